"""The workspace's logs: taking them in, and finding them again."""

import filecmp
import re
import shutil
import threading
from collections.abc import AsyncIterator, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from fastapi import HTTPException
from fastapi.concurrency import run_in_threadpool

from groundstation.errors import InputError
from groundstation.files.reserved_names import unreserved
from groundstation.files.sharing import move
from groundstation.files.writing import open_atomic, write_atomic
from groundstation.logs import Mapping, logs_in, unpack_logs
from groundstation.logs.parameter_file import is_parameter_file
from groundstation.logs.source import LARGEST_LOG_BYTES, TOO_LARGE, sha256
from groundstation.logs.tabular.mapping import load_mapping, mapping_text
from groundstation.runs.folders import escaped, new_folder, readable, unescaped
from groundstation.runs.result import LogSummary
from groundstation.web.workspace import inside

UNFINISHED = (".part", ".have")  # a download, and its note of what has come


class Stamp(NamedTuple):
    """A file or a folder as it is now. What is known of it holds until this changes."""

    path: Path
    size: int
    changed_s: float


def stamp(path: Path) -> Stamp:
    files = _visible(path) if path.is_dir() else []
    found = [each.stat() for each in files or [path]]
    return Stamp(path, sum(each.st_size for each in found), max(each.st_mtime for each in found))


def stamps(paths: Iterable[Path]) -> Iterator[Stamp]:
    """Of those that are still there. Another request may remove one, or find it to be a copy."""
    for path in paths:
        with suppress(FileNotFoundError):
            yield stamp(path)


@lru_cache(256)
def _digest(log: Stamp) -> str:
    return sha256(log.path)


def _visible(folder: Path) -> list[Path]:
    """Without downloads that are under way."""
    paths = (path for path in folder.glob("[!.]*") if path.suffix not in UNFINISHED)
    return [path for path in paths if not path.is_symlink()]


def _changed_s(path: Path) -> float:
    try:
        return path.stat().st_mtime
    except FileNotFoundError:
        return 0


def _safe(name: str) -> str:
    last = re.split(r"[/\\]", name)[-1]
    printable = re.sub(r'[\x00-\x1f<>:"|?*]', "_", last)
    return unreserved(printable.encode()[-120:].decode(errors="ignore").strip(". ") or "log")


def _unpacked(archive: Path) -> Path:
    return archive.with_name(f"{archive.name}-unpacked")


def _columns_file(log: Path) -> Path:
    return log.with_name(f".{log.name}.columns.toml")


def kept_mapping(log: Path) -> Mapping:
    path = _columns_file(log)
    return load_mapping(path) if path.is_file() else {}


def keep_mapping(log: Path, mapping: Mapping) -> None:
    write_atomic(_columns_file(log), mapping_text(mapping))


def _unpack(archive: Path) -> list[Path]:
    """The logs of an archive of several, even those removed since. Any other log gives itself."""
    if not archive.is_file():
        return [archive]
    folder = _unpacked(archive)
    with TemporaryDirectory(prefix=".new-", dir=archive.parent) as staged:
        logs = unpack_logs(archive, Path(staged))
        if logs == [archive]:
            return logs
        folder.mkdir(exist_ok=True)
        for log in logs:
            if not (folder / log.name).exists():
                move(log, folder / log.name)
    return sorted(folder / log.name for log in logs)


def _distinct(logs: Sequence[Path]) -> list[Path]:
    """Without the later copies of a log, whatever their names."""
    kept: list[Stamp] = []
    for log in map(stamp, logs):
        if not any(each.size == log.size and _digest(each) == _digest(log) for each in kept):
            kept.append(log)
    return [log.path for log in kept]


def _are_alike(one: Path, other: Path) -> bool:
    """Two files, or two folders of files."""
    if not (one.is_dir() and other.is_dir()):
        return filecmp.cmp(one, other, shallow=False)
    names = sorted(path.name for path in _visible(one))
    if names != sorted(path.name for path in _visible(other)):
        return False
    return all(filecmp.cmp(one / name, other / name, shallow=False) for name in names)


class LogStore:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._arriving: set[Path] = set()  # not yet compared with what is stored
        self._lock = threading.Lock()  # or two copies at once could each give way to the other

    def path(self, name: str) -> Path:
        return inside(self.folder, unescaped(name))

    def name_of(self, log: Path) -> str:
        return escaped(log.relative_to(self.folder).as_posix())

    def _begin(self, name: str) -> Path:
        path = self.new_place(name)
        self._arriving.add(path)
        return path

    def _only_copy(self, new: Path) -> Path:
        """What has just arrived gives way to a log of the same name and content."""
        with self._lock:
            if new not in self._arriving:
                return new
            places = (self.folder, *sorted(_visible(self.folder)))
            for old in (place / new.name for place in places):
                is_stored = old.exists() and not (old.is_symlink() or old in self._arriving)
                if is_stored and _are_alike(old, new):
                    shutil.rmtree(new.parent)
                    break
            else:
                old = new
            self._arriving.remove(new)
        return old

    def new_folder(self, name: str) -> Path:
        """It has arrived when its flights are asked for."""
        folder = self._begin(name)
        folder.mkdir()
        return folder

    def keep(self, name: str, content: bytes) -> Path:
        path = self._begin(name)
        write_atomic(path, content)
        return self._only_copy(path)

    def new_place(self, name: str) -> Path:
        """In a folder of its own, so that the log can keep its name."""
        return new_folder(self.folder, _safe(name)) / _safe(name)

    def _place_in(self, folder: str, name: str) -> Path:
        path = self.path(folder) / _safe(name)
        if not path.parent.is_dir() or path.exists():
            raise InputError(f"{path.name} cannot be added there. Give the folder again, whole.")
        return path

    async def receive(
        self, name: str, folder: str | None, size: int, chunks: AsyncIterator[bytes]
    ) -> Path:
        if size > LARGEST_LOG_BYTES:
            raise HTTPException(413, TOO_LARGE)
        path = self._place_in(folder, name) if folder else self._begin(name)
        try:
            with open_atomic(path) as stream:
                async for chunk in chunks:
                    if stream.tell() + len(chunk) > LARGEST_LOG_BYTES:
                        raise HTTPException(413, TOO_LARGE)
                    stream.write(chunk)
        finally:
            if not (folder or path.exists()):
                path.parent.rmdir()
                self._arriving.discard(path)
        return await run_in_threadpool(self._only_copy, path)

    def flights_in(self, names: Sequence[str]) -> list[Path]:
        """Each log of these files, folders and archives."""
        logs = [log for name in names for log in logs_in(self._only_copy(self.path(name)))]
        if not logs:
            raise InputError("That folder holds no log. Choose the log itself.")
        flights = _distinct([flight for log in logs for flight in _unpack(log)])
        return sorted(flights, key=is_parameter_file)

    def newest_first(self) -> Iterator[Path]:
        for entry in sorted(_visible(self.folder), key=_changed_s, reverse=True):
            with suppress(InputError, OSError):  # a folder that cannot be searched hides no other
                # Alone in its folder, a log may have any name.
                logs = logs_in(entry) or [path for path in _visible(entry) if path.is_file()]
                for log in logs:
                    if not (log.is_symlink() or _unpacked(log).exists() or is_parameter_file(log)):
                        yield log

    def holding(self, logs: Sequence[LogSummary]) -> list[Path]:
        """The very logs of a run; or none, if any is missing."""
        names = {log.name for log in logs}
        same_name = list(stamps(p for p in self.newest_first() if readable(p.name) in names))
        found = []
        for log in logs:
            path = next((each.path for each in same_name if _digest(each) == log.sha256), None)
            if path is None:
                return []
            found.append(path)
        return found
