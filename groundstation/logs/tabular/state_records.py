"""Named columns of state and input, for the general design."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from groundstation.errors import InputError
from groundstation.files.tables import LARGEST_TABLE_BYTES, read_table
from groundstation.files.tables.table import Table
from groundstation.files.tables.units import UNITS, split_header
from groundstation.flight import Array
from groundstation.logs.source import open_source
from groundstation.logs.tabular.columns import candidates
from groundstation.progress import no_progress


def _column(table: Table, name: str) -> str:
    """A column may be named without its unit."""
    bare = Table({split_header(column)[0]: np.array([column]) for column in table.columns})
    if column := table.find(name):
        return column
    if len(bare.columns) == len(table.columns) and (column := bare.find(name)):
        return str(bare.columns[column][0])
    raise InputError(f"There is no column {name!r}. Columns found: {', '.join(table.columns)}.")


def _time(table: Table, name: str | None) -> Array:
    found = [_column(table, name)] if name else candidates(table, "time")
    if len(found) != 1:
        raise InputError(f"Name the column of time with --time: {', '.join(table.columns)}.")
    unit = UNITS.get(split_header(found[0])[1] or "s", UNITS["s"])
    return table.numbers(found[0]) * (1 if table.is_clock(found[0]) else unit.to_si)


def _record(path: Path, time: str | None, names: list[str]) -> Array:
    with open_source(path, no_progress) as source:
        table = read_table(source.whole(LARGEST_TABLE_BYTES))
    if lost := source.notes + table.notes:
        raise InputError(f"{' '.join(lost)} A design needs every sample: mend the file.")
    columns = [_time(table, time), *(table.numbers(_column(table, name)) for name in names)]
    if len({len(column) for column in columns}) > 1:
        raise InputError(f"The columns differ in length: {[len(c) for c in columns]}.")
    rows = np.column_stack(columns)
    rows = rows[np.isfinite(rows[:, 0]) | (np.isfinite(rows).sum(axis=1) > len(names) / 2)]
    if len(bad := np.argwhere(~np.isfinite(rows))):
        name = ["time", *names][bad[0, 1]]
        raise InputError(
            f"{name} is empty or no number in data row {bad[0, 0] + 1}. Mend that cell."
        )
    return np.asarray(rows[::-1] if (np.diff(rows[:, 0]) < 0).all() else rows)


def read_records(
    paths: Sequence[Path], time: str | None, states: list[str], inputs: list[str]
) -> tuple[list[Array], list[Array], list[Array]]:
    """t, x and u, each with one record a file."""
    if not (states and inputs):
        raise InputError("Name at least one column in --states, and one in --inputs.")
    records = []
    for path in paths:
        try:
            records.append(_record(path, time, states + inputs))
        except InputError as error:
            raise InputError(f"{path.name}: {error}") from error
    n = len(states)
    return (
        [r[:, 0] for r in records],
        [r[:, 1 : n + 1] for r in records],
        [r[:, n + 1 :] for r in records],
    )
