"""An index: what was last read from each of many files, so that a list need not read them again.

It is only a cache. It may be deleted, damaged or unwritable, and the answers stay the same.
"""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, Generic, TypeVar

from pydantic import TypeAdapter

from groundstation.errors import InputError
from groundstation.files.writing import write_atomic
from groundstation.progress import Progress, no_progress

INDEX = ".rolltune-index"
FORMAT = 1  # raise it when what an index holds changes its meaning
MAX_UNASKED = 5000  # entries that are kept beside those that were last asked for
Value = TypeVar("Value")


def stamp_of(paths: Iterable[str | Path]) -> str:
    """It changes when any of these files does, or comes or goes."""
    stamps = []
    for path in paths:
        try:
            found = os.stat(path)
            stamps.append(f"{found.st_size}:{found.st_mtime_ns}")
        except OSError:
            stamps.append("")
    return ",".join(stamps)


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(tuple[str, dict[str, tuple[str, kind]]])


@cache
def _maker() -> str:
    return f"format {FORMAT} of rolltune {version('rolltune')}"


class Index(Generic[Value]):
    def __init__(self, workspace: Path, name: str, kind: Any) -> None:
        """`kind` is the type of the values."""
        self._path, self._adapter = workspace / INDEX / f"{name}.json", _adapter(kind)

    def _load(self) -> dict[str, tuple[str, Value]]:
        try:
            maker, entries = self._adapter.validate_json(self._path.read_bytes())
        except (OSError, ValueError):
            return {}
        return dict(entries) if maker == _maker() else {}

    def _save(self, entries: dict[str, tuple[str, Value]], asked: Mapping[str, str]) -> None:
        unasked = [key for key in entries if key not in asked]
        for key in unasked[:-MAX_UNASKED]:
            del entries[key]
        with suppress(InputError, ValueError):
            write_atomic(self._path, self._adapter.dump_json((_maker(), entries)))

    def get(
        self,
        stamps: Mapping[str, str],
        read: Callable[[str], Value],
        progress: Progress = no_progress,
    ) -> tuple[dict[str, Value], dict[str, str]]:
        """The value of each key, which is read if its stamp is new; and why others have none."""
        entries, problems = self._load(), {}
        stale = [key for key in stamps if key not in entries or entries[key][0] != stamps[key]]
        for done, key in enumerate(stale):
            progress(done, len(stale))
            try:
                entries[key] = stamps[key], read(key)
            except InputError as error:
                problems[key] = str(error)
        if len(stale) > len(problems):
            self._save(entries, stamps)
        return {key: entries[key][1] for key in stamps if key not in problems}, problems
