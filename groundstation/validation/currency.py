"""Whether what an upload would write has flown in the simulator.

`loops` are the runs, one an axis, that go up together. `parameters` and `speed` are those with
which their gains are mapped to the autopilot: the vehicle's present ones.
"""

import math
from collections.abc import Sequence

from groundstation.errors import Reason
from groundstation.firmware.conditions import Speed
from groundstation.firmware.target import PLACES, Parameters, UploadTarget
from groundstation.progress import Progress, no_progress
from groundstation.runs import Run
from groundstation.runs.validation import StockSetup, Trial
from groundstation.validation.airframes import airframe_of
from groundstation.validation.autopilot_config import setup_of
from groundstation.validation.suite import FLIGHTS, store
from groundstation.validation.trials import Conditions, fly_trials

# A log holds single precision, and a text log fewer digits still.
SAME_WITHIN = 1e-3


def _had_another_rudder(trial: Trial, loops: Sequence[Run]) -> bool:
    """Roll with new yaw gains tells nothing, good or bad, of roll without them."""
    axes = {loop.axis for loop in loops}
    return "yaw" in trial.axes and "roll" in axes and "yaw" not in axes


def _lasting_objections(loop: Run, loops: Sequence[Run], target: UploadTarget) -> list[str]:
    """Those that only the user can answer."""
    found = loop.validation_record
    if found is None:
        return [Reason(f"These {loop.axis} gains have not been validated.", "not_validated")]
    trial = found.targets.get(target)
    if trial and trial.verdict != "pass" and not _had_another_rudder(trial, loops):
        return [f"These {loop.axis} gains failed in the simulator.", *trial.reasons]
    if (trial or found).monte_carlo.flights < FLIGHTS:
        return [f"An upload needs a validation of at least {FLIGHTS} flights."]
    return []


def _flies_alike(flown: StockSetup, wanted: StockSetup) -> bool:
    """`flown` may hold a further axis."""
    if flown.title != wanted.title or (flown.speed.use == "none") != (wanted.speed.use == "none"):
        return False
    return all(
        math.isclose(flown.parameters.get(name, 0.0), value, rel_tol=SAME_WITHIN)
        for name, value in wanted.parameters.items()
    )


def _gap(loops: Sequence[Run], wanted: StockSetup | None, speed: Speed) -> str | None:
    """How the gains have yet to fly: on the autopilot of `wanted`, or else on the companion."""
    target: UploadTarget = "autopilot" if wanted else "companion"
    for loop in loops:
        found = loop.validation_record
        trial = found.targets.get(target) if found else None
        if trial is None:
            return f"on {PLACES[target]}"
        if trial.low_reading is None:
            return "over the whole envelope"
        if not {each.axis for each in loops} <= set(trial.axes):
            return "on both axes at once" if len(loops) == 2 else "on all three axes at once"
        if _had_another_rudder(trial, loops):
            return "without the new yaw gains"
        flown_m_s = trial.controller.speed.m_s if trial.controller else trial.scaling_airspeed_m_s
        if not loop.airspeed and flown_m_s != speed.m_s:
            return "with this airspeed"
        if wanted and not (trial.controller and _flies_alike(trial.controller, wanted)):
            return "with this vehicle's settings"
    return None


def lasting_objections(loops: Sequence[Run], target: UploadTarget) -> list[str]:
    """Those that `complete_validation` cannot cure. They need no vehicle."""
    found = (_lasting_objections(loop, loops, target) for loop in loops)
    return list(dict.fromkeys(objection for each in found for objection in each))


def objections(
    loops: Sequence[Run], target: UploadTarget, parameters: Parameters, speed: Speed
) -> list[str]:
    """The upload's gate, which is open if there are none."""
    if lasting := lasting_objections(loops, target):
        return lasting
    wanted = setup_of(loops, parameters, speed) if target == "autopilot" else None
    if gap := _gap(loops, wanted, speed):
        return [Reason(f"These gains have not flown {gap} in the simulator.", "not_validated")]
    return []


def complete_validation(
    loops: Sequence[Run],
    target: UploadTarget,
    parameters: Parameters,
    speed: Speed,
    progress: Progress = no_progress,
) -> list[str]:
    """Flies and stores what a validation lacks for this upload. Returns what to tell the user."""
    earlier = loops[0].validation_record
    if earlier is None or lasting_objections(loops, target):
        return []
    wanted = setup_of(loops, parameters, speed) if target == "autopilot" else None
    gap = _gap(loops, wanted, speed)
    if gap is None:
        return []
    airspeed = loops[0].airspeed or speed.m_s
    conditions = Conditions(*airframe_of(earlier), airspeed, FLIGHTS, earlier.seed)
    validations = fly_trials(loops, target == "companion", wanted, conditions, progress)
    for loop in loops:
        store(loop, validations[loop.axis])
    passed = all(found.verdict == "pass" for found in validations.values())
    outcome = "passed" if passed else "failed"
    return [f"These gains had not flown {gap} in the simulator. They have now, and {outcome}."]
