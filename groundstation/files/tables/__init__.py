"""Named columns of numbers from CSV, spreadsheet and MATLAB files."""

from collections.abc import Iterator
from contextlib import contextmanager

from groundstation.files.source import Source
from groundstation.files.tables.delimited import DelimitedTable
from groundstation.files.tables.matlab import is_matlab, open_matlab
from groundstation.files.tables.table import Table
from groundstation.files.tables.workbook import is_workbook, open_workbook


def is_binary_table(head: bytes) -> bool:
    return is_matlab(head) or is_workbook(head)


@contextmanager
def open_table(source: Source) -> Iterator[Table]:
    """The format is told from the content."""
    if not is_binary_table(source.head):
        yield DelimitedTable(source)
        return
    opened = open_matlab if is_matlab(source.head) else open_workbook
    with opened(source) as table:
        yield table
