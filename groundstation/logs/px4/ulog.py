"""PX4's ULog container, by way of pyulog."""

import io
import re
import struct
import threading
from collections.abc import Iterator
from contextlib import redirect_stdout
from mmap import ACCESS_READ, mmap
from tempfile import TemporaryFile
from typing import IO, Any

from groundstation.errors import InputError
from groundstation.files.source import Source
from groundstation.flight import Flight, Parameters
from groundstation.logs.px4.signals import TOPICS, Description, px4_flight, topic_name

MAGIC = b"ULog\x01\x12\x35"
FILE_HEADER_BYTES = 16
MAX_SEEKS = 1000
# Flags, format, parameter, subscription, data, dropout: all that the signals need.
ESSENTIAL = frozenset(b"BFPADO")
KNOWN = ESSENTIAL | frozenset(b"IMQRLCS")
_HEADER = re.compile(rb"(?s).[\x00-\x26][FPADOIMQLCS]")
LOST_DEFINITIONS = (
    "The ULog's header, which defines its topics, is cut off or damaged, so their data "
    "cannot be read. Fetch the whole log from the SD card again."
)
_stdout_lock = threading.Lock()


class _Stream(io.BufferedReader):
    """pyulog steps back to retry after damage, and at a cut definition it does so for ever."""

    seeks = 0

    def seek(self, offset: int, whence: int = 0, /) -> int:
        self.seeks += 1
        if self.seeks > MAX_SEEKS:
            raise RuntimeError("pyulog makes no headway")
        return super().seek(offset, whence)

    def close(self) -> None:
        """Stays open, to show how far it was read."""


def _parse(file: IO[bytes]) -> Any:
    from pyulog import ULog

    size = file.seek(0, io.SEEK_END)
    stream = _Stream(io.FileIO(file.fileno(), closefd=False))
    stream.seek(0)
    # pyulog prints its warnings, and standard output may be carrying JSON.
    with _stdout_lock, redirect_stdout(io.StringIO()):
        log = ULog(stream, list(TOPICS), disable_str_exceptions=True)
    # At some damage it stops without a word.
    log.is_damaged = log.file_corruption or stream.tell() < size
    return log


def _salvaged(content: mmap) -> Iterator[bytes]:
    """The essential messages that are followed by two more, with the damage between cut out."""

    def end_of(start: int) -> int:
        if start + 3 > len(content):
            return len(content)
        size, kind = struct.unpack_from("<HB", content, start)
        return start + 3 + size if kind in KNOWN and 0 < size < 10_000 else 0

    yield content[:FILE_HEADER_BYTES]
    start, in_step = FILE_HEADER_BYTES, True
    while start + 3 <= len(content):
        end = end_of(start)
        after = 0 < end <= len(content) and end_of(end)
        in_step = bool(after and (in_step or end_of(after)))
        if in_step and content[start + 2] in ESSENTIAL - {ord("B")}:
            yield content[start:end]
        start = end if in_step else _next_candidate(content, start + 1)


def _next_candidate(content: mmap, start: int) -> int:
    found = _HEADER.search(content, start)
    return found.start() if found else len(content)


def _parse_damaged(file: IO[bytes]) -> Any:
    with mmap(file.fileno(), 0, access=ACCESS_READ) as content, TemporaryFile() as sound:
        sound.writelines(_salvaged(content))
        return _parse(sound)


def _load(source: Source) -> tuple[Any, dict[str, Any]]:
    """The log, and its information messages."""
    info: dict[str, Any] = {}
    with TemporaryFile() as file:
        source.copy_to(file)
        try:
            log = _parse(file)
            info, damaged = log.msg_info_dict, log.is_damaged
        except MemoryError:
            raise
        except Exception:  # pyulog raises all kinds on damage
            damaged = True
        if not damaged:
            return log, info
        source.notes.append("The log is damaged; its sound messages were read.")
        try:
            log = _parse_damaged(file)
        except Exception as error:
            raise InputError("The ULog is damaged beyond reading. Fetch it again.") from error
    if log.is_damaged:
        source.faults.append(LOST_DEFINITIONS)
    return log, info


def read_ulog(source: Source, given: Parameters) -> Flight:
    log, info = _load(source)
    if lost_ms := sum(dropout.duration for dropout in log.dropouts):
        times = f"{len(log.dropouts)} times" if len(log.dropouts) > 1 else "once"
        source.notes.append(f"The logger dropped out {times}, for {lost_ms / 1e3:.3g} s.")
    settings = [(0.0, name, value) for name, value in log.initial_parameters.items()]
    settings += [(t / 1e6, name, value) for t, name, value in log.changed_parameters]
    topics = {topic_name(topic.name, topic.multi_id): dict(topic.data) for topic in log.data_list}
    numeric = [setting for setting in settings if isinstance(setting[2], int | float)]
    return px4_flight("PX4 ULog", topics, Description(numeric, info), source.notes, given)
