"""Named columns of numbers from CSV, spreadsheet and MATLAB files."""

from groundstation.errors import InputError
from groundstation.files.tables.table import Table

LARGEST_TABLE_BYTES = 1 << 30
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_table(content: bytes) -> Table:
    """The format is told from the content."""
    if len(content) > LARGEST_TABLE_BYTES:
        raise InputError("The table is larger than 1 GB. Export fewer columns, or one flight.")
    if content.startswith(b"MATLAB") and content[126:128] in (b"IM", b"MI"):
        from groundstation.files.tables.matlab import read_matlab

        return read_matlab(content)
    from groundstation.files.tables.delimited import read_delimited, workbook_as_text
    from groundstation.files.text import decode

    is_workbook = content.startswith(_WORKBOOKS)
    return read_delimited(workbook_as_text(content) if is_workbook else decode(content))
