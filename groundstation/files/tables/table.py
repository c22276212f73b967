"""What every table reader hands over, and the limits that keep a table within memory."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from groundstation.files.packing import TooLarge
from groundstation.files.source import Limit
from groundstation.files.tables.cells import from_first_stamp
from groundstation.files.tables.units import split_header, without_brackets
from groundstation.files.text import plain_text
from groundstation.flight import Array

CUT_DOWN = "Export fewer columns, a lower rate, or one flight."
TABLE_LIMIT = Limit(1 << 30, f"The table is larger than 1 GB once unpacked. {CUT_DOWN}")
# Twelve hours at 50 Hz are 2.2 million rows.
MAX_ROWS = 4_000_000
MAX_NUMBERS = 25_000_000

Piece = dict[str, NDArray[Any]]


def require_room(rows: int, numbers: int) -> None:
    """`numbers` counts those in the columns that are used."""
    if rows > MAX_ROWS:
        raise TooLarge(f"The table has more than {MAX_ROWS // 10**6} million rows. {CUT_DOWN}")
    if numbers > MAX_NUMBERS:
        raise TooLarge(
            f"The columns in use hold more than {MAX_NUMBERS // 10**6} million numbers. {CUT_DOWN}"
        )


def folded(name: str) -> str:
    """A name without the case, spacing and punctuation that people vary."""
    return "".join(c for c in plain_text(name).casefold() if c.isalnum())


def field_of(column: str) -> str:
    """A MATLAB field's name without its struct. A point in a bracketed unit parts nothing."""
    struct, _, field = without_brackets(column).rpartition(".")
    return column.removeprefix(f"{struct}.") if field else column


def find_column(columns: Collection[str], name: str) -> str | None:
    """The one column that `name` means. It may be named without its struct, or its unit."""
    if name in columns:
        return name
    spellings: list[Callable[[str], str]] = [str, field_of, without_brackets]
    spellings.append(lambda column: split_header(column)[0])
    for spelling in spellings:
        for fold in (str, folded):
            wanted = fold(name)
            matches = [column for column in columns if fold(spelling(column)) == wanted]
            if len(matches) == 1:
                return matches[0]
    return None


class Table(ABC):
    """Only the columns that are asked for are read."""

    has_rows = True  # or else each column has a length of its own

    def __init__(self, columns: list[str]) -> None:
        self.columns = columns
        self.extras: list[str] = []  # a MATLAB file's texts and single values
        self.clocks: set[str] = set()  # the columns of dates or times of day
        self.examples: dict[str, str] = {}  # by column, a cell that holds no number
        self.unread_cells: Counter[str] = Counter()
        self.unread_rows = 0

    @abstractmethod
    def require_room_for(self, names: Sequence[str]) -> None:
        """Refuses before any of these columns is read, if they are too long."""

    @abstractmethod
    def pieces(self, numbers: Sequence[str], texts: Sequence[str] = ()) -> Iterator[Piece]:
        """Some rows at a time. A cell that is empty or no number is NaN."""

    def read(self, names: Sequence[str]) -> dict[str, Array]:
        """Whole columns of numbers. Dates and times of day are seconds from the first."""
        # A buffer grows in place, where joining pieces would take twice the memory.
        buffers = {name: bytearray() for name in names}
        self.require_room_for(list(buffers))
        for piece in self.pieces(list(buffers)):
            for name, buffer in buffers.items():
                buffer += piece.pop(name).data
        columns = {name: np.frombuffer(buffer, float) for name, buffer in buffers.items()}
        clocks = self.clocks.intersection(names)
        return columns | {name: from_first_stamp(columns[name]) for name in clocks}

    def notes(self) -> list[str]:
        """On what has been read."""
        losses = {
            "rows with too many or too few cells": self.unread_rows,
            "cells that hold no number": self.unread_cells.total(),
        }
        return [f"Left out {count} {what}." for what, count in losses.items() if count]
