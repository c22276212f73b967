"""Files that do not start as a log does: junk before a log, or a format that we do not read."""

import re
from itertools import islice

from groundstation.errors import InputError
from groundstation.files.source import Source
from groundstation.files.text import decode
from groundstation.logs.ardupilot.dataflash import LOST_FORMATS, dataflash_start, has_records
from groundstation.logs.mavlink.tlog import tlog_start
from groundstation.logs.px4.ulog import LOST_DEFINITIONS, MAGIC

MAX_JUNK_BYTES = 64 << 20
# What erased or unwritten storage reads as.
FILLER, MIN_FILLER_BYTES = b"\0\xff", 16
WINDOW_OVERLAP_BYTES = 4096
_TEXT_LOG = re.compile(rb"FMT, ?128, ?89,")
# The start of a topic's definition, and the message by which a reader regains its step.
_INSIDE_A_ULOG = (b":uint64_t timestamp;", bytes.fromhex("2f731320250cbb12"))
_BLACKBOX = (
    "This is a blackbox log from INAV or Betaflight. Turn it into CSV with `blackbox_decode "
    "--unit-rotation deg/s FILE`, from INAV's blackbox-tools, and give that CSV."
)
_PAPARAZZI = (
    "This is a Paparazzi log. Open its .log in Paparazzi's log plotter (after sd2log, if it is "
    "from the SD card), export the roll angle, the roll rate and the commands as CSV with tabs, "
    "and give that CSV."
)
_ROS = (
    "This is a ROS recording. Open it in PlotJuggler, export the attitude, the rates and the "
    "commands as CSV, and give that CSV."
)
_SDLOG2 = (
    "This is a log of PX4's old sdlog2 format, from before ULog, which rolltune does not read. "
    "Update PX4 and fly again; or turn it into CSV with PX4's sdlog2_dump.py, and map its columns."
)
# It is framed as ArduPilot's logs are, but only it defines these fields.
_SDLOG2_FIELDS = (b"RollSP,PitchSP,YawSP", b"RollRateSP,PitchRateSP", b"AccZ,GyroX,GyroY")
_ARCHIVE = "This is a kind of archive that rolltune does not open. Unpack it first."
_MARKS = {b"#ROSBAG": _ROS, b"\x89MCAP": _ROS, b"7z\xbc\xaf": _ARCHIVE, b"Rar!\x1a": _ARCHIVE}
# Seconds, the aircraft's number, and a message's name.
_PAPARAZZI_LINE = re.compile(r"(?m)^\d+\.\d+ \d+ [A-Z][A-Z0-9_]+ ")


def _what_it_is(source: Source) -> str | None:
    head, text = source.head, decode(source.head)
    if b"H Product:Blackbox flight data recorder" in head:
        return _BLACKBOX
    is_data = len(_PAPARAZZI_LINE.findall(text)) > max(text.count("\n") / 2, 1)
    if is_data or "<configuration time_of_day=" in text or source.name.lower().endswith(".tlm"):
        return _PAPARAZZI
    return next((what for mark, what in _MARKS.items() if head.startswith(mark)), None)


def refuse_foreign(source: Source) -> None:
    """Says how to convert a format that we know and do not read."""
    if what := _what_it_is(source):
        raise InputError(what)


def refuse_sdlog2(source: Source) -> None:
    if any(fields in source.head for fields in _SDLOG2_FIELDS):
        raise InputError(_SDLOG2)


def refuse_headless(source: Source) -> None:
    if has_records(source.head):
        raise InputError(LOST_FORMATS)
    if any(mark in chunk for chunk in islice(source.chunks(), 2) for mark in _INSIDE_A_ULOG):
        raise InputError(LOST_DEFINITIONS)


def starts_with_filler(source: Source) -> bool:
    return not source.head[:MIN_FILLER_BYTES].strip(FILLER)


def _start_in(window: bytes) -> int | None:
    if MAGIC in window:
        return window.index(MAGIC)
    if (start := dataflash_start(window)) is not None:
        return start
    text_log = _TEXT_LOG.search(window)
    return text_log.start() if text_log else tlog_start(window)


def _junk_bytes(source: Source) -> int:
    """Those before an autopilot's log, or else the filler before whatever the file holds."""
    window, position, filler = b"", 0, 0
    for chunk in source.chunks():
        if filler == position:
            filler += len(chunk) - len(chunk.lstrip(FILLER))
        window = window[-WINDOW_OVERLAP_BYTES:] + chunk
        position += len(chunk)
        if (start := _start_in(window)) is not None:
            return position - len(window) + start
        if position > MAX_JUNK_BYTES:
            break
    if filler == position:
        raise InputError(
            "The file is blank, like a card that was never written to. Fetch the log again."
        )
    return filler if filler >= MIN_FILLER_BYTES else 0


def skip_junk(source: Source) -> bool:
    """Whether there was any."""
    count = _junk_bytes(source)
    if count:
        source.skip(count)
        source.notes.append(f"Skipped {count:,} bytes of junk before the log starts.")
    return count > 0
