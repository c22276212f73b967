"""Autopilot logs that mavlogdump or Mission Planner has turned into one table."""

import re
from collections import defaultdict

import numpy as np

from groundstation.files.tables.table import Table, folded, require_room
from groundstation.files.tables.units import without_brackets
from groundstation.flight import Array, Flight, Parameters
from groundstation.logs.ardupilot.signals import WANTED, ardupilot_flight
from groundstation.logs.mavlink.signals import telemetry_flight
from groundstation.logs.mavlink.tlog import SPECS
from groundstation.logs.messages import TEXT_FIELDS, Gatherer, Messages, Records, select
from groundstation.logs.resampling import despiked
from groundstation.logs.timeline import SLACK_S

# What tells a record's place in the log that it came from.
_PLACES = ("LineNo", "timestamp")
# The fields that are used, by message.
FIELDS = {name: {*fields, *_PLACES} for name, fields in WANTED.items()}
FIELDS |= {name: {*spec.fields, *_PLACES} for name, spec in SPECS.items()}
_FOLDED_FIELDS = {name: {folded(field): field for field in FIELDS[name]} for name in FIELDS}
_STAMPS = {"TimeUS": 1e6, "T": 1e3, "TimeMS": 1e3, "time_boot_ms": 1e3, "time_usec": 1e6}
LONGEST_BOOT_S = 1e7
# "IMU.GyrX", or with an instance "IMU_0.GyrX" and "IMU[0].GyrX".
_FIELD = re.compile(r"(?P<message>[\w ]+?)(?:[_\[](?P<instance>\d+)\]?)?\.(?P<field>.+)")
# In Mission Planner's .mat of a tlog, each field is a matrix of times and values.
_PAIR = re.compile(r"(?P<field>\w+)_mavlink_(?P<message>\w+)_t\[2\]")

# By message, the column of each field. An instance is named as in "IMU/1".
Layout = dict[str, dict[str, str]]


def field_named(message: str, header: str) -> str | None:
    """The field of `message` that a header means, if it is one that is used."""
    fields = _FOLDED_FIELDS.get(message, {})
    return fields.get(folded(header)) or fields.get(folded(without_brackets(header)))


def _has_attitude(layout: Layout) -> bool:
    timed = (layout[name] for name in layout if not _STAMPS.keys().isdisjoint(layout[name]))
    return any("Roll" in fields or "roll" in fields for fields in timed)


def export_layout(table: Table) -> Layout:
    """Empty if the table is no export of an autopilot's log."""
    layout: Layout = defaultdict(dict)
    columns = [*table.columns, *table.extras]
    for column in columns:
        if found := _FIELD.fullmatch(column.strip()):
            name = found["message"].upper().replace(" ", "_")
            if field := field_named(name, found["field"]):
                layout["/".join(filter(None, (name, found["instance"])))][field] = column
        elif found := _PAIR.fullmatch(column):
            name = found["message"].upper()
            if found["field"] in FIELDS.get(name, ()):
                layout[name] |= {found["field"]: column, "timestamp": column[:-3] + "[1]"}
    # Mission Planner's .mat keeps parameters and texts as cells, apart from the matrices.
    if "PARM[1]" in columns and "PARM[2]" in columns:
        layout["PARM"] = {"Name": "PARM[1]", "Value": "PARM[2]"}
    if texts := [column for column in table.extras if column.startswith("MSG1[")]:
        layout["MSG"]["Message"] = texts[-1]
    return dict(layout) if _has_attitude(layout) else {}


def _present(records: Records) -> Records:
    """Less the rows in which the message is absent."""
    cells = (v != "" if v.dtype == object else np.isfinite(v) for v in records.values())
    filled = [found for field, found in zip(records, cells, strict=True) if field != "order"]
    return select(records, np.any(filled, axis=0))


def read_messages(table: Table, layout: Layout) -> Messages:
    """A record's "order" is its place in the log, if the table tells it, and else its row."""
    columns = {column: field for fields in layout.values() for field, column in fields.items()}
    texts = [column for column, field in columns.items() if field in TEXT_FIELDS]
    numbers = [column for column in columns if column not in texts]
    table.require_room_for([])  # most cells may be empty, so the numbers are counted as they come
    gatherer, rows, kept = Gatherer(), 0, 0
    for piece in table.pieces(numbers, texts):
        for name, fields in layout.items():
            records = {field: piece[column] for field, column in fields.items()}
            lengths = {len(values) for values in records.values()}
            if len(lengths) == 1:
                places = [records[field] for field in _PLACES if field in records]
                order = places[0] if places else rows + np.arange(lengths.pop())
                gatherer.add(name, records := _present(records | {"order": order}))
                kept += len(records) * len(records["order"])
        require_room(0, kept)
        rows += max(map(len, piece.values()), default=0)
    return {name: found for name, found in gatherer.messages().items() if len(found["order"])}


def _boot_order(records: Records) -> Array | None:
    """The time stamps, made to rise through a reboot."""
    field = next((field for field in _STAMPS if field in records), None)
    if field is None:
        return None
    steady = despiked(records[field] / _STAMPS[field])
    boots = np.cumsum(np.diff(steady, prepend=steady[0]) < -SLACK_S)
    return np.asarray(steady + LONGEST_BOOT_S * boots)


def _place_unplaced(messages: Messages, notes: list[str]) -> None:
    """For a file in which rows are not shared, and so say nothing of the order of messages."""
    unplaced = [name for name, r in messages.items() if not any(field in r for field in _PLACES)]
    orders = {name: _boot_order(messages[name]) for name in unplaced}
    attitude = orders.get("ATTITUDE")
    spread = []
    for name, order in orders.items():
        count = len(messages[name]["order"])
        if order is None and attitude is not None and name != "PARAM_VALUE":
            order = np.linspace(attitude[0], attitude[-1], count)
            spread.append(name)
        messages[name]["order"] = np.zeros(count) if order is None else order
    if spread:
        notes.append(
            f"The file has no times for {', '.join(spread)}, so their records are spread evenly "
            "over the flight. The .tlog itself has them."
        )


def _join_instances(messages: Messages) -> Messages:
    gatherer = Gatherer()
    for key, records in messages.items():
        name, _, instance = key.partition("/")
        number = {"I": np.full(len(records["order"]), int(instance))} if instance else {}
        gatherer.add(name, records | number)
    joined = gatherer.messages()
    for name in {key.partition("/")[0] for key in messages if "/" in key}:
        joined[name] = select(joined[name], np.argsort(joined[name]["order"], kind="stable"))
    return joined


def flight_of(messages: Messages, notes: list[str], given: Parameters) -> Flight | None:
    if "ATT" in messages:
        return ardupilot_flight("ArduPilot log as tables", messages, notes, given)
    if "ATTITUDE" in messages:
        return telemetry_flight("MAVLink log as a table", messages, notes, given)
    return None


def exported_flight(table: Table, notes: list[str], given: Parameters) -> Flight | None:
    """None if the table is no export of an autopilot's log."""
    layout = export_layout(table)
    if not layout:
        return None
    messages = read_messages(table, layout)
    notes += table.notes()
    if not table.has_rows:
        _place_unplaced(messages, notes)
    return flight_of(_join_instances(messages), notes, given)
