"""ArduPilot's text .log, and Mission Planner's CSV of it, which has leading columns."""

import re
from collections import defaultdict
from collections.abc import Collection

import numpy as np

from groundstation.firmware.ardupilot_modes import MODES
from groundstation.logs.ardupilot.dataflash import Wanted
from groundstation.logs.lines import lines_of, to_column
from groundstation.logs.messages import Gatherer, Messages, Records
from groundstation.logs.source import Source

_FORMAT = re.compile(r'(?m)^(?:[^\n]{0,60}?[,;\t])??\s*"?FMT"?([,;\t])\s*"?\d+"?\1\s*"?\d+"?\1')
_TEXT_FIELDS = {"Name", "Message", "FWS"}
_MODE_NUMBERS = {name.replace("_", ""): str(number) for number, (name, _) in MODES.items()}


def is_dataflash_text(head: str) -> bool:
    return bool(_FORMAT.search(head))


def _records(fields: list[str], rows: list[list[str]], wanted: Collection[str]) -> Records:
    columns = dict(zip(fields, zip(*rows, strict=True), strict=True))
    if "Mode" in columns:  # written as a name
        spellings = (cell.strip().upper().replace("_", "") for cell in columns["Mode"])
        columns["Mode"] = tuple(_MODE_NUMBERS.get(mode, mode) for mode in spellings)
    return {
        field: np.array(cells, object) if field in _TEXT_FIELDS else to_column(cells)
        for field, cells in columns.items()
        if field in wanted or field == "order"
    }


def read_dataflash_text(source: Source, head: str, wanted: Wanted) -> Messages:
    (delimiter,) = _FORMAT.findall(head)[:1]
    first = next(line for line in head.split("\n") if _FORMAT.match(line))
    lead = [cell.strip(' "') for cell in first.split(delimiter)].index("FMT")
    labels: dict[str, list[str]] = {}
    gatherer, count, damaged = Gatherer(), 0, 0
    for lines in lines_of(source):
        rows: dict[tuple[str, ...], list[list[str]]] = defaultdict(list)
        for number, line in enumerate(lines, count):
            name, _, rest = line.split(delimiter, lead)[-1].partition(delimiter)
            name = name.strip(' "')
            if "\0" in line or ("\ufffd" in line and name != "MSG"):
                damaged += 1
            elif name == "FMT":
                cells = re.split(r"[,;\t]", rest.replace('"', "").replace(" ", "").strip(",;\t"))
                if len(cells) > 4:
                    labels[cells[2]] = cells[4:]
            elif name in wanted and name in labels:
                cells = rest.replace('"', "").split(delimiter)
                width = len(labels[name])
                if len(cells) < width or (any(map(str.strip, cells[width:])) and name != "MSG"):
                    damaged += 1
                else:
                    rows[(name, *labels[name])].append([str(number), *cells[:width]])
        count += len(lines)
        for (name, *fields), table in rows.items():
            gatherer.add(name, _records(["order", *fields], table, wanted[name]))
    if damaged:
        source.notes.append(f"Left out {damaged} damaged lines.")
    return gatherer.messages()
