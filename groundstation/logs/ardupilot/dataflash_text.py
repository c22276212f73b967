"""ArduPilot's text .log, and Mission Planner's CSV of it, which has leading columns."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection

import numpy as np

from groundstation.files.lines import lines_of, to_column
from groundstation.files.source import Source
from groundstation.firmware.ardupilot_modes import MODES
from groundstation.logs.ardupilot.dataflash import LOST_FORMATS, Wanted
from groundstation.logs.messages import TEXT_FIELDS, Gatherer, Messages, Records

_LEAD = r'(?m)^(?P<lead>[^\n]{0,60}?[,;\t])??[ ]*"?'
_FORMAT = re.compile(_LEAD + r'FMT"?(?P<by>[,;\t])[\s"]*\d+"?(?P=by)[\s"]*\d+"?(?P=by)')
_RECORD = re.compile(_LEAD + r'(ATT|IMU|RCOU|PARM)"?(?P<by>[,;\t]) *"?[-\w.]+"?(?P=by)')
_MODE_NUMBERS = {name.replace("_", ""): str(number) for number, (name, _) in MODES.items()}
_CONVERT = "Use the .bin itself, or convert it again."
# Why a line is left out: as a note says it, and as the cause of a refusal.
_GARBLED = ("damaged lines", f"Many of the log's lines are damaged. {_CONVERT}")
_SHORT = (
    "lines with fewer values than their FMT line names",
    f"The log's lines are too short: they have fewer values than their FMT lines name. {_CONVERT}",
)
_LONG = (
    "lines with more values than their FMT line names",
    "The log's lines have more values than their FMT lines name, as when decimal commas cannot be "
    "told from the commas between values. Use the .bin itself, or convert it with decimal points.",
)
_UNDEFINED = ("lines that no FMT line defines", LOST_FORMATS)
MIN_LINES_TO_BLAME = 10


def _first_line(head: str) -> re.Match[str] | None:
    """A FMT line, or else the first of many records, as in a log that has lost its header."""
    if found := _FORMAT.search(head):
        return found
    records = list(_RECORD.finditer(head))
    are_several_kinds = len({record[2] for record in records}) > 1
    return records[0] if len(records) >= MIN_LINES_TO_BLAME and are_several_kinds else None


def is_dataflash_text(head: str) -> bool:
    return _first_line(head) is not None


def _records(fields: list[str], rows: list[list[str]], wanted: Collection[str]) -> Records:
    columns = dict(zip(fields, zip(*rows, strict=True), strict=True))
    if "Mode" in columns:  # written as a name
        spellings = (cell.strip().upper().replace("_", "") for cell in columns["Mode"])
        columns["Mode"] = tuple(_MODE_NUMBERS.get(mode, mode) for mode in spellings)
    return {
        field: np.array(cells, object) if field in TEXT_FIELDS else to_column(cells)
        for field, cells in columns.items()
        if field in wanted or field == "order"
    }


class _Reader:
    def __init__(self, first: re.Match[str], wanted: Wanted) -> None:
        self.delimiter, self.wanted = first["by"], wanted
        self.lead = (first["lead"] or "").count(self.delimiter)
        self.labels: dict[str, list[str]] = {}
        self.lost = Counter[tuple[str, str]]()
        self.has_decimal_commas = False

    def _cells(self, values: str, width: int) -> list[str]:
        """A space tells a comma between values from a decimal comma."""
        is_spaced = self.delimiter == "," and values.count(", ") >= width / 2
        cells = values.split(", " if is_spaced else self.delimiter)
        if len(cells) >= width and not "".join(cells[width:]).strip(", "):
            return [*cells[: width - 1], cells[width - 1].rstrip(", ")]
        return cells

    def _record(self, name: str, values: str) -> list[str] | None:
        if name not in self.labels:
            self.lost[_UNDEFINED] += 1
            return None
        width = len(self.labels[name])
        cells = self._cells(values, width)
        if len(cells) < width or (len(cells) > width and name != "MSG"):
            self.lost[_SHORT if len(cells) < width else _LONG] += 1
            return None
        self.has_decimal_commas |= name == "ATT" and "," in "".join(cells)
        return cells[:width]

    def feed(self, lines: list[str], first_number: int, gatherer: Gatherer) -> None:
        rows: dict[tuple[str, ...], list[list[str]]] = defaultdict(list)
        for number, line in enumerate(lines, first_number):
            name, _, rest = line.split(self.delimiter, self.lead)[-1].partition(self.delimiter)
            name, rest = name.strip(' "\ufeff'), rest.replace('"', "")
            if "\0" in line or ("\ufffd" in line and name != "MSG"):
                self.lost[_GARBLED] += 1
            elif name == "FMT":
                definition = re.split(r"[,;\t]", rest.replace(" ", "").strip(",;\t"))
                if len(definition) > 4:
                    self.labels[definition[2]] = definition[4:]
            elif name in self.wanted and (cells := self._record(name, rest)):
                rows[(name, *self.labels[name])].append([str(number), *cells])
        for (name, *fields), table in rows.items():
            gatherer.add(name, _records(["order", *fields], table, self.wanted[name]))


def read_dataflash_text(source: Source, head: str, wanted: Wanted) -> Messages:
    first = _first_line(head)
    assert first
    reader, gatherer, count = _Reader(first, wanted), Gatherer(), 0
    for lines in lines_of(source):
        reader.feed(lines, count, gatherer)
        count += len(lines)
    if reader.has_decimal_commas:
        source.notes.append("The log's numbers have decimal commas, and are read so.")
    source.notes += [f"Left out {many} {what}." for (what, _), many in reader.lost.items()]
    commonest = reader.lost.most_common(1)
    source.faults += [fault for (_, fault), many in commonest if many >= MIN_LINES_TO_BLAME]
    return gatherer.messages()
