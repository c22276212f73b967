"""Files that another program holds, by the rules of Windows. tests/windows holds real ones."""

import errno
import os
from pathlib import Path

import pytest

from groundstation.errors import InputError
from groundstation.files import sharing
from groundstation.files.reserved_names import unreserved
from groundstation.files.text import read_small
from groundstation.files.writing import write_atomic
from groundstation.link.partial import PartialLog
from groundstation.logs import read_flight
from groundstation.web.log_store import LogStore


@pytest.fixture
def deny(monkeypatch):
    """Makes a call fail for `path`, as many times as given."""
    monkeypatch.setattr(sharing, "OPEN_FILES_ARE_HELD", True)
    monkeypatch.setattr(sharing, "PAUSES_S", (0,) * 4)

    def patch(owner, name, path, times=1000):
        real, denials = getattr(owner, name), iter(range(times))

        def call(*arguments, **options):
            if path in arguments and next(denials, None) is not None:
                raise PermissionError(errno.EACCES, "Access is denied")
            return real(*arguments, **options)

        monkeypatch.setattr(owner, name, call)

    return patch


def test_a_file_that_is_held_for_a_moment_is_written_and_read(deny, tmp_path):
    deny(os, "replace", path := tmp_path / "journal", times=4)
    deny(Path, "open", path, times=4)
    write_atomic(path, "new")
    assert read_small(path) == b"new"


def test_a_file_that_stays_held_is_kept_and_the_cause_is_named(deny, tmp_path):
    (path := tmp_path / "gains.param").write_bytes(b"old")
    deny(os, "replace", path)
    with pytest.raises(InputError, match=r"Another program has it open.*Close it there"):
        write_atomic(path, "new")
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]


@pytest.mark.parametrize("read", [read_flight, read_small])
def test_a_file_that_cannot_be_read_for_its_holder_says_so(read, deny, tmp_path):
    (path := tmp_path / "flight.tlog").write_bytes(b"log")
    deny(Path, "open", path)
    with pytest.raises(InputError, match=r"Another program has it open.*Close it there"):
        read(path)


def test_a_download_that_cannot_take_its_name_is_kept(deny, tmp_path):
    deny(os, "replace", part := tmp_path / "log.part")
    with PartialLog(part, 3) as log:
        log.add(0, b"log")
    with pytest.raises(InputError, match="Close it there"), PartialLog(part, 3) as log:
        log.finish(tmp_path / "log.bin")
    with PartialLog(part, 3) as resumed:
        assert resumed.have.all()


def test_a_folder_in_the_way_is_not_blamed_on_another_program(deny, tmp_path):
    deny(os, "replace", tmp_path)
    with pytest.raises(InputError, match="Choose another place"):
        write_atomic(tmp_path, "new")


@pytest.mark.parametrize("name", ["aux.csv", "NUL", "con.tar.gz", "Com1.bin", "lpt9 .log"])
def test_a_log_is_not_stored_under_the_name_of_a_device(name, tmp_path):
    path = LogStore(tmp_path).keep(name, b"log")
    assert (path.name, path.read_bytes()) == (f"_{name}", b"log")


@pytest.mark.parametrize("name", ["auxiliary.csv", "com10.bin", "my.con"])
def test_other_names_are_kept(name):
    assert unreserved(name) == name
