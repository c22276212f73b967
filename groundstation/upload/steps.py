"""The steps with a vehicle, for the command line and the web app alike.

`hangar` needs no link. `vehicle_state`, `plan_upload` and `plan_rollback` only read the vehicle.
`carry_out` writes what was planned, on the same link or on one that was opened later.
"""

from dataclasses import dataclass

from groundstation.link.connection import Link, LinkLost
from groundstation.runs.journal import Journal, Journals
from groundstation.upload.guard import set_guard
from groundstation.upload.history import is_for, reasons_not_to_fly
from groundstation.upload.identity import require_same_vehicle
from groundstation.upload.plan import Plan, plan_upload, require_fit_run
from groundstation.upload.registry import Hangar, hangar
from groundstation.upload.request import Request
from groundstation.upload.rollback import Rollback, plan_rollback, roll_back
from groundstation.upload.state import VehicleState, vehicle_state, warnings_for
from groundstation.upload.transfer import upload

__all__ = [
    "Hangar",
    "Outcome",
    "Plan",
    "Request",
    "Rollback",
    "VehicleState",
    "carry_out",
    "hangar",
    "plan_rollback",
    "plan_upload",
    "require_fit_run",
    "vehicle_state",
]


@dataclass(frozen=True)
class Outcome:
    journal: Journal
    do_not_fly: list[str]  # for other uploads, which are still unfinished
    left_out: str | None = None  # why an axis of the run was not written
    guard: str | None = None  # whether the Lua script can put the old gains back


def carry_out(plan: Plan | Rollback, link: Link) -> Outcome:
    """Returns only on success. A Refusal says what state the vehicle is in."""
    require_same_vehicle(link, plan.vehicle)
    if isinstance(plan, Rollback):
        journal, left_out = roll_back(plan, link), None
    else:
        journal, left_out = upload(plan, link), plan.left_out
    try:
        do_not_fly = warnings_for(link)
    except LinkLost:  # the write is whole and verified all the same
        do_not_fly = reasons_not_to_fly([plan.vehicle], Journals())
    guard = None
    if journal.target == "autopilot":
        uploads = [each for each in Journals().readable()[0] if is_for(each, [plan.vehicle])]
        guard = set_guard(link, uploads)
    return Outcome(journal, do_not_fly, left_out, guard)
