"""How quick a tune at one stop of the slider is, and which limits keep it there."""

import math
from dataclasses import dataclass

from groundstation.firmware.target import PLACES
from groundstation.runs.result import Result
from synth.attitude.margins import NEEDED_GAIN_DB, NEEDED_PHASE_DEG
from synth.attitude.presets import limits_at
from synth.axes import AXES
from synth.yaw.design import lqr_gains
from synth.yaw.model import lateral

# The searches end within this share of a limit.
NEAR = 0.05
OF_THE_DAMPER = "the most damping that the autopilot takes, or that the gyro's noise allows"
OF_BOTH_AXES = "the margins in yaw or in roll, somewhere in the speed range"
OF_THE_STEP = "the overshoot, or the margins at an end of the speed range"


@dataclass(frozen=True)
class SliderStop:
    """Two stops are compared by their rise, or by their gain if either has none."""

    rise_s: float | None
    gain: float  # on the angle; in yaw, on the rate
    limits: list[str]  # as they go in a sentence


def _in_cruise(result: Result, crispness: float) -> list[str]:
    wanted, found = limits_at(crispness), []
    for place, check in result.targets.items():
        is_spare = place == "companion" and result.target == "both"
        least = (NEEDED_GAIN_DB, NEEDED_PHASE_DEG) if is_spare else wanted[:2]
        if check.worst_margins and not check.worst_margins.values.meets(
            *((1 + NEAR) * margin for margin in least)
        ):
            found.append(f"the margins in cruise, on {PLACES[place]}")
    return found


def _limits(result: Result, gain: float, crispness: float) -> list[str]:
    """Only the search for an autopilot's own tune records its limits. Others must be inferred."""
    axis = AXES[result.axis]
    if result.cascade_in_force:
        return result.held_back_by
    if result.axis == "yaw" and result.model and result.weights:
        if gain < (1 - NEAR) * lqr_gains(lateral(result.model), result.weights).k_r:
            return [OF_THE_DAMPER]
        return _in_cruise(result, crispness) or [OF_BOTH_AXES]
    if gain * axis.manoeuvre_rad > (1 - NEAR) * limits_at(crispness).travel:
        return [f"the {axis.control}'s travel"]
    return _in_cruise(result, crispness) or [OF_THE_STEP]


def slider_stop(result: Result) -> SliderStop | None:
    """None unless the slider gave gains that pass."""
    if result.verdict != "pass" or result.crispness is None or not result.gains:
        return None
    cascade, tune = result.cascade_in_force, result.autopilot
    gain = (
        cascade.feedback_gains[0] if cascade else result.gains[AXES[result.axis].gains._fields[0]]
    )
    step = (tune and tune.response) if cascade else result.response
    rise_s = step.rise_s if step and math.isfinite(step.rise_s) else None
    return SliderStop(rise_s, gain, _limits(result, gain, result.crispness))
