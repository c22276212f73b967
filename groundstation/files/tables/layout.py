"""How a CSV file is laid out, as its first lines show."""

import csv
import re
from collections import Counter
from contextlib import suppress
from itertools import zip_longest
from typing import NamedTuple

from groundstation.errors import InputError
from groundstation.files.packing import TooLarge
from groundstation.files.tables.cells import decimal_mark, is_number
from groundstation.files.tables.units import unit_of
from groundstation.files.text import plain_text

# A comma is last, because it is also a decimal mark.
DELIMITERS = "\t;|, "
MAX_COLUMNS = 5000
# So many cells tell whether a row is data.
TELLING_CELLS = 200
# A quoted remark may hold a few line breaks. More of them mean a quote that never closes.
MAX_LINES_IN_A_CELL = 5
_STAMP = re.compile(r"\d:\d\d")


class NoTable(InputError):
    """The file does not start as a table does."""


class Layout(NamedTuple):
    delimiter: str
    names: list[str]
    start: int  # the first line of data
    rows: list[list[str]]  # the first rows of data
    decimal_mark: str | None  # None where the file does not show it
    is_ragged: bool  # rows leave off their last, empty cells


def cells_of(line: str, delimiter: str) -> list[str]:
    with suppress(csv.Error):
        line = line.strip() if delimiter == " " else line
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        return [cell.strip() for cell in cells]
    return []


def is_value(cell: str) -> bool:
    return is_number(cell) or bool(_STAMP.search(cell))


def _units_in(cells: list[str]) -> int:
    return sum(unit_of(cell) is not None for cell in cells if cell not in ("1", "-"))


def _is_data(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell][:TELLING_CELLS]
    values = [cell for cell in filled if is_value(cell)]
    is_units = set(values) == {"1"} and _units_in(filled) >= 2
    return len(values) >= max(2, len(filled) / 3) and not is_units


def _first_data(rows: list[list[str]]) -> int | None:
    filled = [index for index, row in enumerate(rows) if any(row)]
    data = {index for index in filled if _is_data(rows[index])}
    if not data or len(data) < sum(index >= min(data) for index in filled) / 2:
        return None
    # A title may hold numbers too, so look for the first of several such lines in a row.
    runs = (index for at, index in enumerate(filled) if data.issuperset(filled[at : at + 5]))
    start = next(runs, min(data))
    above = [index for index in filled if index < start and index not in data]
    headers = [index for index in above if len(rows[index]) >= len(rows[start]) / 2]
    return min(index for index in data if index > max(headers, default=-1))


def _is_units_of(units: list[str], names: list[str]) -> bool:
    spans = sum(map(bool, names)) >= sum(map(bool, units))
    mostly = sum(unit_of(unit) is not None for unit in units) > sum(map(bool, units)) / 2
    return (mostly or (spans and _units_in(units) >= 2)) and _units_in(units) > _units_in(names)


def _with_units(rows: list[list[str]]) -> list[str]:
    """The last row, or the last two if one of them holds the other's units."""
    if len(rows) > 1:
        for names, units in (rows[-2:], rows[:-3:-1]):
            if _is_units_of(units, names):
                pairs = zip_longest(names, units[: len(names)], fillvalue="")
                stated = ((name, unit.strip("()[]-")) for name, unit in pairs)
                return [f"{name} ({unit})" if unit else name for name, unit in stated]
    return rows[-1]


def _names(above: list[list[str]]) -> list[str]:
    rows = [
        [re.sub(r"^[#%]\s*(?=\w)", "", plain_text(cell).strip(" '\"")) for cell in row]
        for row in above
        if sum(map(bool, row)) > 1 and not row[0].startswith("sep=")
    ]
    if not rows:
        raise NoTable("The table has no header. Add a first row that names the columns.")
    if len(rows[-1]) > MAX_COLUMNS:
        raise TooLarge(f"The table has more than {MAX_COLUMNS} columns. Export fewer.")
    names = _with_units(rows)
    seen: Counter[str] = Counter()
    for index, name in enumerate(names):
        seen[name] += 1
        names[index] = name + " " * (seen[name] - 1) if name else f"column {index + 1}"
    return names


def _rejoined(lines: list[str]) -> list[str]:
    """A row that a quoted line break parts stands whole on its first line, with the rest blank."""
    lines = list(lines)
    unclosed = [index for index, line in enumerate(lines) if line.count('"') % 2]
    for first, last in zip(unclosed[::2], unclosed[1::2], strict=False):
        if last - first <= MAX_LINES_IN_A_CELL:
            lines[first : last + 1] = [" ".join(lines[first : last + 1]), *[""] * (last - first)]
    return lines


def _no_data(lines: list[str]) -> NoTable:
    if len(lines) in (1, 2) and re.fullmatch(r"([^\0-\x1f,;]+[,;\t]){2,}[^\0]*", lines[0][:2000]):
        return NoTable("The table has a header, but no rows of numbers. Export it again.")
    return NoTable(
        "This is no flight log or table that rolltune reads. It takes ArduPilot .bin and .log, "
        "MAVLink .tlog, PX4 .ulg, MATLAB .mat, and CSV or spreadsheets with rows of numbers."
    )


def layout_of(lines: list[str]) -> Layout:
    lines = _rejoined(lines)
    for delimiter in DELIMITERS:
        rows = [cells_of(line, delimiter) for line in lines]
        if (start := _first_data(rows)) is not None:
            break
    else:
        raise _no_data(lines)
    names, data = _names(rows[:start]), [row for row in rows[start:] if any(map(is_value, row))]
    if sum(any(row[len(names) :]) for row in data) > len(data) / 2:
        raise InputError(
            f"The rows have more cells than the header's {len(names)} names. If commas are both "
            "the separator and the decimal mark, save the file with semicolons; otherwise mend "
            "the header."
        )
    mark = decimal_mark(cell for row in data[:60] for cell in row[:TELLING_CELLS] if cell)
    is_ragged = sum(len(row) < len(names) for row in data) > max(1, 0.1 * len(data))
    return Layout(delimiter, names, start, data, mark, is_ragged)
