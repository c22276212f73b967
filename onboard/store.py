"""Parameters on disk, in two files written in turn: a power cut can spoil only the one."""

import hashlib
import os
import struct

FORMAT = 1
HEADER = "<2sBI"  # "RT", format, generation
ENTRY = "<16sf"
DIGEST_BYTES = 8
MAX_FILE_BYTES = 4096
SIZE_FIELD = 6  # of os.stat, which is a plain tuple in MicroPython


def text_of(field: bytes) -> str:
    """A MAVLink name; empty if it is not ASCII."""
    name = field.split(b"\0")[0]
    return name.decode() if all(byte < 128 for byte in name) else ""


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()[:DIGEST_BYTES]


def _read(path: str) -> tuple[int, dict[str, float]]:
    """Generation and values; generation 0 if the file is lost or spoilt."""
    try:
        with open(path, "rb") as stream:
            # MicroPython allocates all that is asked for, and its heap is in pieces after imports.
            content = stream.read(min(int(os.stat(path)[SIZE_FIELD]), MAX_FILE_BYTES))
    except OSError:
        return 0, {}
    body = content[:-DIGEST_BYTES]
    if len(body) < struct.calcsize(HEADER) or _digest(body) != content[-DIGEST_BYTES:]:
        return 0, {}
    _, version, generation = struct.unpack_from(HEADER, body)
    if version != FORMAT:
        raise ValueError(path + " is from a newer release: upgrade, or delete it")
    values = {}
    for offset in range(struct.calcsize(HEADER), len(body), struct.calcsize(ENTRY)):
        name, value = struct.unpack_from(ENTRY, body, offset)
        values[text_of(name)] = value
    return generation, values


class Store:
    def __init__(self, stem: str) -> None:
        self._paths = (stem + ".0", stem + ".1")
        self._generation = 0

    def load(self) -> dict[str, float]:
        """From the newer of the two files."""
        newest: dict[str, float] = {}
        for path in self._paths:
            generation, values = _read(path)
            if generation >= self._generation:
                self._generation = generation
                newest = values
        return newest

    def save(self, values: dict[str, float]) -> None:
        generation = self._generation + 1
        body = struct.pack(HEADER, b"RT", FORMAT, generation)
        for name in sorted(values):
            body += struct.pack(ENTRY, name.encode(), values[name])
        with open(self._paths[generation % 2], "wb") as stream:
            stream.write(body + _digest(body))
            stream.flush()
            if hasattr(os, "fsync"):  # a board's file system commits on closing
                os.fsync(stream.fileno())
        self._generation = generation
