"""A MATLAB file with one struct for each manoeuvre, which a mapping names as in `run*.phi`."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from groundstation.errors import InputError, listed
from groundstation.files.tables.table import Piece, Table
from groundstation.flight import Array
from groundstation.logs.tabular.mapping import Mapping

PAUSE_S = 10.0


def _in_natural_order(name: str) -> list[str]:
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", name)]


class Manoeuvres(Table):
    """The structs that `pattern` matches, one after another. Each is as long as that column."""

    def __init__(self, table: Table, pattern: str) -> None:
        head, _, tail = pattern.partition("*")
        match = re.compile(rf"({re.escape(head)}[^.]*){re.escape(tail)}").fullmatch
        self.structs = sorted(
            (found[1] for found in map(match, table.columns) if found), key=_in_natural_order
        )
        if not self.structs:
            shown = ", ".join(table.columns[:60])
            raise InputError(f"No column matches {pattern!r}. Columns found: {shown}.")
        self._table, self._star, self._pattern = table, f"{head}*", pattern
        self._stored = set(table.columns)
        inside = re.compile(rf"(?:{'|'.join(map(re.escape, self.structs))})([\W_].*)").fullmatch
        fields = dict.fromkeys(found[1] for found in map(inside, table.columns) if found)
        super().__init__([self._star + field for field in fields])
        self.lengths: list[int] = []
        self._lacking: list[str] = []

    def _stored_names(self, struct: str, names: Sequence[str]) -> dict[str, str]:
        return {name: struct + name.removeprefix(self._star) for name in names}

    def require_room_for(self, names: Sequence[str]) -> None:
        stored = (n for struct in self.structs for n in self._stored_names(struct, names).values())
        self._table.require_room_for([name for name in stored if name in self._stored])

    def pieces(self, numbers: Sequence[str], texts: Sequence[str] = ()) -> Iterator[Piece]:
        self.lengths, self._lacking = [], []
        for struct in self.structs:
            names = self._stored_names(struct, [self._pattern, *numbers])
            found = self._table.read([name for name in names.values() if name in self._stored])
            length = len(found[names[self._pattern]])
            found = {name: values for name, values in found.items() if len(values) == length}
            self.lengths.append(length)
            self._lacking += [names[name] for name in numbers if names[name] not in found]
            yield {name: found.get(names[name], np.full(length, np.nan)) for name in numbers}

    def notes(self) -> list[str]:
        notes = [f"Read {len(self.structs)} manoeuvres: {listed(self.structs, 8)}."]
        if self._lacking:
            notes.append(f"Missing, or of another length: {listed(self._lacking, 8)}.")
        return notes

    def in_turn(self, t: Array, notes: list[str]) -> Array:
        """Their own times if those follow one another, and else laid end to end."""
        parts = [part for part in np.split(t, np.cumsum(self.lengths)) if np.isfinite(part).any()]
        spans = np.reshape([(np.nanmin(part), np.nanmax(part)) for part in parts], (-1, 2))
        if (spans[1:, 0] > spans[:-1, 1]).all():
            return t
        start = 0.0
        for part, (first, last) in zip(parts, spans, strict=True):
            part += start - first
            start += last - first + PAUSE_S
        notes.append(f"The manoeuvres' times are laid end to end from 0 s, {PAUSE_S:.0f} s apart.")
        return t


def as_mapped(table: Table, given: Mapping) -> Table:
    """The table's manoeuvres, if the mapping has a star in a name; and else the table."""
    names = [given[signal].name for signal in sorted(given, key=lambda signal: signal != "time")]
    patterns = [name for name in names if "*" in name and name not in table.columns]
    return Manoeuvres(table, patterns[0]) if patterns and not table.has_rows else table


def patterns_in(table: Table) -> list[str]:
    """The names with a star that stand for the same field of several structs."""
    if table.has_rows:
        return []
    paths = [column.split(".") for column in table.columns]
    starred = Counter(
        ".".join([*path[:at], "*", *path[at + 1 :]])
        for path in paths
        for at in range(len(path) - 1)
    )
    return [pattern for pattern, count in starred.items() if count > 1]
