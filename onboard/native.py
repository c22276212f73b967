"""The checksum as machine code, since in bytecode it is a fifth of a step's work.

Only a MicroPython with a code emitter can import this. Any other Python uses
`mavlink.portable_checksum`, which gives the same.
"""

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    ptr8: Any  # the emitter's own type: bytes that are read with no check of the index


@micropython.viper  # type: ignore[untyped-decorator]
def checksum(frame: object, start: int, end: int, extra: int) -> int:
    size = int(len(frame))  # type: ignore[arg-type]  # noqa: RUF046 (the emitter needs the cast)
    if not 0 <= start <= end <= size:
        raise IndexError
    data, crc = ptr8(frame), 0xFFFF  # noqa: F821
    for at in range(start, end + 1):
        mixed = crc ^ (data[at] if at < end else extra)
        mixed = (mixed ^ mixed << 4) & 0xFF
        crc = crc >> 8 ^ mixed << 8 ^ mixed << 3 ^ mixed >> 4
    return crc
