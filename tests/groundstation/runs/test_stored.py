import json
import math
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from groundstation.errors import InputError
from groundstation.runs import load_run
from groundstation.runs.figures import LoopMargins
from groundstation.runs.result import Result
from groundstation.runs.review import Review
from groundstation.runs.stored import Stored
from groundstation.runs.validation import Validation

FIXTURES = Path(__file__).parents[2] / "fixtures"
KINDS = {"result.json": Result, "validation.json": Validation, "review.json": Review}
STORED = sorted(path for name in KINDS for path in FIXTURES.rglob(name))
JUNK = st.sampled_from([None, "text", -1, 1e400, [], [None], {}, {"a": 1}, True])


def is_within(stored, opened):
    if isinstance(stored, dict):
        return all(key in opened and is_within(stored[key], opened[key]) for key in stored)
    if isinstance(stored, list):
        return len(stored) == len(opened) and all(map(is_within, stored, opened))
    return stored == opened


def places(document):
    """Each container in a document, with each of its first keys."""
    keys = list(document) if isinstance(document, dict) else range(min(len(document), 2))
    for key in keys:
        yield document, key
        if isinstance(document[key], dict | list):
            yield from places(document[key])


@pytest.mark.parametrize("path", STORED, ids=lambda path: str(path.relative_to(FIXTURES)))
def test_every_fixture_opens_whole(path):
    stored, kind = json.loads(path.read_text()), KINDS[path.name]
    assert is_within(stored | {"format": kind.version()}, kind.read(path).as_json())


@pytest.mark.parametrize("name", KINDS)
def test_every_version_has_a_fixture(name):
    versions = {json.loads(path.read_text())["format"] for path in FIXTURES.rglob(name)}
    assert versions == set(range(1, KINDS[name].version() + 1))


def test_scripts_get_a_run_as_it_was_stored():
    run = load_run(FIXTURES / "run-1")
    assert run.result == json.loads((run.folder / "result.json").read_text())
    assert run.validation == json.loads((run.folder / "validation.json").read_text())


@given(st.data())
def test_damage_anywhere_is_harmless_or_named(data):
    path = data.draw(st.sampled_from(STORED))
    document = json.loads(path.read_text())
    spots = list(places(document))
    container, key = spots[data.draw(st.integers(0, len(spots) - 1))]
    container[key] = data.draw(JUNK)
    try:
        outcome = json.dumps(KINDS[path.name].parse(document, path).as_json(), allow_nan=False)
    except InputError as error:
        outcome = str(error)
    assert outcome.startswith(("{", f"{path} is damaged"))


def test_migrations_run_in_order_from_the_stored_version():
    class Note(Stored):
        MIGRATIONS = (
            lambda old: old | {"text": old["text"] + " two"},
            lambda old: old | {"text": old["text"] + " three"},
        )
        text: str

    notes = [Note.parse({"format": n, "text": "one"}, Path("note")) for n in (1, 2, 3)]
    assert [note.text for note in notes] == ["one two three", "one three", "one"]
    with pytest.raises(InputError, match="Upgrade"):
        Note.parse({"format": 4, "text": ""}, Path("note"))


def test_null_is_unbounded():
    stored = {"gain_db": None, "phase_deg": 60.0, "delay_s": 0.1}
    margins = LoopMargins(**stored)
    assert (margins.gain_db, margins.as_json()) == (math.inf, stored)
