"""An upload or a rollback in words: what is proposed, and what came of it."""

from dataclasses import dataclass
from datetime import datetime

from groundstation.errors import in_words, joined
from groundstation.firmware.target import Values
from groundstation.runs.journal import Journal
from groundstation.upload.history import changed_nothing
from groundstation.upload.rollback import NOT_RECORDED
from groundstation.upload.script import ScriptPlan
from groundstation.upload.steps import Outcome, Plan, Rollback
from groundstation.views.view import Rows
from groundstation.views.words import margins_text
from onboard import script
from onboard.handback import SAFE_MODES

MARGINS_MEAN = (
    "How much the aircraft may differ from its model before it oscillates, so more is safer: 6 dB "
    "of gain is twice the response, and phase and delay are room for slower servos. The worst case "
    "allows for what the flight left in doubt."
)


@dataclass(frozen=True)
class ProposalView:
    title: str
    changes: list[tuple[str, float, float]]  # each parameter's name, present value and new value
    rows: Rows  # what to know before saying yes


def _way_out(plan: Plan) -> Rows:
    if plan.is_vtol:  # whose lift motors stop in MANUAL
        return [("Way out", "The mode switch: select a hover mode, such as QHOVER or Hold.")]
    if plan.request.target == "autopilot":
        return [("Way out", "The mode switch: centre the sticks and select MANUAL.")]
    if plan.safe_mode not in SAFE_MODES:
        return []
    way = (
        f"The loop's switch. The autopilot then takes over in {SAFE_MODES[plan.safe_mode]}, as it "
        "does on any fault, and the stick goes on asking for a bank angle. For MANUAL, centre the "
        "stick, and move the mode switch away and back."
    )
    return [("Way out", way)]


def plan_rows(plan: Plan) -> Rows:
    rows = []
    for loop in plan.loops:
        which = f", {loop.axis}" if len(plan.loops) > 1 else ""
        rows.append((f"Margins there{which}", margins_text(loop.margins)))
        rows.append((f"Worst case{which}", margins_text(loop.worst)))
    rows.append(("Margins mean", MARGINS_MEAN))
    rows += [("Validation", sentence) for sentence in plan.flown]
    if plan.left_out:
        rows.append(("Left out", plan.left_out))
    rows += [("Warning", warning) for warning in plan.warnings]
    rows += [("Overridden", objection) for objection in plan.overridden]
    if plan.has_guard:
        rows.append(
            ("Guard", "The script will put the old gains back: on its switch, or if these ring.")
        )
    return rows + _way_out(plan)


def _place(journal: Journal) -> str:
    return f"the {journal.target} of vehicle {journal.vehicle.system_id}"


def _local_time(stamp: str) -> str:
    try:
        return f"{datetime.fromisoformat(stamp).astimezone():%Y-%m-%d %H:%M}"
    except ValueError:  # a journal that was edited by hand must still roll back
        return stamp


def _unchanged(present: Values, wanted: Values) -> Rows:
    same = "Nothing changes: the vehicle holds these values already."
    return [("Warning", same)] if present == wanted else []


def proposal_view(plan: Plan | Rollback | ScriptPlan) -> ProposalView:
    if isinstance(plan, ScriptPlan):
        return _script_view(plan)
    if isinstance(plan, Rollback):
        journal = plan.journal
        which = "the unfinished upload" if journal.state == "unfinished" else "upload"
        return ProposalView(
            f"Undo {which} {journal.id} to {_place(journal)}",
            [(name, plan.present[name], value) for name, value in plan.restored.items()],
            [
                *_unchanged(plan.present, plan.restored),
                *(("Warning", warning) for warning in plan.warnings),
                ("Uploaded", _local_time(journal.created)),
            ],
        )
    axes = in_words([loop.axis for loop in plan.loops])
    return ProposalView(
        f"Upload to the {plan.request.target} of vehicle {plan.vehicle.system_id}, in {axes}",
        [(name, plan.old[name], value) for name, value in plan.new.items()],
        _unchanged(plan.old, plan.new) + plan_rows(plan),
    )


def _script_view(plan: ScriptPlan) -> ProposalView:
    path = f"{plan.state.folder}/{script.FILE}"
    if plan.removes:
        title, card = "Remove the script from", f"{path} is deleted. Nothing then guards the gains."
    else:
        title, card = (
            "Install the script on",
            f"{path} is {'up to date' if plan.state.is_current else 'written'}.",
        )
    rows = [("Card", card), *(("Warning", warning) for warning in plan.warnings)]
    if plan.reboots:
        rows.append(("Restart", "The autopilot restarts, and its surfaces may move."))
    changes = [(name, plan.old[name], value) for name, value in plan.new.items()]
    return ProposalView(f"{title} vehicle {plan.vehicle.system_id}", changes, rows)


def outcome_text(outcome: Outcome) -> str:
    journal = outcome.journal
    if journal.state == "undone":
        text = f"Restored and verified: upload {journal.id} to {_place(journal)} is undone."
    else:
        axes = in_words(journal.axes)
        text = f"Uploaded and verified (upload {journal.id}): {axes}, on {_place(journal)}."
    if changed_nothing(journal):
        text += " Nothing changed: it held these values already."
    if NOT_RECORDED in journal.warnings:
        text += f" {NOT_RECORDED}"
    if outcome.left_out:
        text += f" {outcome.left_out}"
    if outcome.guard:
        text += f" {outcome.guard}"
    return joined(text, *outcome.do_not_fly)
