"""Parameter files, as Mission Planner, MAVProxy and QGroundControl save them."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

from groundstation.errors import InputError
from groundstation.files.text import decode, plain_text, read_small
from groundstation.logs.parameters import is_used

SUFFIXES = (".param", ".params", ".parm")
HEAD_BYTES, LINES_TO_TELL = 4096, 3
AUTOPILOT_COMPONENT = "1"
_NAME = r"(?P<name>[A-Za-z][A-Za-z0-9_]{1,15})"
_NUMBER = r"(?P<value>[-+]?(\d+([.,]\d*)?|\.\d+)(e[-+]?\d+)?|nan|-?inf)"
# Where semicolons part the cells, a point too may mark thousands.
_THOUSANDS, _THOUSANDS_BY_COMMA = r"-?[1-9]\d{0,2}[.,]\d{3}", r"-?[1-9]\d{0,2},\d{3}"
_GAP = r"[\s,;=]+"
_LINES = (
    re.compile(rf"{_NAME}{_GAP}{_NUMBER}", re.IGNORECASE),
    # QGroundControl's: vehicle, component, name, value and type.
    re.compile(rf"\d+{_GAP}(?P<component>\d+){_GAP}{_NAME}{_GAP}{_NUMBER}{_GAP}\d+", re.IGNORECASE),
)


def _lines(content: bytes) -> dict[int, str]:
    """By number, those that hold more than a comment. A spreadsheet may have added quotes."""
    text = plain_text(decode(content)).replace('"', "")
    lines = (line.partition("#")[0].strip(" \t,;") for line in text.split("\n"))
    return {number: line for number, line in enumerate(lines, 1) if line}


def _match(line: str) -> re.Match[str] | None:
    return next(filter(None, (form.fullmatch(line) for form in _LINES)), None)


def is_parameter_file(path: Path) -> bool:
    """By its name or by its first lines."""
    if not path.is_file():
        return False
    if path.suffix.lower() in SUFFIXES:
        return True
    try:
        with path.open("rb") as stream:
            first = list(_lines(stream.read(HEAD_BYTES)).values())[:LINES_TO_TELL]
    except OSError:
        return False  # the reader of logs will say why
    return bool(first) and all(map(_match, first))


def read_parameter_file(path: Path) -> dict[str, float]:
    """Those of the autopilot's parameters that rolltune uses."""
    values: dict[str, float] = {}
    for number, line in _lines(read_small(path)).items():
        found, where = _match(line), f"{path.name}, line {number}"
        if found is None:
            raise InputError(
                f"{where}: {line[:40]!r} is not a parameter's name and value. Save the file again "
                "from Mission Planner, MAVProxy or QGroundControl."
            )
        name, value = found["name"].upper(), float(found["value"].replace(",", "."))
        component = found.groupdict().get("component", AUTOPILOT_COMPONENT)
        if component != AUTOPILOT_COMPONENT or not is_used(name):
            continue
        if re.fullmatch(_THOUSANDS if ";" in line else _THOUSANDS_BY_COMMA, found["value"]):
            raise InputError(
                f"{where}: {found['value']} could be thousands or decimals. Write it with no "
                "mark for thousands, or with one more decimal."
            )
        if not math.isfinite(value) or values.setdefault(name, value) != value:
            raise InputError(f"{where}: {name} needs one value, and a number. Correct the file.")
    if not values:
        raise InputError(
            f"{path.name} holds no parameter of roll or pitch control, or of the servos. Save the "
            "aeroplane's full list, or leave the file out."
        )
    return values


def split_parameter_files(paths: Sequence[Path]) -> tuple[list[Path], dict[str, float]]:
    """The other paths, and what the parameter files hold. A later file overrules an earlier."""
    files = [path for path in paths if is_parameter_file(path)]
    others = [path for path in paths if path not in files]
    if files and not others:
        raise InputError(f"{files[0].name} is a parameter file. Give the flight's log with it.")
    return others, {n: value for file in files for n, value in read_parameter_file(file).items()}
