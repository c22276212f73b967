"""Naming things, moving them to another aircraft, and removing them.

Each function takes an id, or an aircraft's name, and gives a sentence on what it did.
"""

import os
import secrets
from itertools import count
from pathlib import Path

from groundstation.errors import InputError, Refusal, listed
from groundstation.files import sharing
from groundstation.history.catalogue import (
    FLIGHTS,
    LOGS,
    REVIEWS,
    RUNS,
    UPLOADS,
    Catalogue,
    flight_id,
)
from groundstation.history.identity import Owners, looks_the_same, name_of
from groundstation.runs.folders import escaped, readable, unescaped
from groundstation.runs.journal import Journals
from groundstation.runs.names import Aircraft, Fleet, Labels, editing

LONGEST_NAME = 60
REMOVED = "removed"


def _checked(name: str) -> str:
    name = " ".join(name.split())
    if len(name) > LONGEST_NAME or not name.isprintable():
        raise InputError(f"A name is up to {LONGEST_NAME} printable characters. Choose another.")
    return name


def _stored_path(catalogue: Catalogue, item: str) -> Path | None:
    """Of a run, review or log in the workspace's own folders, whether it can be read or not."""
    start, _, rest = item.partition("/")
    store, path = catalogue.folder(start), catalogue.folder(item)
    if f"{start}/" not in (RUNS, REVIEWS, LOGS) or (f"{start}/" != LOGS and "/" in rest):
        return None
    try:
        real = path.resolve(strict=True)
    except (OSError, ValueError, RuntimeError):
        return None
    is_inside = store.resolve() in real.parents and real == store.resolve() / unescaped(rest)
    return path if is_inside else None


def _found(owners: Owners, word: str) -> str | Aircraft:
    item = escaped(word.replace(os.sep, "/").rstrip("/"))
    if item in owners.of or _stored_path(owners.catalogue, item):
        return item
    if "/" in item and not owners.named(word):
        raise InputError(f"Nothing is stored as {word[:100]}. Take an id from the history.")
    return owners.require(word)


def _save_fleet(changed: Aircraft | None, gone: str | None, placed: dict[str, str]) -> None:
    """What was placed with the aircraft that is `gone` goes to the `changed` one, if any."""
    fleet = Fleet.read_if_any(Fleet.path())
    by_id = {each.id: each for each in [*fleet.aircraft, changed] if each and each.id != gone}
    heirs = {gone: changed.id} if changed else {}
    placed = {item: heirs.get(owner, owner) for item, owner in (fleet.placed | placed).items()}
    placed = {item: owner for item, owner in placed.items() if owner in by_id}
    fleet.changed(aircraft=list(by_id.values()), placed=placed).write(Fleet.path())


def rename(workspace: Path, word: str, name: str) -> str:
    """An empty name takes the user's away."""
    name = _checked(name)
    with editing():
        owners = Owners(Catalogue(workspace))
        found = _found(owners, word)
        if isinstance(found, Aircraft):
            if name and owners.named(name) not in (None, found):
                raise InputError(f"Another aircraft is called {name}. Choose another name.")
            renamed = found.changed(name=name)
            _save_fleet(renamed, None, {})
            return f"{name_of(found)} is now called {name_of(renamed)}."
        labels = Labels.read_if_any(Labels.path(workspace))
        names = {item: each for item, each in (labels.names | {found: name}).items() if each}
        labels.changed(names=names).write(Labels.path(workspace))
    return f"{found} is now called {name}." if name else f"{found} has no name now."


def _moved_with(owners: Owners, item: str) -> list[str]:
    """A run or a review belongs where its flights do."""
    catalogue = owners.catalogue
    if item not in owners.of:
        raise InputError(f"{item} is in no history. Move a flight, run, upload or review.")
    if item in catalogue.runs:
        return [flight_id(log) for log in catalogue.runs[item].flown]
    flight = catalogue.reviews[item].flight if item in catalogue.reviews else None
    return [flight_id(flight) if flight else item]


def move(workspace: Path, word: str, to: str) -> str:
    """To the aircraft `to`, which is a new one if none has that name. Two aircraft become one."""
    to = _checked(to)
    if not to:
        raise InputError("Name the aircraft to move it to.")
    with editing():
        owners = Owners(Catalogue(workspace))
        found, known = _found(owners, word), owners.named(to)
        target = known or Aircraft(id=secrets.token_hex(3), name=to)
        where = name_of(target) if known else f"a new aircraft, {to}"
        if isinstance(found, Aircraft):
            if found == target:
                raise InputError(f"That is {where} already. Name another aircraft.")
            _save_fleet(target.changed(vehicles=target.vehicles + found.vehicles), found.id, {})
            return f"All that was of {name_of(found)} now belongs to {where}."
        _save_fleet(target, None, dict.fromkeys(_moved_with(owners, found), target.id))
    return f"{found} now belongs to {where}."


def _why_needed(catalogue: Catalogue, item: str) -> str | None:
    """Why a rollback may need this journal."""
    journal = catalogue.uploads[item]
    if journal.state != "undone":
        return f"Upload {journal.id} stays: a rollback needs the old values in its journal."
    # A vehicle that loses power too soon after a rollback comes back with the upload.
    alike = (other for other in catalogue.uploads.values() if other.purpose == journal.purpose)
    later = (other for other in alike if other.id > journal.id)
    if not any(looks_the_same(journal.vehicle, other.vehicle) for other in later):
        return (
            f"Upload {journal.id} stays: it is its vehicle's last, which a rollback needs if the "
            "vehicle did not save the old values."
        )
    return None


def _set_aside(path: Path, folder: Path) -> Path:
    places = (folder / (path.name if n == 1 else f"{n}-{path.name}") for n in count(1))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        free = next(place for place in places if not place.exists())
        sharing.move(path, free)
        return free
    except OSError as error:
        why = sharing.cause_and_remedy(error, "Move it by hand.")
        raise InputError(readable(f"Cannot move {path} to {folder}: {why}")) from error


def _remove_upload(catalogue: Catalogue, item: str) -> Path:
    if reason := _why_needed(catalogue, item):
        raise Refusal(reason, code="journal_needed")
    journals, journal = Journals(), catalogue.uploads[item]
    path = journals.folder / f"{journal.id}.json"
    with journals.lock():
        if journals.read(path) != journal:
            raise Refusal(f"Upload {journal.id} stays: a rollback has just changed its journal.")
        return _set_aside(path, journals.folder / REMOVED)


def _remove(catalogue: Catalogue, item: str) -> Path:
    if item.startswith(UPLOADS):
        return _remove_upload(catalogue, item)
    if item.startswith(FLIGHTS):
        raise Refusal("A flight is listed while a run or a review holds it. Remove those.")
    path = _stored_path(catalogue, item)
    if path is None:
        raise Refusal(f"{item} stays: it lies outside runs and reviews. Delete it yourself.")
    return _set_aside(path, catalogue.workspace / REMOVED / Path(unescaped(item)).parent)


def _remove_aircraft(owners: Owners, aircraft: Aircraft) -> str:
    items = [item for item in owners.items_of(aircraft.id) if not item.startswith(FLIGHTS)]
    kept = []
    for item in items:
        try:
            _remove(owners.catalogue, item)
        except Refusal as refusal:
            kept.append(str(refusal).rstrip("."))
    if not kept and aircraft in owners.catalogue.fleet.aircraft:
        _save_fleet(None, aircraft.id, {})
    moved = f"{len(items) - len(kept)} of the {len(items)} records of {name_of(aircraft)}"
    done = f"Moved {moved} to the folder {REMOVED}."
    return f"{done} {listed(kept, 2)}." if kept else done


def remove(workspace: Path, word: str) -> str:
    """Nothing is deleted: it goes to a folder called `removed`, from which it can be put back."""
    with editing():
        owners = Owners(Catalogue(workspace))
        found = _found(owners, word)
        if isinstance(found, Aircraft):
            return _remove_aircraft(owners, found)
        return readable(f"Moved {found} to {_remove(owners.catalogue, found)}.")
