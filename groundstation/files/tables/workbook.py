"""Spreadsheets, by way of CSV."""

from collections.abc import Iterator
from contextlib import contextmanager

from groundstation.files.packing import on_disk
from groundstation.files.source import Source
from groundstation.files.tables.delimited import DelimitedTable
from groundstation.files.tables.isolation import converted
from groundstation.files.tables.table import TABLE_LIMIT, Table


def is_workbook(head: bytes) -> bool:
    return head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


@contextmanager
def open_workbook(source: Source) -> Iterator[Table]:
    with converted(source, f"{__package__}.convert_workbook", "spreadsheet") as text:
        yield DelimitedTable(Source(on_disk(text), TABLE_LIMIT))
