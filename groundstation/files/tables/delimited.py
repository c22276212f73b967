"""CSV in its many dialects, and spreadsheets by way of it."""

import csv
import io
import re
import warnings
from collections import Counter
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from groundstation.errors import InputError
from groundstation.files.tables.cells import decimal_mark, is_number
from groundstation.files.tables.table import Table
from groundstation.files.tables.units import is_unit
from groundstation.files.text import plain_text

# A comma is last, because it is also a decimal mark.
DELIMITERS = "\t;|, "
SAMPLE_LINES = 300
MOST_COLUMNS = 5000
_STAMP = re.compile(r"\d:\d\d")


def _cells(line: str, delimiter: str) -> list[str]:
    with suppress(csv.Error):
        line = line.strip() if delimiter == " " else line
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        return [cell.strip() for cell in cells]
    return []


def _is_data(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    numbers = sum(is_number(cell) or bool(_STAMP.search(cell)) for cell in filled)
    return numbers >= 2 and numbers >= len(filled) / 3


def _layout(lines: list[str]) -> tuple[str, list[list[str]], int]:
    """The delimiter, the cells that it gives, and the first line of data."""
    for delimiter in DELIMITERS:
        rows = [_cells(line, delimiter) for line in lines]
        data = [index for index, row in enumerate(rows) if _is_data(row)]
        if data and len(data) >= sum(map(any, rows[data[0] :])) / 2:
            # A title may hold numbers too, so look for the first of several such lines in a row.
            filled = [index for index, row in enumerate(rows) if any(row)]
            runs = (i for at, i in enumerate(filled) if set(filled[at : at + 5]) <= set(data))
            start = next(runs, data[0])
            width = len(rows[start])
            headers = [
                i for i in filled if i < start and i not in data and len(rows[i]) >= width / 2
            ]
            return delimiter, rows, next(i for i in data if i > max(headers, default=-1))
    raise InputError(
        "This is no flight log or table that rolltune reads. It takes ArduPilot .bin and .log, "
        "MAVLink .tlog, PX4 .ulg, MATLAB .mat, and CSV or spreadsheets with rows of numbers."
    )


def _names(above: list[list[str]]) -> list[str]:
    """The header, with a row of units below it folded in."""
    rows = [[plain_text(cell).strip(" '\"") for cell in row] for row in above if any(row)]
    rows = [row for row in rows if sum(map(bool, row)) > 1]
    if not rows:
        raise InputError("The table has no header. Add a first row that names the columns.")
    names = [re.sub(r"^[#%]\s*(?=\w)", "", cell.strip()) for cell in rows[-1]]
    if len(rows) > 1 and sum(map(is_unit, names)) > sum(map(bool, names)) / 2:
        units = [unit.strip("()[]-") for unit in names] + [""] * len(rows[-2])
        names = [f"{n} ({u})" if u else n for n, u in zip(rows[-2], units, strict=False)]
    seen: Counter[str] = Counter()
    for index, name in enumerate(names):
        seen[name] += 1
        names[index] = name + " " * (seen[name] - 1) if name else f"column {index + 1}"
    return names


def read_delimited(text: str) -> Table:
    lines = [line[:200_000] for line in text.split("\n", SAMPLE_LINES)[:SAMPLE_LINES]]
    delimiter, rows, start = _layout(lines)
    names = _names([row for row in rows[:start] if not "".join(row[:1]).startswith("sep=")])
    if len(names) > MOST_COLUMNS:
        raise InputError(f"The table has more than {MOST_COLUMNS} columns. Export fewer.")
    mark = decimal_mark(cell for row in rows[start : start + 60] for cell in row)
    body = text.split("\n", start)[-1]
    if mark != ",":
        # Clean files are the usual ones, and so need not wait for pandas to load.
        with suppress(ValueError):
            values = np.loadtxt(
                io.StringIO(body), delimiter=delimiter.strip(" ") or None, comments=None, ndmin=2
            )
            if values.shape[1] == len(names):
                return Table(dict(zip(names, values.T, strict=True)), mark)
    return _read_untidy(body, delimiter, names, mark)


def _read_untidy(body: str, delimiter: str, names: list[str], mark: str | None) -> Table:
    import pandas as pd

    try:
        with warnings.catch_warnings(action="ignore"):
            frame = pd.read_csv(
                io.StringIO(body.replace("\0", "?")),
                sep=r"\s+" if delimiter == " " else delimiter,
                # Spare columns catch the rows that have too many cells.
                names=range(len(names) + 8),
                index_col=False,
                skipinitialspace=True,
                decimal=mark or ".",
                on_bad_lines="skip",
                low_memory=False,
            )
    except ValueError as error:
        if '"' in body:  # a quote that never closes
            return _read_untidy(body.replace('"', ""), delimiter, names, mark)
        raise InputError(f"The table cannot be read ({error}). Export it again.") from error
    frame = frame.dropna(how="all")
    crowded = frame.iloc[:, len(names) :].notna().any(axis=1)
    if crowded.mean() > 0.5:
        raise InputError(
            f"The rows have more cells than the header's {len(names)} names. If commas are both "
            "the separator and the decimal mark, save the file with semicolons."
        )
    columns: dict[str, NDArray[Any]] = {}
    for index, name in enumerate(names):
        cells = frame.loc[~crowded, index]
        columns[name] = cells.to_numpy(float if cells.dtype.kind in "iufb" else object)
    notes = [f"Left out {crowded.sum()} rows with too many cells."] if crowded.any() else []
    return Table(columns, mark, notes)


def workbook_as_text(content: bytes) -> str:
    """The longest sheet, with tabs between its cells."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheet = max(map(book.get_sheet_by_name, book.sheet_names), key=lambda s: s.height)
        rows = sheet.to_python()
    except (CalamineError, ValueError) as error:
        raise InputError(f"The spreadsheet cannot be read ({error}). Save it as CSV.") from error
    text = io.StringIO()
    lines = ([" ".join(str(cell).split()) for cell in row] for row in rows)
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(lines)
    return text.getvalue()
