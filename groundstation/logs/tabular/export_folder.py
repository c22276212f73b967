"""A log that was exported as one CSV file a topic (ulog2csv) or a message (mavlogdump)."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import PurePosixPath

from groundstation.errors import InputError
from groundstation.files.packing import StoredFile, TooLarge
from groundstation.files.source import Source
from groundstation.files.tables import open_table
from groundstation.files.tables.table import TABLE_LIMIT, field_of, require_room
from groundstation.flight import Flight, Parameters
from groundstation.logs.messages import Messages, Records
from groundstation.logs.px4.signals import TOPICS, Description, px4_flight, topic_name
from groundstation.logs.tabular.exports import FIELDS, field_named, flight_of, read_messages
from groundstation.progress import Progress

_ATTITUDE_FILE = re.compile(r"(?i)(|.*_)vehicle_attitude_0\.csv[.\w]*")
_TOPIC_FILE = re.compile(rf"(?i)({'|'.join(TOPICS)})_(\d+)\.csv[.\w]*")
_MESSAGE = re.compile(rf"(?<![A-Z0-9])({'|'.join(FIELDS)})(?![A-Z0-9])")


@dataclass(frozen=True)
class Export:
    name: str
    files: list[tuple[str, StoredFile]]  # each after the name of its topic or message


def _base(file: StoredFile) -> str:
    return PurePosixPath(file.name).name


def _topic_files(files: list[StoredFile], prefix: str) -> Export:
    """The prefix is the log's name, and tells `airspeed` from `estimator_aid_src_airspeed`."""
    ours = (file for file in files if _base(file).startswith(prefix))
    found = ((_TOPIC_FILE.fullmatch(_base(file).removeprefix(prefix)), file) for file in ours)
    named = [(topic_name(topic[1].lower(), int(topic[2])), file) for topic, file in found if topic]
    return Export(prefix.rstrip("_") or "ulog2csv", named)


def exports_among(files: list[StoredFile]) -> list[Export]:
    """Of the files of one folder."""
    files = [file for file in files if ".csv" in _base(file).lower()]
    attitudes = (_ATTITUDE_FILE.fullmatch(_base(file)) for file in files)
    if prefixes := sorted({found[1] for found in attitudes if found}):
        return [_topic_files(files, prefix) for prefix in prefixes]
    found = ((_MESSAGE.findall(_base(file).upper()), file) for file in files)
    named = [(messages[-1], file) for messages, file in found if messages]
    if len({message for message, _ in named}) < 2:
        return []
    return [Export(PurePosixPath(files[0].name).parent.name or "mavlogdump", named)]


def _fields(name: str, columns: Collection[str]) -> dict[str, str]:
    """The column of each field that is used."""
    if name in FIELDS:
        named = ((field_named(name, field_of(column)), column) for column in columns)
        return {field: column for field, column in named if field}
    fields = {column.strip().lower(): column for column in columns}
    wanted = TOPICS[name.partition("/")[0]]
    return {field: column for field, column in fields.items() if field.split("[")[0] in wanted}


def _read(name: str, file: StoredFile, notes: list[str]) -> Records | None:
    try:
        source = Source(file, TABLE_LIMIT)
        with open_table(source) as table:
            messages = read_messages(table, {name: _fields(name, table.columns)})
    except TooLarge as error:
        raise TooLarge(f"{_base(file)}: {error}") from error
    except InputError as error:
        notes.append(f"Left out {_base(file)}: {error}")
        return None
    notes += [f"{_base(file)}: {note}" for note in (*source.notes, *table.notes())]
    return messages.get(name)


def read_export(export: Export, given: Parameters, progress: Progress) -> Flight:
    named: dict[str, StoredFile] = {}
    for name, file in export.files:
        if named.setdefault(name, file) is not file:
            raise InputError(
                f"{_base(named[name])} and {_base(file)} hold the same message. Keep the files of "
                "one log in a folder of their own."
            )
    notes: list[str] = []
    messages: Messages = {}
    for done, (name, file) in enumerate(named.items()):
        progress(done, len(named))
        if records := _read(name, file, notes):
            messages[name] = records
        require_room(0, sum(len(values) for r in messages.values() for values in r.values()))
    if "vehicle_attitude" in named:
        return px4_flight("PX4 ulog2csv folder", messages, Description(), notes, given)
    if flight := flight_of(messages, notes, given):
        return flight
    raise InputError(
        "The folder's CSV files hold no attitude. Export vehicle_attitude with ulog2csv, or ATT "
        f"or ATTITUDE with mavlogdump. {' '.join(notes)}".strip()
    )
