"""Carrying out an upload: journal the old values, write the new, and on any failure go back."""

from pathlib import Path

from groundstation.errors import InputError, Reason, Refusal, listed
from groundstation.link.connection import Link
from groundstation.link.failures import if_stopped
from groundstation.runs.journal import Journal, Journals, State
from groundstation.runs.stored import now
from groundstation.upload.destination import changes_since
from groundstation.upload.gates import ARMED
from groundstation.upload.history import require_finished, uploads_to
from groundstation.upload.plan import Plan
from groundstation.upload.writer import NOTHING_WRITTEN, Writer, backwards, cause_of, require_fresh


def _begin(journal: Journal, journals: Journals) -> Journal:
    try:
        return journals.save(journal, "unfinished")
    except InputError as error:
        raise InputError(*error.reasons, "Nothing was written to the vehicle.") from error


def _close(journal: Journal, state: State, journals: Journals, *holds: str) -> Journal:
    """`holds` says what the vehicle is known to hold."""
    try:
        return journals.save(journal, state)
    except InputError as error:
        remedy = Reason(
            "So the journal still says DO NOT FLY. See to that, and roll back to clear it.",
            "unfinished_upload",
        )
        raise Refusal(*holds, *error.reasons, remedy) from error


def _require_as_planned(plan: Plan, link: Link) -> None:
    if plan.place is None:
        return
    with if_stopped(NOTHING_WRITTEN):
        changes = changes_since(plan.place, plan.request.controller, link)
    if changes:
        raise Refusal(
            f"The vehicle has changed since the values were shown: {listed(changes)}. Nothing was "
            "written. Review them again."
        )


def _restore(journal: Journal, writer: Writer, cause: str) -> None:
    try:
        writer.read_back(list(journal.old))
        writer.write_set(backwards(journal.old))
    except (Refusal, KeyboardInterrupt) as failure:
        raise writer.in_doubt(cause, journal.old, journal.new) from failure


def new_journal(journals: Journals, **fields: object) -> Journal:
    """Hold the lock until it is saved."""
    first = {"format": Journal.version(), "id": journals.next_id(), "created": now()}
    return Journal.model_validate({**first, "state": "unfinished", **fields})


def write_journalled(
    journal: Journal, link: Link, journals: Journals, may_be_armed: bool = False
) -> Journal:
    """Returns only on success. A Refusal says what state the vehicle is in."""

    def require_disarmed() -> None:
        if link.armed and not may_be_armed:
            raise Refusal(ARMED)

    writer = Writer(link, journal.target)
    writer.require_unchanged(journal.old)
    with if_stopped(NOTHING_WRITTEN):
        require_disarmed()
    journal = _begin(journal, journals)
    try:
        writer.write_set(journal.new, before_each=require_disarmed)
    except (Refusal, KeyboardInterrupt) as failure:
        _restore(journal, writer, cause_of(failure))
        restored = "The old values are back on the vehicle, and verified."
        _close(journal, "undone", journals, cause_of(failure), restored)
        raise Refusal(cause_of(failure), restored) from failure
    return _close(journal, "done", journals, "All the new values are on the vehicle, and verified.")


def upload(plan: Plan, link: Link, folder: Path | None = None) -> Journal:
    """Returns only on success. A Refusal says what state the vehicle is in."""
    journals = Journals(folder)
    with journals.lock():
        # Since the plan was made, another upload may have come and gone.
        with if_stopped(NOTHING_WRITTEN):
            require_finished(uploads_to([plan.vehicle], journals))
        require_fresh(plan.made_at)
        _require_as_planned(plan, link)
        journal = new_journal(
            journals,
            run=str(plan.request.run.folder.resolve()),
            target=plan.request.controller,
            vehicle=plan.vehicle,
            old=plan.in_order(plan.old),
            new=plan.in_order(plan.new),
            overridden=plan.overridden,
            warnings=[*plan.warnings, plan.left_out] if plan.left_out else plan.warnings,
        )
        return write_journalled(journal, link, journals, "armed" in plan.request.overrides)
