"""Files as they are stored: alone, compressed, or in an archive."""

import bz2
import gzip
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple, cast

from groundstation.errors import InputError
from groundstation.files.sharing import open_to_read
from groundstation.files.stated_size import BZIP2, XZ, stated_size

COMPRESSORS: dict[bytes, Any] = {b"\x1f\x8b\x08": gzip, BZIP2: bz2, XZ: lzma}
DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)
# A spreadsheet is a zip archive with one of these in it.
WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype"}
MAX_MEMBERS = 5000


class TooLarge(InputError):
    """The input is past a stated limit."""


class StoredFile(NamedTuple):
    """On disk or in an archive. It may itself be compressed."""

    name: str
    size: int
    open: Callable[[], IO[bytes]]


def on_disk(path: Path) -> StoredFile:
    if path.exists() and not path.is_file():
        raise InputError("This is not an ordinary file. Save the log to a file first.")
    return StoredFile(path.name, path.stat().st_size, lambda: open_to_read(path))


def decompressed(stream: IO[bytes]) -> IO[bytes]:
    """`stream` itself, if it is not compressed."""
    magic = stream.read(len(XZ))
    stream.seek(0)
    for mark, compressor in COMPRESSORS.items():
        if magic.startswith(mark):
            return cast(IO[bytes], compressor.open(stream))
    return stream


def least_size(file: StoredFile) -> int:
    """The unpacked size, as far as the file states it."""
    try:
        with file.open() as stream:
            return max(file.size, stated_size(stream))
    except DAMAGE:
        return file.size


def _is_clutter(name: str) -> bool:
    return "__MACOSX" in name or PurePosixPath(name).name.startswith(".")


def _in_zip(archive: zipfile.ZipFile) -> Iterator[StoredFile]:
    for member in archive.infolist():
        if member.flag_bits & 1:
            raise InputError("The archive needs a password. Unpack it first.")
        if not member.is_dir():
            yield StoredFile(member.filename, member.file_size, partial(archive.open, member))


def _in_tar(archive: tarfile.TarFile, limit: int) -> Iterator[StoredFile]:
    for member in archive:
        if member.offset_data + member.size > limit:
            raise TooLarge(f"The archive unpacks to more than {limit >> 30} GB. Pack one flight.")
        if member.isfile():
            opener = cast(Callable[[], IO[bytes]], partial(archive.extractfile, member))
            yield StoredFile(member.name, member.size, opener)


def _is_tar(stream: IO[bytes]) -> bool:
    try:
        return stream.read(tarfile.BLOCKSIZE)[257:262] == b"ustar"
    except DAMAGE:
        return False


def _listing(file: StoredFile, stack: ExitStack, limit: int) -> Iterator[StoredFile] | None:
    stream = stack.enter_context(file.open())
    if stream.read(4) == b"PK\x03\x04":
        archive = stack.enter_context(zipfile.ZipFile(stream))
        return _in_zip(archive) if WORKBOOK_PARTS.isdisjoint(archive.namelist()) else None
    stream.seek(0)
    content = stack.enter_context(decompressed(stream))
    if not _is_tar(content):
        return None
    content.seek(0)
    return _in_tar(stack.enter_context(tarfile.TarFile(fileobj=content)), limit)


def members(file: StoredFile, stack: ExitStack, limit: int) -> list[StoredFile] | None:
    """The files in a zip or tar archive, open for as long as `stack`; None if it is no archive."""
    found: list[StoredFile] = []
    try:
        listing = _listing(file, stack, limit)
        if listing is None:
            return None
        for count, member in enumerate(listing):
            if count >= MAX_MEMBERS:
                raise TooLarge(f"The archive holds over {MAX_MEMBERS} files. Pack one flight.")
            if not _is_clutter(member.name):
                found.append(member)
    except PermissionError:
        raise
    except (*DAMAGE, NotImplementedError, ValueError) as error:
        raise InputError(f"The archive cannot be opened ({error}). Unpack it first.") from error
    return found
