"""The program that writes a spreadsheet's longest sheet as text, with tabs between its cells."""

import csv
import zipfile
from pathlib import Path

from python_calamine import CalamineWorkbook

from groundstation.files.source import Limit
from groundstation.files.tables.isolation import serve

# A sheet is loaded whole, and takes a few times the size of its XML.
LIMIT = Limit(200 << 20, "The spreadsheet is larger than 200 MB once unpacked. Save it as CSV.")


def convert(given: Path, result: Path) -> None:
    LIMIT.require(given.stat().st_size)
    if zipfile.is_zipfile(given):
        with zipfile.ZipFile(given) as archive:
            LIMIT.require(sum(part.file_size for part in archive.infolist()))
    with given.open("rb") as stream:
        book = CalamineWorkbook.from_filelike(stream)
    sheet = max(map(book.get_sheet_by_name, book.sheet_names), key=lambda found: found.height)
    with result.open("w", encoding="utf-8-sig", newline="") as text:
        rows = sheet.iter_rows() if sheet.height else ()
        lines = ([" ".join(str(cell).split()) for cell in row] for row in rows)
        csv.writer(text, delimiter="\t", lineterminator="\n").writerows(lines)


if __name__ == "__main__":
    serve(convert)
