"""Finding the log that a path names: a file, an archive, or a folder."""

import hashlib
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path, PurePosixPath

from groundstation.errors import InputError, listed
from groundstation.files.packing import MAX_MEMBERS, StoredFile, TooLarge, members, on_disk
from groundstation.files.reserved_names import unreserved
from groundstation.files.sharing import cause_and_remedy
from groundstation.files.source import CHUNK_BYTES, Limit, Source
from groundstation.files.writing import open_atomic
from groundstation.logs.tabular.export_folder import Export, exports_among

LARGEST_LOG_BYTES = 4 << 30
TOO_LARGE = f"The log is larger than {LARGEST_LOG_BYTES >> 30} GB. Cut it down to one flight."
LOG_LIMIT = Limit(LARGEST_LOG_BYTES, TOO_LARGE)
# Among other files a log is known by its name. Alone, it may have any.
_LOG_NAME = re.compile(
    r"(?i)\.((bin|log|tlog|ulg|csv|tsv|mat|xlsx?|ods)(\.(gz|bz2|xz))?|zip|tgz|tar(\.\w+)?)$"
)
_KINDS = "a .bin, .log, .tlog, .ulg, .mat, .csv or spreadsheet"
MAX_NAMED = 8

StoredLog = StoredFile | Export


def _folder_of(file: StoredFile) -> str:
    return str(PurePosixPath(file.name).parent)


def _logs_among(files: list[StoredFile]) -> list[StoredLog]:
    """A folder that holds an export holds nothing else of use: the rest is its source."""
    folders: dict[str, list[StoredFile]] = {}
    for file in sorted(files, key=lambda file: file.name):
        folders.setdefault(_folder_of(file), []).append(file)
    logs: list[StoredLog] = []
    for inside in folders.values():
        logs += exports_among(inside) or [file for file in inside if _LOG_NAME.search(file.name)]
    return logs


def _files_in(folder: Path) -> list[StoredFile]:
    """Named from the folder down. Those at its top alone, if they are an export."""
    files: list[StoredFile] = []
    for place, folders, names in os.walk(folder, onerror=_raise):
        folders[:] = [name for name in folders if name[0] != "." and name != "__MACOSX"]
        for path in (Path(place, name) for name in names if name[0] != "."):
            if path.is_file():
                files.append(on_disk(path)._replace(name=path.relative_to(folder).as_posix()))
        if Path(place) == folder and exports_among(files):
            break
        if len(files) > MAX_MEMBERS:
            raise TooLarge(f"The folder holds over {MAX_MEMBERS} files. Name the log itself.")
    return files


def _raise(error: OSError) -> None:
    raise error


@contextmanager
def _readable() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot be read: {cause_and_remedy(error, 'Check the path.')}") from error


def _name(log: StoredLog) -> str:
    return log.name if isinstance(log, StoredFile) else _folder_of(log.files[0][1])


def logs_in(path: Path) -> list[Path]:
    """The logs in a folder and below it. A file, or a folder that is one export, gives itself."""
    if not path.is_dir():
        return [path]
    with _readable():
        return list(dict.fromkeys(path / _name(log) for log in _logs_among(_files_in(path))))


def _only(logs: list[StoredLog], holder: str, remedy: str) -> StoredLog:
    if not logs:
        raise InputError(
            f"The {holder} holds no log: neither {_KINDS}, nor the CSV files of ulog2csv or "
            "mavlogdump. Name a log file, or such a folder."
        )
    if len(logs) > 1:
        names = listed([log.name for log in logs], MAX_NAMED)
        raise InputError(f"The {holder} holds {len(logs)} logs: {names}. {remedy}")
    return logs[0]


def _packed_logs(file: StoredFile, stack: ExitStack) -> list[StoredLog] | None:
    """None if it is no archive."""
    files = members(file, stack, LARGEST_LOG_BYTES)
    if files is None:
        return None
    return [*files] if len(files) == 1 else _logs_among(files)


def _find(path: Path, stack: ExitStack) -> StoredLog:
    if path.is_dir():
        remedy = "Name the ones to use; an export's files need a folder of their own."
        log = _only(_logs_among(_files_in(path)), "folder", remedy)
    else:
        log = on_disk(path)
    if isinstance(log, Export) or (packed := _packed_logs(log, stack)) is None:
        return log
    log = _only(packed, "archive", "Unpack it, and name the ones to use.")
    if isinstance(log, StoredFile) and _packed_logs(log, stack) is not None:
        raise InputError("The archive holds another archive. Unpack it first.")
    return log


@contextmanager
def open_log(path: Path) -> Iterator[StoredLog]:
    """The one log that `path` is or holds."""
    with ExitStack() as stack:
        with _readable():
            log = _find(path, stack)
        yield log


def _safe_name(name: str) -> str:
    """One that stays inside its folder, on any system."""
    plain = re.sub(r"[^\w.-]+", "_", PurePosixPath(name).name)
    return unreserved(plain.strip(".")[-120:] or "log")


def _unpack(file: StoredFile, path: Path, room: int) -> int:
    """Gives the bytes written."""
    with open_atomic(path) as stream:
        stream.writelines(Source(file, Limit(room, TOO_LARGE)).chunks())
        return stream.tell()


def unpack_logs(archive: Path, folder: Path) -> list[Path]:
    """Writes the logs of an archive of several into `folder`. Any other file gives itself."""
    with ExitStack() as stack:
        with _readable():
            logs = _packed_logs(on_disk(archive), stack) or []
        logs = [log for log in logs if isinstance(log, Export) or log.size]
        if len(logs) < 2:
            return [archive]
        paths, room = [], LARGEST_LOG_BYTES
        for log in logs:
            name = _safe_name(log.name)
            places = (folder / (f"{n}-{name}" if n > 1 else name) for n in count(1))
            path = next(place for place in places if not place.exists())
            if isinstance(log, StoredFile):
                room -= _unpack(log, path, room)
            else:
                for _, file in log.files:
                    room -= _unpack(file, path / _safe_name(file.name), room)
            paths.append(path)
        return paths


def _csv_files(folder: Path) -> list[Path]:
    files = (path for path in folder.iterdir() if path.is_file() and path.name[0] != ".")
    return sorted(path for path in files if ".csv" in path.name.lower())


def sha256(path: Path) -> str:
    """Of a file, or of an export's CSV files one after another in order of name."""
    digest, log = hashlib.sha256(), next(iter(logs_in(path)), path)
    for member in _csv_files(log) if log.is_dir() else [log]:
        with member.open("rb") as stream:
            while chunk := stream.read(CHUNK_BYTES):
                digest.update(chunk)
    return digest.hexdigest()
