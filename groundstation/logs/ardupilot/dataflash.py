"""ArduPilot's DataFlash .bin container."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import accumulate, chain
from typing import Any

import numpy as np

from groundstation.files.source import Source
from groundstation.logs import framing
from groundstation.logs.framing import OVERLAP_BYTES, Bytes, Places, rows_at
from groundstation.logs.messages import Gatherer, Messages, text_of

MARK = b"\xa3\x95"
FMT, FMT_LENGTH = 128, 89
LONGEST_RECORD = 255
LOST_FORMATS = (
    "The FMT records, which open an ArduPilot log and define its messages, are missing or damaged: "
    "its header was cut off or filtered out. Fetch the whole log from the SD card again."
)
_NUMPY_TYPES = "i1 u1 u1 i2 u2 i4 u4 i8 u8 f4 f8 f2 S4 S16 S64 S64 i2 u2 i4 u4 i4"
TYPES = dict(zip("bBMhHiIqQfdgnNZacCeEL", _NUMPY_TYPES.split(), strict=True))
DIVISORS = {"c": 100, "C": 100, "e": 100, "E": 100, "L": 10_000_000}
Wanted = Mapping[str, Collection[str]]


@dataclass(frozen=True)
class Format:
    name: str
    length: int
    codes: str
    labels: tuple[str, ...]

    @classmethod
    def parse(cls, record: bytes) -> "Format | None":
        name, codes, labels = text_of(record[5:9]), text_of(record[9:25]), text_of(record[25:89])
        if not set(codes) <= set(TYPES):
            return None
        if 3 + sum(np.dtype(TYPES[code]).itemsize for code in codes) != record[4]:
            return None
        return cls(name, record[4], codes, tuple(labels.split(",")))

    def layout(self, fields: Collection[str]) -> np.dtype[Any]:
        types = [np.dtype("<" + TYPES[code]) for code in self.codes]
        offsets = accumulate((type_.itemsize for type_ in types), initial=3)
        found = zip(self.labels, zip(types, offsets, strict=False), strict=False)
        kept = {label: place for label, place in found if label in fields}
        kinds, at = [type_ for type_, _ in kept.values()], [offset for _, offset in kept.values()]
        size = self.length
        return np.dtype({"names": list(kept), "formats": kinds, "offsets": at, "itemsize": size})


def is_dataflash(head: bytes) -> bool:
    return head.startswith(MARK + b"\x80") or head.count(MARK + b"\x80") >= 3


def dataflash_start(content: bytes) -> int | None:
    """Of the first sound FMT record."""
    for found in re.finditer(MARK + b"\x80", content):
        record = content[found.start() : found.start() + FMT_LENGTH + len(MARK)]
        if record[FMT_LENGTH:] == MARK and Format.parse(record):
            return found.start()
    return None


def has_records(head: bytes) -> bool:
    """Whether it holds DataFlash records, defined or not."""
    return head.count(MARK) > max(len(head) / LONGEST_RECORD, 3)


class _Reader:
    def __init__(self, wanted: Wanted) -> None:
        self.wanted, self.gatherer = wanted, Gatherer()
        self.formats: dict[int, Format] = {}
        self.position = self.sound_bytes = self.undefined_records = 0

    def feed(self, buffer: bytes) -> int:
        """Gathers the whole records of `buffer`, and says how many bytes it is done with."""
        data = np.frombuffer(buffer, np.uint8)
        marks = np.flatnonzero(data[:-2] == MARK[0])
        marks = marks[data[marks + 1] == MARK[1]]
        is_mark = np.zeros(len(data) + 256, bool)
        is_mark[marks] = True
        kinds, done, begin = data[marks + 2], 0, 0
        for start in marks[(kinds == FMT) & is_mark[marks + FMT_LENGTH]]:
            if format_ := Format.parse(buffer[start : start + FMT_LENGTH]):
                number = buffer[start + 3]
                if self.formats.get(number, format_) != format_:  # other firmware, after a reboot
                    stop = int(np.searchsorted(marks, start))
                    self._gather(data, marks[begin:stop], is_mark)
                    begin, done = stop, int(start)
                self.formats[number] = format_
        done = max(done, self._gather(data, marks[begin:], is_mark), len(data) - OVERLAP_BYTES)
        self.position += done
        return done

    def _gather(self, data: Bytes, starts: Places, is_mark: np.ndarray[Any, Any]) -> int:
        lengths = np.zeros(256, int)
        lengths[list(self.formats)] = [format_.length for format_ in self.formats.values()]
        lengths[FMT] = FMT_LENGTH
        ends = starts + lengths[data[starts + 2]]
        self.undefined_records += int((ends == starts).sum())
        # There is no checksum, so a record counts only if another starts where it ends.
        whole = (ends > starts) & is_mark[ends]
        starts, ends = starts[whole], ends[whole]
        keep = framing.without_overlaps(starts, ends)
        starts, ends = starts[keep], ends[keep]
        self.sound_bytes += int((ends - starts).sum())
        kinds = data[starts + 2]
        for number, format_ in self.formats.items():
            if format_.name in self.wanted and len(places := starts[kinds == number]):
                layout = format_.layout(self.wanted[format_.name])
                records = framing.fields_of(rows_at(data, places, format_.length), layout)
                for label, code in zip(format_.labels, format_.codes, strict=False):
                    if code in DIVISORS and label in records:
                        records[label] = records[label] / DIVISORS[code]
                self.gatherer.add(format_.name, records | {"order": places + self.position})
        return int(ends.max(initial=0))


def read_dataflash(source: Source, wanted: Wanted) -> Messages:
    """The `wanted` fields of each wanted message, in the units that pymavlink gives."""
    reader, rest = _Reader(wanted), b""
    closing = MARK + b"\0"
    for chunk in chain(source.chunks(), [closing]):
        buffer = rest + chunk
        rest = buffer[reader.feed(buffer) :]
    size = reader.position + len(rest) - len(closing)
    lost = size - reader.sound_bytes
    source.notes += framing.lost_note(lost)
    if lost > 0.01 * size and reader.undefined_records * LONGEST_RECORD > max(lost, 10_000):
        source.faults.append(LOST_FORMATS)
    elif lost > max(size / 2, 10_000):
        source.faults.append(framing.MOSTLY_DAMAGED)
    return reader.gatherer.messages()
