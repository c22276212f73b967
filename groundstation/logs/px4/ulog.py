"""PX4's ULog container, by way of pyulog."""

import io
import re
import struct
import threading
from contextlib import redirect_stdout
from typing import Any

from groundstation.errors import InputError
from groundstation.flight import Flight
from groundstation.logs.px4.meaning import TOPICS, Description, px4_flight, topic_name
from groundstation.logs.source import Source

MAGIC = b"ULog\x01\x12\x35"
FILE_HEADER_BYTES = 16
MOST_SEEKS = 1000
# Flags, format, parameter, subscription, data, dropout: all that the signals need.
ESSENTIAL = frozenset(b"BFPADO")
KNOWN = ESSENTIAL | frozenset(b"IMQRLCS")
_HEADER = re.compile(rb"(?s).[\x00-\x26][FPADOIMQLCS]")
_stdout_lock = threading.Lock()


class _Stream(io.BytesIO):
    """pyulog steps back to retry after damage, and at a cut definition it does so for ever."""

    seeks = 0

    def seek(self, offset: int, whence: int = 0, /) -> int:
        self.seeks += 1
        if self.seeks > MOST_SEEKS:
            raise RuntimeError("pyulog makes no headway")
        return super().seek(offset, whence)

    def close(self) -> None:
        """Stays open, to show how far it was read."""


def _parse(content: bytes) -> Any:
    from pyulog import ULog

    # pyulog prints its warnings, and standard output may be carrying JSON.
    with _stdout_lock, redirect_stdout(io.StringIO()):
        log = ULog(stream := _Stream(content), list(TOPICS), disable_str_exceptions=True)
    # At some damage it stops without a word.
    log.is_damaged = log.file_corruption or stream.tell() < len(content)
    return log


def _salvaged(content: bytes) -> bytes:
    """The essential messages that are followed by two more, with the damage between cut out."""

    def end_of(start: int) -> int:
        if start + 3 > len(content):
            return len(content)
        size, kind = struct.unpack_from("<HB", content, start)
        return start + 3 + size if kind in KNOWN and 0 < size < 10_000 else 0

    kept, start, in_step = bytearray(content[:FILE_HEADER_BYTES]), FILE_HEADER_BYTES, True
    while start + 3 <= len(content):
        end = end_of(start)
        after = 0 < end <= len(content) and end_of(end)
        in_step = bool(after and (in_step or end_of(after)))
        if in_step and content[start + 2] in ESSENTIAL - {ord("B")}:
            kept += content[start:end]
        start = end if in_step else _next_candidate(content, start + 1)
    return bytes(kept)


def _next_candidate(content: bytes, start: int) -> int:
    found = _HEADER.search(content, start)
    return found.start() if found else len(content)


def read_ulog(source: Source) -> Flight:
    content = source.whole()
    info: dict[str, Any] = {}
    try:
        log = _parse(content)
        info, damaged = log.msg_info_dict, log.is_damaged
    except Exception:  # pyulog raises all kinds on damage
        damaged = True
    if damaged:
        source.notes.append("The log is damaged; its sound messages were read.")
        try:
            log = _parse(_salvaged(content))
        except Exception as error:
            raise InputError("The ULog is damaged beyond reading. Fetch it again.") from error
    if log.dropouts:
        lost_s = sum(dropout.duration for dropout in log.dropouts) / 1e3
        source.notes.append(
            f"The logger dropped out {len(log.dropouts)} times, for {lost_s:.1f} s."
        )
    settings = [(0.0, name, value) for name, value in log.initial_parameters.items()]
    settings += [(t / 1e6, name, value) for t, name, value in log.changed_parameters]
    topics = {topic_name(topic.name, topic.multi_id): dict(topic.data) for topic in log.data_list}
    numeric = [setting for setting in settings if isinstance(setting[2], int | float)]
    return px4_flight("PX4 ULog", topics, Description(numeric, info), source.notes)
