"""Mission Planner's CSV of a telemetry log: a header in hex, then names and values in turn."""

import re
from collections import defaultdict
from contextlib import suppress

import numpy as np

from groundstation.files.lines import lines_of, to_column
from groundstation.files.source import Source
from groundstation.logs.mavlink.tlog import SPECS
from groundstation.logs.messages import Gatherer, Messages

_TYPE = re.compile(r"([,;\t])\s*mavlink_(\w+)_t\s*\1")
# Names and values alternate, so two numbers in a row are one with a decimal comma.
_DECIMAL_COMMA = re.compile(r"(?<![^,])(-?\d+),(\d+(?:[eE][-+]?\d+)?)(?![^,])")


def is_tlog_text(head: str) -> bool:
    return bool(_TYPE.search(head.replace('"', "")))


def read_tlog_text(source: Source) -> Messages:
    gatherer, count = Gatherer(), 0
    for lines in lines_of(source):
        rows: dict[str, list[dict[str, str]]] = defaultdict(list)
        for number, line in enumerate((line.replace('"', "") for line in lines), count):
            if (found := _TYPE.search(line)) and (name := found[2].upper()) in SPECS:
                pairs = _DECIMAL_COMMA.sub(r"\1.\2", line[found.end() :])
                cells = [cell.strip() for cell in pairs.split(found[1])]
                row = dict(zip(cells[::2], cells[1::2], strict=False))
                with suppress(ValueError):
                    system, component, _ = line[: found.start()].split(found[1])[-3:]
                    sender = {"system": str(int(system, 16)), "component": str(int(component, 16))}
                    rows[name].append(row | sender | {"order": str(number)})
        count += len(lines)
        for name, table in rows.items():
            records = {}
            for field in (*SPECS[name].fields, "system", "component", "order"):
                column = [row.get(field, "") for row in table]
                is_text = SPECS[name].fields.get(field, "u")[0].startswith("S")
                records[field] = np.array(column, object) if is_text else to_column(column)
            gatherer.add(name, records)
    return gatherer.messages()
