"""Naming and removing."""

import shutil

import pytest

from groundstation.runs.journal import Journals
from tests.support.shelves import plane
from tests.support.vehicles import vehicle

SERIAL = "003A00283132510D38393031"


def test_a_rollback_works_after_all_was_renamed_and_removed(validated, histories, rolltune):
    shutil.copytree(validated.folder, "runs/good")
    with vehicle() as server:
        link, before = ("--link", server.address.url, "--yes"), dict(server.autopilot.settings)
        assert rolltune("upload", "runs/good", "--target", "autopilot", *link).exit_code == 0
        rolltune("history", "runs/good", "--name", "Calm day")
        ((name, history),) = histories().items()
        (held,) = history["holds"]
        assert held["run_name"] == "Calm day"
        assert held["gains"]["values"].items() <= server.autopilot.settings.items()
        refused = rolltune("history", history["events"][-1]["id"], "--remove")
        assert (refused.exit_code, "a rollback needs" in refused.stderr) == (1, True)
        assert "1 of the 2 records" in rolltune("history", name, "--remove").stdout
        assert server.autopilot.settings != before
        assert rolltune("rollback", *link).exit_code == 0
        assert server.autopilot.settings == before


def test_only_a_journal_that_is_undone_and_not_the_last_can_go(shelves, rolltune):
    run = shelves.run("a", plane(SERIAL))
    states = ("done", "undone", "unfinished", "undone")
    uploads = [shelves.upload(run, plane(SERIAL), state) for state in states]
    shelves.upload(run, plane("FF" * 12))
    shelves.upload(run, plane())
    shelves.upload("", plane(SERIAL), purpose="script")
    assert [rolltune("history", each, "--remove").exit_code for each in uploads] == [1, 0, 1, 1]
    assert len(Journals().paths()) == 6


def test_what_is_removed_can_be_put_back(shelves, groups, rolltune):
    run = shelves.run("a", plane(SERIAL))
    review = shelves.review("x", run)
    for item in (run, review):
        assert rolltune("history", f"{item}/", "--remove").exit_code == 0
    assert groups() == []
    for item in (run, review):
        shutil.move(f"removed/{item}", item)
    assert groups() == [[run, review]]


@pytest.mark.parametrize(
    "item", ["runs", "runs/", "runs/..", "runs/a/pitch", "logs/../runs/a", "logs/.", "home", "a\0/"]
)
def test_nothing_but_a_stored_thing_can_be_removed(item, shelves, rolltune):
    shelves.run("a", plane(SERIAL))
    (shelves.root / "logs").mkdir()
    assert rolltune("history", item, "--remove").exit_code == 2
    assert not (shelves.root / "removed").exists()


@pytest.mark.parametrize("name", ["x" * 61, "\x1b[2J", "\udce9"])
def test_a_name_is_short_text(name, shelves, rolltune):
    assert "printable" in rolltune("history", shelves.run("a", plane()), "--name", name).stderr
