"""CSV in its many dialects, read in pieces."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from groundstation.files.lines import lines_of
from groundstation.files.source import Source
from groundstation.files.tables.cells import decimal_mark, is_blank, to_numbers, to_seconds
from groundstation.files.tables.layout import MAX_LINES_IN_A_CELL, Layout, is_value, layout_of
from groundstation.files.tables.table import TABLE_LIMIT, Piece, Table, require_room
from groundstation.files.tables.units import split_header, unit_of
from groundstation.flight import Array

SAMPLE_LINES, SAMPLE_CHUNKS = 400, 3
_LIST = re.compile(r"-?\d+(\.\d*)?(,-?\d+(\.\d*)?){2,63}")
_GROUPED = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")


class Place(NamedTuple):
    """Of a column in a row. Paparazzi writes a list of values into one cell."""

    cell: int
    item: int | None = None


def _places(layout: Layout) -> dict[str, Place]:
    places: dict[str, Place] = {}
    for index, name in enumerate(layout.names):
        cells = [row[index] for row in layout.rows[:20] if index < len(row) and row[index]]
        if all(map(_LIST.fullmatch, cells)) and not all(map(_GROUPED.fullmatch, cells)):
            items = range(cells[0].count(",") + 1)
            places |= {f"{name}[{item + 1}]": Place(index, item) for item in items}
        else:
            places[name] = Place(index)
    return places


def _cells(rows: list[list[str]], place: Place) -> list[str]:
    index, item = place
    cells = [row[index] if index < len(row) else "" for row in rows]
    return cells if item is None else _cells([cell.split(",") for cell in cells], Place(item))


def _without_unit(cells: list[str], name: str) -> list[str]:
    """A spreadsheet's number format may repeat the header's unit in every cell."""
    ending = next(filter(None, cells), "").strip().partition(" ")[2]
    unit = unit_of(ending)
    if unit is None or unit != unit_of(split_header(name)[1]):
        return cells
    return [cell.strip().removesuffix(f" {ending}") for cell in cells]


def _split(lines: list[str], delimiter: str) -> list[list[str]]:
    if not any('"' in line for line in lines):
        return [line.split(delimiter.strip(" ") or None) for line in lines]
    with suppress(csv.Error):
        ended = (f"{line.strip(' ')}\n" for line in lines)
        rows = list(csv.reader(ended, delimiter=delimiter, skipinitialspace=True))
        cells = chain.from_iterable(rows) if len(rows) < len(lines) else ()
        if all(cell.count("\n") <= MAX_LINES_IN_A_CELL for cell in cells):
            return rows
    return _split([line.replace('"', "") for line in lines], delimiter)


class DelimitedTable(Table):
    def __init__(self, source: Source) -> None:
        first_lines = chain.from_iterable(islice(lines_of(source), SAMPLE_CHUNKS))
        sample = [line.lstrip("\0") for line in islice(first_lines, SAMPLE_LINES)]
        self._source, self._layout = source, layout_of(sample)
        self._places = _places(self._layout)
        self._marks: dict[str, str | None] = {}
        super().__init__(list(self._places))
        first_rows = self._layout.rows[:20]
        self.clocks = {
            name
            for name, place in self._places.items()
            if any(":" in cell and is_value(cell) for cell in _cells(first_rows, place))
        }
        TABLE_LIMIT.require(source.least_size)

    def require_room_for(self, names: Sequence[str]) -> None:
        newline = b"\n" if b"\n" in self._source.head else b"\r"
        rows = -self._layout.start
        for chunk in self._source.chunks(TABLE_LIMIT):
            rows += chunk.count(newline)
            require_room(rows, rows * len(names))

    def _rows(self, lines: list[str]) -> list[list[str]]:
        """Less those that lost or gained a cell, whose values may stand in the wrong columns."""
        width, sound = len(self._layout.names), []
        for row in _split(lines, self._layout.delimiter):
            if len(row) < width and not self._layout.is_ragged:
                self.unread_rows += any(map(is_value, row[:1]))  # or it is a remark
            elif len(row) > width and "".join(row[width:]).strip():
                self.unread_rows += 1
            else:
                sound.append(row)
        return sound

    def _decimal_mark(self, name: str, cells: list[str]) -> str | None:
        """The column's own, once it has shown one, and until then the file's."""
        if not self._marks.get(name):
            self._marks[name] = decimal_mark(islice(filter(None, cells), SAMPLE_LINES))
        return self._marks[name] or self._layout.decimal_mark

    def _numbers(self, name: str, cells: list[str]) -> Array:
        if name in self.clocks:
            values = to_seconds(cells)
        else:
            cells = _without_unit(cells, name)
            values = to_numbers(cells, name, self._decimal_mark(name, cells))
        missing = (cells[row] for row in np.flatnonzero(np.isnan(values)).tolist())
        if unread := [cell for cell in missing if cell and not is_blank(cell)]:
            self.unread_cells[name] += len(unread)
            self.examples.setdefault(name, unread[0].strip()[:40])
        return values

    def _plain_piece(self, lines: list[str], names: Sequence[str]) -> Piece | None:
        """Several times faster, where every row is whole and these cells are plain numbers."""
        delimiter, places = self._layout.delimiter, [self._places[name] for name in names]
        if delimiter == " " or self._layout.decimal_mark == "," or not names:
            return None
        if {line.count(delimiter) for line in lines} != {len(self._layout.names) - 1}:
            return None
        if any(place.item is not None for place in places) or any('"' in line for line in lines):
            return None
        cells = [place.cell for place in places]
        try:
            rows = np.loadtxt(lines, delimiter=delimiter, usecols=cells, comments=None, ndmin=2)
        except ValueError:
            return None
        return dict(zip(names, rows.T.copy(), strict=True))

    def _piece(self, lines: list[str], numbers: Sequence[str], texts: Sequence[str]) -> Piece:
        rows = self._rows(lines)
        piece: Piece = {n: self._numbers(n, _cells(rows, self._places[n])) for n in numbers}
        return piece | {n: np.array(_cells(rows, self._places[n]), object) for n in texts}

    def pieces(self, numbers: Sequence[str], texts: Sequence[str] = ()) -> Iterator[Piece]:
        above, self.unread_rows = self._layout.start, 0
        self.unread_cells.clear()
        for lines in lines_of(self._source):
            data, above = lines[above:], max(above - len(lines), 0)
            if data:
                plain = None if texts else self._plain_piece(data, numbers)
                yield plain or self._piece(data, numbers, texts)
