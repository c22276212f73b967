"""Opening a log, which may be compressed, within the limits of size."""

import bz2
import gzip
import hashlib
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from groundstation.errors import InputError
from groundstation.progress import Progress

LARGEST_LOG_BYTES = 4 << 30
CHUNK_BYTES = 4 << 20
HEAD_BYTES = 1 << 16
_COMPRESSORS: dict[bytes, Any] = {b"\x1f\x8b\x08": gzip, b"BZh": bz2, b"\xfd7zXZ\0": lzma}
_DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
TOO_LARGE = f"The log is larger than {LARGEST_LOG_BYTES >> 30} GB. Cut it down to one flight."


class Source:
    """The bytes of one log, read once, in pieces. `notes` gathers what was lost."""

    def __init__(self, stream: IO[bytes], file: IO[bytes], size: int, progress: Progress) -> None:
        self.notes: list[str] = []
        self._stream, self._file, self._size, self._progress = stream, file, size, progress
        self._broken = False
        self.head = self._read(HEAD_BYTES)

    def _read(self, count: int) -> bytes:
        pieces = bytearray()
        try:
            # In small pieces, since a decompressor drops the piece in which it meets damage.
            while not self._broken and (
                piece := self._stream.read(min(count - len(pieces), 16384))
            ):
                pieces += piece
        except _DAMAGE:
            self._broken = True
            self.notes.append("The file is damaged or cut short; what came before that was read.")
        return bytes(pieces)

    def chunks(self) -> Iterator[bytes]:
        chunk, total = self.head, 0
        while chunk:
            if (total := total + len(chunk)) > LARGEST_LOG_BYTES:
                raise InputError(TOO_LARGE)
            yield chunk
            self._progress(self._file.tell(), self._size)
            chunk = self._read(CHUNK_BYTES)

    def whole(self, limit: int = LARGEST_LOG_BYTES) -> bytes:
        """All of it, or just over `limit` bytes."""
        pieces, total = [], 0
        for chunk in self.chunks():
            pieces.append(chunk)
            if (total := total + len(chunk)) > limit:
                break
        return b"".join(pieces)


def _unpacked(file: IO[bytes], stack: ExitStack) -> IO[bytes]:
    magic = file.read(6)
    file.seek(0)
    for mark, compressor in _COMPRESSORS.items():
        if magic.startswith(mark):
            stream: IO[bytes] = stack.enter_context(compressor.open(file))
            return stream
    if magic.startswith(b"PK\x03\x04"):
        archive = stack.enter_context(zipfile.ZipFile(file))
        names = [n for n in archive.namelist() if not (n.endswith("/") or "__MACOSX" in n)]
        if {"[Content_Types].xml", "mimetype"}.isdisjoint(names):  # or it is a spreadsheet
            if len(names) != 1:
                raise InputError(f"The archive holds {len(names)} files. Unpack it, and name one.")
            return stack.enter_context(archive.open(names[0]))
    file.seek(0)
    return file


@contextmanager
def open_source(path: Path, progress: Progress) -> Iterator[Source]:
    with ExitStack() as stack:
        try:
            if path.exists() and not path.is_file():
                raise InputError("This is not an ordinary file. Save the log to a file first.")
            if (size := path.stat().st_size) > LARGEST_LOG_BYTES:
                raise InputError(TOO_LARGE)
            file = stack.enter_context(path.open("rb"))
            stream = _unpacked(file, stack)
        except OSError as error:
            raise InputError(f"Cannot be read: {error.strerror}. Check the path.") from error
        except (zipfile.BadZipFile, RuntimeError, ValueError) as error:
            raise InputError(f"The archive cannot be opened ({error}). Unpack it first.") from error
        source = Source(stream, file, size, progress)
        if not source.head:
            raise InputError("The file is empty or holds nothing readable. Fetch the log again.")
        yield source


def csv_files(folder: Path) -> list[Path]:
    files = (path for path in folder.iterdir() if path.is_file() and path.name[0] != ".")
    return sorted(path for path in files if ".csv" in path.name.lower())


def sha256(path: Path) -> str:
    """Of a file, or of a folder's CSV files one after another in order of name."""
    digest = hashlib.sha256()
    for member in csv_files(path) if path.is_dir() else [path]:
        with member.open("rb") as stream:
            while chunk := stream.read(CHUNK_BYTES):
                digest.update(chunk)
    return digest.hexdigest()
