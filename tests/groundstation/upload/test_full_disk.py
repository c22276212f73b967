import errno
import os

import pytest
from filelock import FileLock

from groundstation.runs.journal import Journals
from tests.support.vehicles import BadLink, flags, held, is_write, vehicle


def no_space(*_, **__):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@pytest.fixture
def server():
    with vehicle(wrap=lambda port: BadLink(port, 0, loss=0), companion=False) as found:
        yield found


def upload(rolltune, run, server):
    outcome = rolltune("upload", run.folder, "--target=autopilot", "--yes", *flags(server))
    return outcome.exit_code, " ".join(outcome.stderr.split())


def test_without_room_for_a_journal_nothing_is_written(validated, server, rolltune, monkeypatch):
    old = held(server, "autopilot")
    monkeypatch.setattr(os, "fsync", no_space)
    status, said = upload(rolltune, validated, server)
    assert (status, held(server, "autopilot")) == (2, old)
    assert "Nothing was written to the vehicle" in said


@pytest.mark.parametrize(
    ("is_stopped", "holds"), [(False, "All the new values are on"), (True, "old values are back")]
)
def test_a_disk_that_fills_midway_is_told_with_what_the_vehicle_holds(
    is_stopped, holds, validated, server, rolltune, monkeypatch
):
    def fill(frame):
        if is_write(frame):
            monkeypatch.setattr(os, "fsync", no_space)
            server.autopilot.arm(is_stopped)

    old, server.port.watch = held(server, "autopilot"), fill
    status, said = upload(rolltune, validated, server)
    assert (status, holds in said, "No space left" in said) == (1, True, True)
    assert held(server, "autopilot") == (old if is_stopped else old | Journals().all()[0].new)


def test_a_rollback_works_with_a_full_disk(validated, server, rolltune, monkeypatch):
    old = held(server, "autopilot")
    assert upload(rolltune, validated, server)[0] == 0
    with monkeypatch.context() as full:
        full.setattr(os, "fsync", no_space)
        full.setattr(FileLock, "acquire", no_space)
        outcome = rolltune("rollback", "--yes", *flags(server))
    assert (outcome.exit_code, held(server, "autopilot")) == (0, old)
    assert "the journal could not be written" in " ".join(outcome.stdout.split())
    assert rolltune("rollback", "--yes", *flags(server)).exit_code == 0
    assert Journals().all()[0].state == "undone"
