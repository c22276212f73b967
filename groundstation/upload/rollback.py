"""Going back to the values from before an upload."""

import time
from dataclasses import dataclass, field
from pathlib import Path

from groundstation.errors import InputError, Refusal
from groundstation.firmware.target import Values
from groundstation.flight import Vehicle
from groundstation.link.connection import Link
from groundstation.link.parameters import ParameterClient
from groundstation.runs.journal import Journal, Journals, State
from groundstation.upload.gates import ARMED
from groundstation.upload.history import built_on, changed_nothing, do_not_fly
from groundstation.upload.identity import identify_vehicle, identity_warnings, require_companion
from groundstation.upload.recognition import own_uploads
from groundstation.upload.request import COMPONENTS
from groundstation.upload.writer import NOTHING_WRITTEN, Writer, backwards, cause_of, require_fresh

NOT_RECORDED = (
    "The vehicle holds the old values, but the journal could not be written. Make room on the "
    "disk or close the program that has it open, and roll back once more to put the record right."
)


class UndoneAlready(Refusal):
    """There is nothing to roll back."""


@dataclass(frozen=True)
class Rollback:
    vehicle: Vehicle
    journal: Journal  # the upload to go back before
    later: list[Journal]  # those built on it, which are undone with it
    present: Values
    restored: Values
    warnings: list[str]
    made_at: float = field(default_factory=time.time)


def _chosen(uploads: list[Journal], upload_id: str | None) -> Journal:
    """The one named, or else an unfinished one, or else the last that changed gains."""
    if upload_id:
        for journal in uploads:
            if journal.id == upload_id:
                return journal
        raise InputError(f"This vehicle has no upload {upload_id}.", code="which_upload")
    if not uploads:
        raise Refusal("No upload to this vehicle is recorded on this computer.")
    for journal in uploads:
        if journal.state == "unfinished":
            return journal
    of_gains = [each for each in uploads if each.purpose == "gains"] or uploads
    return ([each for each in of_gains if each.old != each.new] or of_gains)[-1]


def _require_own(
    upload_id: str, vehicle: Vehicle, own: list[Journal], every: list[Journal]
) -> None:
    if upload_id in {each.id for each in every} - {each.id for each in own}:
        raise InputError(
            f"This is another aircraft: vehicle {vehicle.system_id} on the link is not the board "
            f"that got upload {upload_id}.",
            "Nothing was written. Connect the aircraft that got the upload, and roll back again.",
            code="another_aircraft",
        )


def _warnings(undone: list[Journal], present: Values, uploads: list[Journal]) -> list[str]:
    warnings = [f"The later upload {journal.id} is undone too." for journal in undone[1:]]
    known: set[tuple[str, float]] = set()
    for journal in undone:
        known.update(journal.old.items())
        known.update(journal.new.items())
    changed = [name for name, value in present.items() if (name, value) not in known]
    if changed:
        names = ", ".join(changed)
        warnings.append(f"Changed since that upload, and about to be overwritten: {names}.")
    for journal in uploads:
        if journal.state == "unfinished" and journal not in undone:
            warnings.append(do_not_fly(journal))
    return warnings


def plan_rollback(link: Link, upload_id: str | None = None, folder: Path | None = None) -> Rollback:
    """For the vehicle's last upload, or the one named. Reads the vehicle, and writes nothing."""
    vehicle = identify_vehicle(link)
    journals = Journals(folder)
    uploads = own_uploads(link, vehicle, journals)
    if link.armed:
        raise Refusal(ARMED, *[do_not_fly(j) for j in uploads if j.state == "unfinished"])
    if upload_id:
        _require_own(upload_id, vehicle, uploads, journals.all())
    journal = _chosen(uploads, upload_id)
    later = built_on(journal, uploads)
    restored = dict(journal.old)
    for other in later:
        for name, value in other.old.items():
            restored.setdefault(name, value)

    if journal.target == "companion":
        require_companion(link)
    present = ParameterClient(link, COMPONENTS[journal.target]).read(restored)
    if journal.state == "undone" and not later:
        # A vehicle that lost power before it had saved a rollback holds the upload again.
        is_back = present == journal.new
        if present == restored or not (is_back or upload_id):
            raise UndoneAlready(
                journal.went_back or f"Upload {journal.id} is undone already.", code="which_upload"
            )
    if changed_nothing(journal) and not later and present == restored:
        raise UndoneAlready(
            f"Nothing changes: the vehicle held these values before upload {journal.id} too. For "
            "earlier gains, roll back the upload that first wrote them, if there is one.",
            code="which_upload",
        )
    warnings = identity_warnings(vehicle, [journal.vehicle], "that upload")
    warnings += _warnings([journal, *later], present, uploads)
    return Rollback(vehicle, journal, later, present, restored, warnings)


def _mark(undone: list[Journal], state: State, journals: Journals) -> bool:
    """Whether the disk took it. A full one must not stand between a pilot and the old gains."""
    try:
        for journal in undone:
            journals.save(journal, state)
    except InputError:
        return False
    return True


def roll_back(plan: Rollback, link: Link, folder: Path | None = None) -> Journal:
    """Returns only on success. A Refusal says what state the vehicle is in."""
    journals = Journals(folder)
    undone = [plan.journal, *plan.later]
    with journals.lock(is_optional=True):
        require_fresh(plan.made_at)
        writer = Writer(link, plan.journal.target)
        writer.require_unchanged(plan.present)
        if link.armed:
            raise Refusal(ARMED, NOTHING_WRITTEN)

        # The oldest is marked first and cleared last: a rollback after a crash starts from it.
        _mark(undone, "unfinished", journals)
        try:
            for journal in reversed(undone):
                writer.write_set(backwards(journal.old))
        except (Refusal, KeyboardInterrupt) as failure:
            raise writer.in_doubt(cause_of(failure), plan.restored, plan.present) from failure
        is_recorded = _mark(undone[::-1], "undone", journals)
        warnings = plan.journal.warnings + ([] if is_recorded else [NOT_RECORDED])
        return plan.journal.changed(state="undone", warnings=warnings)
