"""Text with one record a line."""

import codecs
from collections.abc import Iterator, Sequence

import numpy as np

from groundstation.files.source import Source
from groundstation.files.text import encoding_of
from groundstation.flight import Array

LONGEST_LINE = 1 << 20


def lines_of(source: Source) -> Iterator[list[str]]:
    """The lines that are not empty, some megabytes at a time."""
    decoder = codecs.getincrementaldecoder(encoding_of(source.head))(errors="replace")
    rest = ""
    for chunk in source.chunks():
        text = rest[-LONGEST_LINE:] + decoder.decode(chunk)
        *lines, rest = text.replace("\r", "\n").split("\n")
        yield list(filter(None, lines))
    if rest := rest.rstrip("\x1a\0"):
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
