"""Named columns of state and input, for the general design."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from groundstation.errors import InputError
from groundstation.files.source import Source
from groundstation.files.tables import open_table
from groundstation.files.tables.table import TABLE_LIMIT, Table, find_column
from groundstation.files.tables.units import split_header, unit_of
from groundstation.flight import Array
from groundstation.logs.source import open_log
from groundstation.logs.tabular.export_folder import Export
from groundstation.logs.tabular.recognition import candidates


def _column(table: Table, name: str) -> str:
    if column := find_column(table.columns, name):
        return column
    raise InputError(f"There is no column {name!r}. Columns found: {', '.join(table.columns)}.")


def _time_column(table: Table, name: str | None) -> tuple[str, float]:
    """Its name, and its unit in seconds."""
    found = [_column(table, name)] if name else candidates(table, "time")
    if len(found) != 1:
        raise InputError(f"Name the column of time with --time: {', '.join(table.columns)}.")
    unit = None if found[0] in table.clocks else unit_of(split_header(found[0])[1])
    return found[0], unit.to_si if unit and unit.quantity == "time" else 1


def _columns(path: Path, time: str | None, names: list[str]) -> list[Array]:
    with open_log(path) as file:
        if isinstance(file, Export):
            raise InputError("This is a folder of tables. Name one table.")
        source = Source(file, TABLE_LIMIT)
        with open_table(source) as table:
            clock, seconds = _time_column(table, time)
            columns = [_column(table, name) for name in names]
            values = table.read([clock, *columns])
    table.unread_cells.clear()  # those are named by their row, later
    if lost := source.notes + table.notes():
        raise InputError(f"{' '.join(lost)} A design needs every sample: mend the file.")
    return [values[clock] * seconds, *(values[column] for column in columns)]


def _record(path: Path, time: str | None, names: list[str]) -> Array:
    columns = _columns(path, time, names)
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
    t, end = [r[:, 0] for r in records], 1 + len(states)
    return t, [r[:, 1:end] for r in records], [r[:, end:] for r in records]
