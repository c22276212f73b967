"""Options that several commands share."""

import functools
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from groundstation.errors import InputError
from groundstation.files.writing import require_new, write_atomic
from groundstation.logs.tabular.mapping import load_mapping, mapping_text, parse_flags

PATH = click.Path(path_type=Path)
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
with_details = click.option("--details", is_flag=True, help="Print every figure, with its meaning.")


class Number(click.FloatRange):
    """A range that NaN is not in."""

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        if math.isnan(number := super().convert(value, param, ctx)):
            self.fail("nan is not a number.", param, ctx)
        return number


class Numbers(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """Rows of numbers, as in "1,2;3,4"."""

    name = "numbers"

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        try:
            rows = [[float(cell) for cell in row.split(",")] for row in value.split(";")]
        except ValueError:
            self.fail(f"{value!r} is not numbers with commas between, as in 1,0.1,0.5.", param, ctx)
        return rows[0] if len(rows) == 1 else rows


def _parameters(context: Any, option: Any, flags: tuple[str, ...]) -> dict[str, float]:
    parameters = {}
    for flag in flags:
        name, _, value = flag.partition("=")
        try:
            parameters[name.strip().upper()] = float(value)
        except ValueError:
            raise InputError("Write a parameter as in --param RLL_RATE_P=0.15.") from None
    return parameters


with_parameters = click.option(
    "--param",
    "parameters",
    multiple=True,
    callback=_parameters,
    metavar="NAME=VALUE",
    help="Supply or replace one of the autopilot's.",
)


def with_mapping(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the flags that map a table's columns, and passes the command their `mapping`."""

    @click.option(
        "--map",
        "flags",
        multiple=True,
        metavar="SIGNAL=[-]COLUMN[:UNIT[:TRAVEL]]",
        help="Name a table's column, as in roll=phi:deg or aileron=ch1:us:1100,1500,1900.",
    )
    @click.option("--mapping", "file", type=PATH, help="Read the mapping from a file.")
    @click.option("--save-mapping", "copy", type=PATH, help="Save the mapping for next time.")
    @functools.wraps(command)
    def mapped(flags: tuple[str, ...], file: Path | None, copy: Path | None, **rest: Any) -> None:
        mapping = (load_mapping(file) if file else {}) | parse_flags(flags)
        if copy:
            require_new(copy, *map(Path, rest.get("logs") or [rest["log"]]))
            write_atomic(copy, mapping_text(mapping))
        command(mapping=mapping, **rest)

    return mapped


def time_window(command: Callable[..., None]) -> Callable[..., None]:
    """Adds --start and --end, and passes the command their `windows`."""

    @click.option("--start", type=Number(), metavar="S", help="From this second of the log.")
    @click.option("--end", type=Number(), metavar="S", help="Up to this second of the log.")
    @functools.wraps(command)
    def windowed(start: float | None, end: float | None, **rest: Any) -> None:
        window = (-math.inf if start is None else start, math.inf if end is None else end)
        command(windows=[] if start is None and end is None else [window], **rest)

    return windowed
