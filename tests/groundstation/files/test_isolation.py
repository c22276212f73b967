"""A converter that fails is not always a damaged file."""

import os

import pytest

from groundstation.errors import InputError
from groundstation.files.packing import on_disk
from groundstation.files.source import Source
from groundstation.files.tables.isolation import converted
from groundstation.files.tables.table import TABLE_LIMIT

CONVERTER = """
import errno, os
from groundstation.files.tables.isolation import serve

def convert(given, result):
    {}

serve(convert)
"""


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("import absent", "cannot run on this computer.*No module named 'absent'.*may well be"),
        ("raise OSError(errno.ENOSPC, 'No space left')", "No space left. Make room"),
        ("raise ValueError('bad tag ∞')", r"\(ValueError: bad tag ∞\). It may be damaged"),
        ("os._exit(3)", "crashed, with status 3"),  # as an abort does on Windows
    ],
)
def test_each_failure_is_told_by_its_cause(fault, message, tmp_path, monkeypatch):
    (path := tmp_path / "faulty.py").write_text(CONVERTER.format(fault), "utf-8")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    source = Source(on_disk(path), TABLE_LIMIT)
    with pytest.raises(InputError, match=message), converted(source, "faulty", "table"):
        pass
