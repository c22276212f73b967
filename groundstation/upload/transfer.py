"""Carrying out an upload: journal the old values, write the new, and on any failure go back."""

from pathlib import Path

from groundstation.errors import Refusal
from groundstation.link.connection import Link
from groundstation.runs.journal import Journal, Journals
from groundstation.runs.stored import now
from groundstation.upload.gates import ARMED
from groundstation.upload.history import require_no_unfinished
from groundstation.upload.plan import Plan
from groundstation.upload.writer import Writer, cause_of


def _begin(plan: Plan, journals: Journals) -> Journal:
    journal = Journal(
        format=Journal.version(),
        id=journals.next_id(),
        state="unfinished",
        created=now(),
        run=str(plan.request.run.folder.resolve()),
        target=plan.request.controller,
        vehicle=plan.vehicle,
        old=plan.old,
        new=plan.new,
        overridden=plan.overridden,
        warnings=[*plan.warnings, plan.left_out] if plan.left_out else plan.warnings,
    )
    return journals.save(journal, "unfinished")


def _restore(plan: Plan, writer: Writer, cause: str) -> None:
    try:
        writer.read_back(list(plan.old))
        writer.write_set(plan.old)
    except (Refusal, KeyboardInterrupt) as failure:
        raise writer.in_doubt(cause, plan.old, plan.new) from failure


def upload(plan: Plan, link: Link, folder: Path | None = None) -> Journal:
    """Returns only on success. A Refusal says what state the vehicle is in."""

    def require_disarmed() -> None:
        if link.armed and "armed" not in plan.request.overrides:
            raise Refusal(ARMED)

    journals = Journals(folder)
    with journals.lock():
        # Since the plan was made, another upload may have come and gone.
        require_no_unfinished(plan.vehicle, journals)
        writer = Writer(link, plan.request.target)
        writer.require_unchanged(plan.old)
        require_disarmed()

        journal = _begin(plan, journals)
        try:
            writer.write_set(plan.new, before_each=require_disarmed)
        except (Refusal, KeyboardInterrupt) as failure:
            _restore(plan, writer, cause_of(failure))
            journals.save(journal, "undone")
            restored = "The old values are back on the vehicle, and verified."
            raise Refusal(cause_of(failure), restored) from failure
        return journals.save(journal, "done")
