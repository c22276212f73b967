"""Telling a log's format from its content."""

from pathlib import Path

import numpy as np

from groundstation.errors import InputError
from groundstation.files.tables import LARGEST_TABLE_BYTES, read_table
from groundstation.files.text import decode
from groundstation.flight import Flight
from groundstation.logs.airspeed import with_checked_airspeed
from groundstation.logs.ardupilot.dataflash import is_dataflash, read_dataflash
from groundstation.logs.ardupilot.dataflash_text import is_dataflash_text, read_dataflash_text
from groundstation.logs.ardupilot.meaning import WANTED, ardupilot_flight
from groundstation.logs.holds import without_holds
from groundstation.logs.mavlink.meaning import telemetry_flight
from groundstation.logs.mavlink.tlog import is_tlog, read_tlog
from groundstation.logs.mavlink.tlog_text import is_tlog_text, read_tlog_text
from groundstation.logs.px4.ulog import MAGIC, read_ulog
from groundstation.logs.source import Source, open_source
from groundstation.logs.tabular.columns import table_flight
from groundstation.logs.tabular.exports import exported_flight, read_folder
from groundstation.logs.tabular.external import is_lpms, is_nmea, lpms_flight, read_nmea
from groundstation.logs.tabular.mapping import Mapping
from groundstation.progress import Progress, no_progress


def read_flight(
    path: str | Path, mapping: Mapping | None = None, progress: Progress = no_progress
) -> Flight:
    """The flight in a log file or a folder of CSV files. `mapping` applies to tables alone."""
    path = Path(path)
    try:
        # Damaged records hold any bit pattern; their values are dropped afterwards.
        with np.errstate(all="ignore"):
            if path.is_dir():
                return _checked(read_folder(path, progress))
            with open_source(path, progress) as source:
                return _checked(_read(source, mapping or {}))
    except InputError as error:
        error.args = (f"{path.name or path}: {error}",)
        raise


def _checked(flight: Flight) -> Flight:
    return with_checked_airspeed(without_holds(flight))


def _read(source: Source, mapping: Mapping) -> Flight:
    notes = source.notes
    if source.head.startswith(MAGIC):
        return read_ulog(source)
    if is_dataflash(source.head):
        return ardupilot_flight("ArduPilot DataFlash", read_dataflash(source, WANTED), notes)
    if not source.head.startswith((b"MATLAB", b"PK")) and is_tlog(source.head):
        return telemetry_flight("MAVLink telemetry log", read_tlog(source), notes)
    head = decode(source.head)
    if is_dataflash_text(head):
        messages = read_dataflash_text(source, head, WANTED)
        return ardupilot_flight("ArduPilot text log", messages, notes)
    if is_tlog_text(head):
        return telemetry_flight("Mission Planner CSV", read_tlog_text(source), notes)
    if is_nmea(head):
        return read_nmea(source)
    table = read_table(source.whole(LARGEST_TABLE_BYTES))
    notes += table.notes
    if is_lpms(table) and not mapping:
        return lpms_flight(table, notes)
    exported = None if mapping else exported_flight(table, notes)
    return exported or table_flight(table, mapping, notes)
