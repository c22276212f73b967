"""Logs that are text, with one record a line."""

import codecs
from collections.abc import Iterator, Sequence

import numpy as np

from groundstation.files.text import encoding_of
from groundstation.flight import Array
from groundstation.logs.source import Source

LONGEST_LINE = 10_000


def lines_of(source: Source) -> Iterator[list[str]]:
    """The lines, some megabytes at a time."""
    decoder = codecs.getincrementaldecoder(encoding_of(source.head))(errors="replace")
    rest = ""
    for chunk in source.chunks():
        *lines, rest = (
            (rest[-LONGEST_LINE:] + decoder.decode(chunk)).replace("\r", "\n").split("\n")
        )
        yield lines
    yield [rest]


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        return np.nan


def to_column(cells: Sequence[str]) -> Array:
    try:
        return np.array(cells, dtype=float)
    except ValueError:
        return np.array([_number(cell) for cell in cells])
