"""Autopilot logs that ulog2csv, mavlogdump or Mission Planner has turned into tables."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from groundstation.errors import InputError
from groundstation.files.tables import LARGEST_TABLE_BYTES, read_table
from groundstation.files.tables.table import Table
from groundstation.flight import Flight
from groundstation.logs.ardupilot.meaning import WANTED, ardupilot_flight
from groundstation.logs.mavlink.meaning import telemetry_flight
from groundstation.logs.mavlink.tlog import SPECS
from groundstation.logs.messages import Messages, Records, select
from groundstation.logs.px4.meaning import TOPICS, Description, px4_flight, topic_name
from groundstation.logs.source import csv_files, open_source
from groundstation.progress import Progress, no_progress

_TOPIC_FILE = re.compile(rf"(?:^|_)({'|'.join(TOPICS)})_(\d+)\.csv", re.IGNORECASE)
_TEXT_FIELDS = {"Name", "Message", "FWS", "param_id", "name", "text"}


def _records(table: Table, columns: dict[str, str]) -> Records:
    """`columns` gives each field's column. Rows in which a message is absent are dropped."""
    records = {}
    for field, column in columns.items():
        with suppress(InputError):
            is_text = field in _TEXT_FIELDS
            records[field] = table.columns[column] if is_text else table.numbers(column)
    numeric = [values for values in records.values() if values.dtype != object]
    if not numeric or len({len(values) for values in records.values()}) > 1:
        return {}
    present = np.asarray(np.isfinite(numeric).any(axis=0))
    place = next((records[f] for f in ("LineNo", "timestamp") if f in records), None)
    order = np.arange(len(present)) if place is None else place
    return select(records | {"order": order}, present)


def _prefixed(table: Table) -> Messages:
    """The messages of columns named "MESSAGE.field"."""
    fields: dict[str, dict[str, str]] = {}
    for column in table.columns:
        name, _, field = column.strip().partition(".")
        if field and (name in WANTED or name in SPECS):
            fields.setdefault(name, {})[field] = column
    return {name: found for name in fields if (found := _records(table, fields[name]))}


def _flight_of(messages: Messages, notes: list[str]) -> Flight | None:
    if "ATT" in messages:
        return ardupilot_flight("ArduPilot log as tables", messages, notes)
    if "ATTITUDE" in messages:
        return telemetry_flight("MAVLink log as a table", messages, notes)
    return None


def exported_flight(table: Table, notes: list[str]) -> Flight | None:
    """None if the table is no export of an autopilot's log."""
    return _flight_of(_prefixed(table), notes)


def _read(path: Path, notes: list[str]) -> Table | None:
    try:
        with open_source(path, no_progress) as source:
            table = read_table(source.whole(LARGEST_TABLE_BYTES))
    except InputError as error:
        notes.append(f"Left out {path.name}: {error}")
        return None
    notes += [f"{path.name}: {note}" for note in (*source.notes, *table.notes)]
    return table


def _message_in(file_name: str) -> str:
    if found := _TOPIC_FILE.search(file_name):
        return topic_name(found[1].lower(), int(found[2]))
    words = re.split(r"[^A-Z0-9]+", file_name.upper())
    return next((word for word in reversed(words) if word in WANTED), "")


def read_folder(folder: Path, progress: Progress) -> Flight:
    """One CSV file a topic (ulog2csv), or a message (mavlogdump), named after it."""
    try:
        files = csv_files(folder)
    except OSError as error:
        raise InputError(f"Cannot be read: {error.strerror}. Check the folder.") from error
    named: dict[str, Path] = {}
    for path in files:
        name = _message_in(path.name)
        if name in named:
            raise InputError(
                f"{named[name].name} and {path.name} hold the same message. Keep the files of "
                "one log in a folder of their own."
            )
        if name:
            named[name] = path
    notes: list[str] = []
    messages: Messages = {}
    for done, (name, path) in enumerate(named.items()):
        progress(done, len(named))
        if table := _read(path, notes):
            fields = {c: c.strip() if name in WANTED else c.strip().lower() for c in table.columns}
            if records := _records(table, {field: column for column, field in fields.items()}):
                messages[name] = records
    if any(name.partition("/")[0] in TOPICS for name in messages):
        return px4_flight("PX4 ulog2csv folder", messages, Description(), notes)
    if flight := _flight_of(messages, notes):
        return flight
    raise InputError(
        "The folder holds no CSV files from ulog2csv (..._vehicle_attitude_0.csv) or from "
        "mavlogdump (ATT.csv, IMU.csv, AETR.csv). Name a log file, or such a folder. "
        + " ".join(notes)
    )
