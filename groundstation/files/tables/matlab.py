"""MATLAB files, v5 to v7.3. Nested fields are named `a.b`, and a matrix's columns `a[1]` on."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from groundstation.errors import InputError
from groundstation.files.source import Source
from groundstation.files.tables.isolation import converted
from groundstation.files.tables.table import Piece, Table, require_room
from groundstation.flight import Array

TEXT = "text"


class Entry(NamedTuple):
    """Where a column lies in the converted file. A column of text is JSON there."""

    type: str
    length: int
    start: int
    stop: int


def index_of(converted_file: Path) -> Path:
    return converted_file.with_suffix(".json")


class MatlabTable(Table):
    """Its columns may differ in length, and come as one piece."""

    has_rows = False

    def __init__(self, path: Path) -> None:
        stored = json.loads(index_of(path).read_bytes())
        self._path, self._entries = path, {name: Entry(*entry) for name, entry in stored.items()}
        vectors = {n: e for n, e in self._entries.items() if e.type != TEXT and e.length > 1}
        super().__init__(list(vectors))
        self.extras = [name for name in self._entries if name not in vectors]
        if not vectors:
            raise InputError(
                "The MATLAB file holds no numeric vectors. Tables, timeseries and Simulink "
                "datasets are opaque outside MATLAB: save them as arrays or as a struct of arrays."
            )

    def require_room_for(self, names: Sequence[str]) -> None:
        lengths = [self._entries[name].length for name in names]
        require_room(max(lengths, default=0), sum(lengths))

    def _content(self, entry: Entry) -> bytes:
        with self._path.open("rb") as stream:
            stream.seek(entry.start)
            return stream.read(entry.stop - entry.start)

    def _numbers(self, entry: Entry) -> Array:
        if entry.type == TEXT:
            return np.full(entry.length, np.nan)
        return np.frombuffer(self._content(entry), entry.type).astype(float)

    def _texts(self, entry: Entry) -> list[str]:
        return json.loads(self._content(entry)) if entry.type == TEXT else [""] * entry.length

    def pieces(self, numbers: Sequence[str], texts: Sequence[str] = ()) -> Iterator[Piece]:
        self.require_room_for([*numbers, *texts])
        piece: Piece = {name: self._numbers(self._entries[name]) for name in numbers}
        piece |= {name: np.array(self._texts(self._entries[name]), object) for name in texts}
        yield piece


def is_matlab(head: bytes) -> bool:
    return head.startswith(b"MATLAB") and head[126:128] in (b"IM", b"MI")


@contextmanager
def open_matlab(source: Source) -> Iterator[Table]:
    with converted(source, f"{__package__}.convert_matlab", "MATLAB file") as path:
        yield MatlabTable(path)
