"""Which column of a table is which signal, in what unit and with what sign."""

import json
import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from groundstation.errors import InputError, listed
from groundstation.files.tables.units import UNITS, spelled, unit_of
from groundstation.files.text import read_toml
from groundstation.flight import SURFACES
from groundstation.logs.tabular.combined import PAIRED_SURFACES, QUATERNION

# Format 2 adds the groups of columns, a star in a name, and a factor before a unit. Format 3 adds
# a signal that is left out. Neither changes what an earlier format could say.
FORMAT = 3
# Each signal's quantity. A control surface also takes degrees and PWM, given its travel.
QUANTITIES = {
    "time": "time",
    "roll": "angle",
    "roll_rate": "rate",
    "aileron": "share",
    "airspeed": "speed",
    "pitch": "angle",
    "pitch_rate": "rate",
    "yaw_rate": "rate",
    "roll_demand": "angle",
    "elevator": "share",
    "rudder": "share",
    "pitch_demand": "angle",
    "latitude": "angle",
    "longitude": "angle",
    "altitude": "length",
    "ground_speed": "speed",
    "armed": "share",
    "airborne": "share",
    "hovering": "share",
    "engaged": "share",
    "load_factor": "acceleration",
    "side_force": "acceleration",
    **dict.fromkeys(PAIRED_SURFACES + QUATERNION, "share"),
}
WITH_TRAVEL = SURFACES + PAIRED_SURFACES
REQUIRED = ("time", "roll", "roll_rate", "aileron")


@dataclass(frozen=True)
class Column:
    """`travel` is a control surface's: (full,) about zero, or (low, trim, high), in `unit`."""

    name: str
    unit: str | None = None
    sign: int = 1
    travel: tuple[float, ...] = ()


Mapping = dict[str, Column]
NO_COLUMN = Column("")  # the signal is left out, even if a header has its name


def with_columns(mapping: Mapping) -> Mapping:
    return {signal: column for signal, column in mapping.items() if column != NO_COLUMN}


class MappingNeeded(InputError):
    """The header leaves something open. `recognised` is what it does tell."""

    def __init__(self, problems: list[str], columns: list[str], recognised: Mapping) -> None:
        shown = listed([name.strip()[:60] for name in columns], 120)
        super().__init__(f"{' '.join(problems)}\nColumns found: {shown}", code="mapping_needed")
        self.problems, self.columns, self.recognised = problems, columns, recognised


class MappingUnused(InputError):
    """The log defines its own signals."""

    def __init__(self) -> None:
        super().__init__(
            "A mapping names the columns of a table, and this log defines its own signals. Leave "
            "the mapping out. To choose other signals, export the log as a table, with rolltune "
            "or PlotJuggler, and map that."
        )


def units_for(signal: str) -> list[str]:
    """One spelling of each unit that the signal may have."""
    if signal in WITH_TRAVEL:
        return ["1", "%", "deg", "rad", "cdeg", "us"]
    first = {unit: name for name, unit in reversed(UNITS.items())}
    return [name for unit, name in first.items() if unit.quantity == QUANTITIES[signal]][::-1]


def suits(unit: str | None, signal: str) -> bool:
    found = unit_of(unit)
    if found and signal in WITH_TRAVEL:
        return found.quantity in ("share", "angle") or found == UNITS["us"]
    return found is not None and found.quantity == QUANTITIES[signal]


def _check_travel(signal: str, travel: tuple[float, ...]) -> None:
    of = f"The travel of the {signal.replace('_', ' ')}"
    if signal not in WITH_TRAVEL:
        raise InputError(f"Only a control surface has a travel. Give none for {signal}.")
    if len(travel) not in (1, 3):
        raise InputError(
            f"{of} reads as {len(travel)} numbers, since a comma parts them. Give the full "
            "deflection with a decimal point, as in 0.45; or low, trim and high, as in "
            "1100,1500,1900."
        )
    if not all(map(math.isfinite, travel)) or (len(travel) == 1 and travel[0] <= 0):
        raise InputError(f"{of} must be a number above zero. To turn it round, reverse its sign.")
    if len(travel) == 3 and not travel[0] < travel[1] < travel[2]:
        raise InputError(
            f"{of} must rise from low through trim to high. To turn it round, reverse its sign."
        )


def checked(signal: str, column: Column) -> Column:
    if signal not in QUANTITIES:
        raise InputError(f"There is no signal {signal!r}. Map one of: {', '.join(QUANTITIES)}.")
    unit = column.unit and spelled(column.unit)
    if unit and not suits(unit, signal):
        raise InputError(f"{unit!r} is no unit of {signal}. Use {', '.join(units_for(signal))}.")
    if column.sign not in (1, -1):
        raise InputError(f"The sign of {signal} must be 1 or -1.")
    if column.travel:
        _check_travel(signal, column.travel)
    return Column(column.name, unit or None, column.sign, column.travel)


def parse_flag(text: str) -> tuple[str, Column]:
    """From SIGNAL=[-]COLUMN[:UNIT[:TRAVEL]]."""
    signal, _, rest = text.partition("=")
    if not rest:
        raise InputError(f"Write --map as SIGNAL=COLUMN:UNIT, as in roll=phi:deg, not {text!r}.")
    parts, travel, unit = rest.removeprefix("-").split(":"), "", None
    if len(parts) > 2 and unit_of(parts[-2]):
        travel = parts.pop()
    if len(parts) > 1:
        unit = parts.pop()
    try:
        ends = tuple(float(end) for end in travel.split(",") if end)
    except ValueError:
        raise InputError(f"The travel in {text!r} must be numbers, as in 1100,1500,1900.") from None
    signal = signal.strip().lower()
    return signal, checked(signal, Column(":".join(parts), unit, -1 if rest[0] == "-" else 1, ends))


def parse_flags(flags: Iterable[str]) -> Mapping:
    """`quaternion=W,X,Y,Z` is short for its four parts."""
    single = []
    for flag in flags:
        signal, _, rest = flag.partition("=")
        if signal.strip().lower() != "quaternion":
            single.append(flag)
        elif len(columns := rest.split(",")) == len(QUATERNION):
            single += [f"{p}={c.strip()}:1" for p, c in zip(QUATERNION, columns, strict=True)]
        else:
            raise InputError("Name a quaternion's four columns, as in quaternion=qw,qx,qy,qz.")
    return dict(map(parse_flag, single))


def _entry(signal: str, entry: Any) -> Column:
    try:
        if unknown := set(entry) - {"column", "unit", "sign", "travel"}:
            raise KeyError(unknown)
        travel = entry.get("travel", [])
        ends = tuple(map(float, travel if isinstance(travel, list) else [travel]))
        unit = str(entry.get("unit", "")).strip()
        column = Column(entry["column"].strip(), unit, int(entry.get("sign", 1)), ends)
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
        raise InputError(
            f"The mapping of {signal!r} must be a table with a column, and at most a unit, a sign "
            "and a travel besides."
        ) from None
    return checked(signal, column)


def load_mapping(path: Path) -> Mapping:
    entries = read_toml(path)
    version = str(entries.pop("format", FORMAT)).strip().removesuffix(".0")
    if version not in map(str, range(1, FORMAT + 1)):
        raise InputError(f"{path} is not in mapping format 1 to {FORMAT}. Upgrade rolltune.")
    return {signal: _entry(signal, entry) for signal, entry in entries.items()}


def mapping_text(mapping: Mapping) -> str:
    """In a format that earlier releases read too, where that can say it."""
    lines = [f"format = {FORMAT if NO_COLUMN in mapping.values() else 2}"]
    for signal, column in mapping.items():
        entry = {"column": column.name, "unit": column.unit, "sign": column.sign}
        lines += ["", f"[{signal}]"]
        lines += [
            f"{key} = {json.dumps(value, ensure_ascii=False)}"
            for key, value in (entry | {"travel": column.travel}).items()
            if value or key == "column"
        ]
    return "\n".join(lines) + "\n"
