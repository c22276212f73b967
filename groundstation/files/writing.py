"""Writing files so that a crash leaves the old content or the new, never a part."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from groundstation.errors import InputError
from groundstation.files.sharing import cause_and_remedy, delete, move


@contextmanager
def open_atomic(path: Path) -> Iterator[IO[bytes]]:
    """A stream whose content appears at `path` only if the block ends without an error."""
    partial = path.with_name(f".{secrets.token_hex(6)}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            move(partial, path)
        finally:
            delete(partial)
    except OSError as error:
        why = cause_and_remedy(error, "Choose another place, or make room.")
        raise InputError(f"Cannot write {path}: {why}") from error


def write_atomic(path: Path, content: bytes | str) -> None:
    with open_atomic(path) as stream:
        stream.write(content.encode() if isinstance(content, str) else content)


def open_growing(path: Path) -> IO[bytes]:
    """A new, unbuffered file for a recording: what is written survives a kill."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        return path.open("xb", buffering=0)
    except OSError as error:
        raise InputError(f"Cannot create {path}: {error.strerror}. Choose another name.") from error


def require_new(out: Path, *inputs: Path) -> None:
    """Stops a result from being written over the file that it comes from."""
    for given in inputs:
        if out.exists() and given.exists() and (out.samefile(given) or out.parent.samefile(given)):
            raise InputError(
                f"{out} is the input itself, which is never altered. Use another name."
            )
