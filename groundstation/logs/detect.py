"""Telling a log's format from its content."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from groundstation.errors import InputError, joined
from groundstation.files.packing import StoredFile
from groundstation.files.source import Source
from groundstation.files.tables import is_binary_table, open_table
from groundstation.files.tables.delimited import DelimitedTable
from groundstation.files.tables.layout import NoTable
from groundstation.files.text import decode
from groundstation.flight import Flight, Parameters
from groundstation.logs import unsupported_formats
from groundstation.logs.airspeed import with_checked_airspeed
from groundstation.logs.ardupilot.dataflash import is_dataflash, read_dataflash
from groundstation.logs.ardupilot.dataflash_text import is_dataflash_text, read_dataflash_text
from groundstation.logs.ardupilot.signals import WANTED, ardupilot_flight
from groundstation.logs.losses import ONLY_A_HEADER, blaming, is_only_a_header, with_gaps_noted
from groundstation.logs.mavlink.signals import telemetry_flight
from groundstation.logs.mavlink.tlog import is_tlog, read_tlog
from groundstation.logs.mavlink.tlog_text import is_tlog_text, read_tlog_text
from groundstation.logs.parameters import for_reading
from groundstation.logs.px4.ulog import MAGIC, read_ulog
from groundstation.logs.scaler import with_checked_scaler
from groundstation.logs.source import LOG_LIMIT, open_log
from groundstation.logs.tabular.columns import table_flight
from groundstation.logs.tabular.export_folder import Export, read_export
from groundstation.logs.tabular.exports import export_layout, exported_flight
from groundstation.logs.tabular.external import is_lpms, is_nmea, lpms_flight, read_nmea
from groundstation.logs.tabular.mapping import Mapping, MappingUnused
from groundstation.logs.tabular.recognition import ColumnForm, column_form
from groundstation.logs.zero_order_hold import without_holds
from groundstation.progress import Progress, no_progress

Reader = Callable[[Source, Parameters], Flight]


def read_flight(
    path: str | Path,
    mapping: Mapping | None = None,
    progress: Progress = no_progress,
    parameters: Parameters | None = None,
) -> Flight:
    """The flight in a log file, or in the folder or archive that holds one.

    `mapping` names a table's columns; any other log refuses it. `parameters` stand in for the
    autopilot's where they tell what a record means, as the servos' do. The flight's own
    `parameters` stay those that were logged.
    """
    given = for_reading(parameters or {})
    # Damaged records hold any bit pattern; their values are dropped afterwards.
    with _named(Path(path)), np.errstate(all="ignore"), open_log(Path(path)) as log:
        if isinstance(log, Export):
            if mapping:
                raise MappingUnused
            flight = read_export(log, given, progress)
        else:
            flight = _read(_at_its_start(log, progress), mapping or {}, given)
        return with_checked_scaler(with_checked_airspeed(with_gaps_noted(without_holds(flight))))


def table_columns(path: str | Path, mapping: Mapping | None = None) -> ColumnForm | None:
    """What a table's header and `mapping` say of its columns; None for a log that takes none."""
    with _named(Path(path)), open_log(Path(path)) as log:
        if isinstance(log, Export) or _reader_of((source := _at_its_start(log)).head):
            return None
        with open_table(source) as table:
            if export_layout(table) and not mapping:
                return None
            return column_form(table, mapping or {})


@contextmanager
def _named(path: Path) -> Iterator[None]:
    """Errors say which log they are about."""
    name = path.name or path
    try:
        yield
    except InputError as error:
        error.args = (joined(f"{name}:", *error.reasons),)
        raise
    except MemoryError:
        raise InputError(
            f"{name}: There is too little memory to read it. Cut it down to one flight."
        ) from None


def _dataflash(source: Source, given: Parameters) -> Flight:
    unsupported_formats.refuse_sdlog2(source)
    messages = read_dataflash(source, WANTED)
    return ardupilot_flight("ArduPilot DataFlash", messages, source.notes, given)


def _dataflash_text(source: Source, given: Parameters) -> Flight:
    messages = read_dataflash_text(source, decode(source.head), WANTED)
    return ardupilot_flight("ArduPilot text log", messages, source.notes, given)


def _tlog(source: Source, given: Parameters) -> Flight:
    return telemetry_flight("MAVLink telemetry log", read_tlog(source), source.notes, given)


def _tlog_text(source: Source, given: Parameters) -> Flight:
    return telemetry_flight("Mission Planner CSV", read_tlog_text(source), source.notes, given)


def _nmea(source: Source, _: Parameters) -> Flight:
    return read_nmea(source)


def _reader_of(head: bytes) -> Reader | None:
    """None for a table, and for what is no log."""
    if is_binary_table(head):
        return None
    if head.startswith(MAGIC):
        return read_ulog
    if is_dataflash(head):
        return _dataflash
    if is_tlog(head):
        return _tlog
    text = decode(head)
    if is_dataflash_text(text):
        return _dataflash_text
    if is_tlog_text(text):
        return _tlog_text
    return _nmea if is_nmea(text) else None


def _require_known(source: Source) -> None:
    if not (_reader_of(source.head) or is_binary_table(source.head)):
        unsupported_formats.refuse_foreign(source)
        DelimitedTable(source)


def _at_its_start(file: StoredFile, progress: Progress = no_progress) -> Source:
    """Past any junk. What is neither log nor table is refused, by its name if we know it."""
    source = Source(file, LOG_LIMIT, progress)
    if unsupported_formats.starts_with_filler(source):
        unsupported_formats.skip_junk(source)
    try:
        _require_known(source)
    except NoTable:
        if not unsupported_formats.skip_junk(source):
            unsupported_formats.refuse_headless(source)
            raise
    return source


def _read(source: Source, mapping: Mapping, given: Parameters) -> Flight:
    reader = _reader_of(source.head)
    if reader is None:
        return _read_table(source, mapping, given)
    if mapping:
        raise MappingUnused
    flight = reader(source, given)
    if reader in (read_ulog, _dataflash, _dataflash_text) and is_only_a_header(flight):
        source.faults.append(ONLY_A_HEADER)
    return blaming(flight, source.faults)


def _read_table(source: Source, mapping: Mapping, given: Parameters) -> Flight:
    with open_table(source) as table:
        if not mapping and is_lpms(table):
            return lpms_flight(table, source.notes)
        exported = None if mapping else exported_flight(table, source.notes, given)
        return exported or table_flight(table, mapping, source.notes)
