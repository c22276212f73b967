"""A run's gains as each target's parameters, with the margins that they will have there."""

from dataclasses import dataclass

from groundstation.errors import Refusal
from groundstation.firmware.loop import left_out
from groundstation.firmware.mapping import map_gains
from groundstation.firmware.names import Parameters, Values, names_of
from groundstation.firmware.scaling import Speed
from groundstation.runs import Run
from onboard.parameters import in_range, single
from synth.attitude.check import judge
from synth.attitude.law import COMPANION_DELAY_S
from synth.attitude.margins import Margins


@dataclass(frozen=True)
class LoopValues:
    axis: str
    values: Values
    margins: Margins  # the best estimate
    worst: Margins
    warnings: tuple[str, ...] = ()


def for_companion(run: Run, speed: Speed) -> LoopValues:
    values = run.gain_set
    values["RT_AIRSPEED"] = speed.m_s or 0.0
    for name, value in values.items():
        if not in_range(name, single(value)):
            raise Refusal(f"{name} is beyond the onboard loop's range. Use gentler weights.")
    warnings = []
    if values["RT_AIRSPEED"] == 0:
        warnings.append("The log had no airspeed, so the gains are not scaled with it.")
    model = run.require_model().delayed(COMPANION_DELAY_S)
    ensemble = [rival.delayed(COMPANION_DELAY_S) for rival in run.ensemble]
    best, worst = judge(model, ensemble, run.require_gains().feedback)
    return LoopValues("roll", values, best, worst, tuple(warnings))


def for_autopilot(run: Run, parameters: Parameters, speed: Speed) -> LoopValues:
    model = run.require_model()
    mapped = map_gains(run.require_gains(), model, run.data.trim, parameters, speed, run.axis)
    best, worst = judge(model, run.ensemble, mapped.loop.controller.feedback)
    warnings = left_out({**parameters, **mapped.values}, run.axis)
    names = names_of(parameters, run.axis)
    for name in dict.fromkeys((names.rate_limit_up, names.rate_limit_down)):
        if name in mapped.values and name not in parameters:
            warnings.append(
                f"The log does not hold {name}, so it is taken to be off, and is set to "
                f"{mapped.values[name]:g}°/s. If the aircraft has a lower limit, keep that."
            )
    return LoopValues(run.axis, mapped.values, best, worst, tuple(warnings))
