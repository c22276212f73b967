"""Knowing a vehicle again, even one that has no serial number and whose system id was changed."""

from groundstation.flight import Vehicle
from groundstation.link.connection import Link
from groundstation.link.controller import read_settings
from groundstation.link.parameters import ParameterClient
from groundstation.runs.journal import Journal, Journals
from groundstation.upload.guard import with_return_noted
from groundstation.upload.history import is_for, uploads_to
from groundstation.upload.identity import has_other_firmware, has_other_serial
from onboard.loop import COMPONENT
from onboard.parameters import single

COMPANION_BEATS_WITHIN_S = 2.5


def _holds_part_of(link: Link, journal: Journal) -> bool:
    """Nobody types a gain to seven digits, so one such value marks the vehicle that got it."""
    marks = {name: value for name, value in journal.new.items() if single(round(value, 4)) != value}
    if journal.target == "autopilot":
        held = read_settings(link, marks)
    elif link.await_heartbeat(COMPONENT, COMPANION_BEATS_WITHIN_S):
        held = ParameterClient(link, COMPONENT).read(marks)
    else:
        return False
    return any(held.get(name) == value for name, value in marks.items())


def identities(link: Link, vehicle: Vehicle, journals: Journals) -> list[Vehicle]:
    """The vehicle on the link, and what it was at earlier uploads."""
    uploads, found = journals.readable()[0], [vehicle]
    # A twin may hold the same gains, so a vehicle that has a past looks only for what is unsafe.
    has_a_past = any(is_for(journal, [vehicle]) for journal in uploads)
    states = ("unfinished",) if has_a_past else ("unfinished", "done")
    for journal in reversed(uploads):
        then = journal.vehicle
        if has_other_serial(vehicle, then) or has_other_firmware(vehicle, then):
            continue
        if not is_for(journal, found) and journal.state in states and _holds_part_of(link, journal):
            found.append(then)
    return found


def own_uploads(link: Link, vehicle: Vehicle, journals: Journals) -> list[Journal]:
    """Those to the vehicle on the link, oldest first, and as they stand now."""
    uploads = uploads_to(identities(link, vehicle, journals), journals)
    return with_return_noted(link, uploads, journals)
