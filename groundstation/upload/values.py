"""A run's gains as each target's parameters, with the margins that they will have there."""

from dataclasses import dataclass

from groundstation.firmware.conditions import Speed
from groundstation.firmware.onboard import ONBOARD
from groundstation.firmware.target import Parameters, Values, assess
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


def for_companion(run: Run, present: Parameters, speed: Speed) -> LoopValues:
    values = ONBOARD.parameters_for(run.require_gains(), run.plant, present, speed)
    (found,) = assess(ONBOARD, values, run.plant, [speed])
    warnings = (
        () if speed.m_s else ("The log had no airspeed, so the gains are not scaled with it.",)
    )
    return LoopValues(run.axis, values, found.margins, found.worst, warnings)


def for_autopilot(run: Run, present: Parameters, speed: Speed) -> LoopValues:
    autopilot, plant = autopilot_of(present, run.axis), run.plant
    values = autopilot.parameters_for(run.require_gains(), plant, present, speed)
    (found,) = assess(autopilot, {**present, **values}, plant, [speed])
    warnings = autopilot.unmodelled(found.parameters, run.axis)
    names = autopilot.names[run.axis]
    for name in dict.fromkeys((names.rate_limit_up, names.rate_limit_down)):
        if name in values and name not in present:
            warnings.append(
                f"The log does not hold {name}, so it is taken to be off, and is set to "
                f"{values[name]:g}°/s. If the aircraft has a lower limit, keep that."
            )
    return LoopValues(run.axis, values, found.margins, found.worst, tuple(warnings))


FOR_TARGET = {"companion": for_companion, "autopilot": for_autopilot}
