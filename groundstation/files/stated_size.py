"""The least that a compressed file unpacks to, told without unpacking it."""

import io
import re
import zlib
from collections.abc import Iterator
from typing import IO

XZ, BZIP2 = b"\xfd7zXZ\0", b"BZh"
XZ_FOOTER_BYTES, LARGEST_XZ_INDEX_BYTES = 12, 1 << 20
BZIP2_BLOCK_MARK, BZIP2_END_MARK = 0x314159265359, 0x177245385090
# A full block holds nearly 100 kB a level, after a first coding that adds a quarter at most.
BZIP2_BYTES_A_LEVEL = 79_000
BZIP2_SEARCHED_BYTES = 32 << 20


def _varints(data: bytes) -> Iterator[int]:
    value = shift = 0
    for byte in data:
        value, shift = value | (byte & 0x7F) << shift, shift + 7
        if byte < 0x80:
            yield value
            value = shift = 0


def _xz_size(stream: IO[bytes]) -> int:
    """From the index that ends the file: a mark, a count, and then two sizes for each block."""
    stream.seek(-XZ_FOOTER_BYTES, io.SEEK_END)
    footer = stream.read()
    length = 4 * (int.from_bytes(footer[4:8], "little") + 1)
    if not footer.endswith(b"YZ") or length > LARGEST_XZ_INDEX_BYTES:
        return 0
    stream.seek(-XZ_FOOTER_BYTES - length, io.SEEK_END)
    index, checksum = stream.read(length - 4), stream.read(4)
    is_sound = zlib.crc32(index) == int.from_bytes(checksum, "little")
    return sum(list(_varints(index))[3::2]) if is_sound else 0


def _count_marks(content: bytes, mark: int) -> int:
    """A mark may start at any bit, so it is known by the five bytes that it fills."""
    return sum(content.count((mark << shift).to_bytes(7)[1:6]) for shift in range(8))


def _bzip2_size(stream: IO[bytes]) -> int:
    """From its blocks, all of which are full but the last of each stream."""
    content = stream.read(BZIP2_SEARCHED_BYTES)
    level = min(map(int, re.findall(rb"BZh([1-9])1AY&SY", content)), default=0)
    full = _count_marks(content, BZIP2_BLOCK_MARK) - _count_marks(content, BZIP2_END_MARK) - 1
    return max(full, 0) * level * BZIP2_BYTES_A_LEVEL


def stated_size(stream: IO[bytes]) -> int:
    """Zero where nothing tells it. Gzip's own figure wraps, and is of its last part alone."""
    magic = stream.read(len(XZ))
    stream.seek(0)
    if magic == XZ:
        return _xz_size(stream)
    return _bzip2_size(stream) if magic.startswith(BZIP2) else 0
