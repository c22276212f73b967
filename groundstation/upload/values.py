"""A run's gains as each target's parameters, with the margins that they will have there."""

from dataclasses import dataclass

from groundstation.firmware.autopilot import Autopilot
from groundstation.firmware.conditions import Speed
from groundstation.firmware.names import Names
from groundstation.firmware.onboard import ONBOARD
from groundstation.firmware.target import Parameters, UploadTarget, Values, assess
from groundstation.firmware.targets import autopilot_of
from groundstation.runs import Run
from synth.attitude.margins import Margins


@dataclass(frozen=True)
class LoopValues:
    axis: str
    values: Values
    margins: Margins  # the best estimate
    worst: Margins
    warnings: tuple[str, ...] = ()


def _limit_warnings(names: Names, values: Values, present: Parameters) -> list[str]:
    return [
        f"The log does not hold {name}, so it is taken to be off, and is set to "
        f"{values[name]:g}°/s. If the aircraft has a lower limit, keep that."
        for name in dict.fromkeys((names.rate_limit_up, names.rate_limit_down))
        if name in values and name not in present
    ]


def loop_values(run: Run, place: UploadTarget, present: Parameters, speed: Speed) -> LoopValues:
    target = ONBOARD if place == "companion" else autopilot_of(present, run.axis)
    values, warnings = target.parameters_for(run.require_gains(), run.plant, present, speed), []
    (found,) = assess(target, {**present, **values}, run.plant, [speed])
    if isinstance(target, Autopilot):
        warnings = target.unmodelled(found.parameters, run.axis)
        warnings += _limit_warnings(target.names[run.axis], values, present)
    elif not speed.m_s:
        warnings = ["The log had no airspeed, so the gains are not scaled with it."]
    return LoopValues(run.axis, values, found.margins, found.worst, tuple(warnings))
