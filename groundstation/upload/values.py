"""A run's gains as each target's parameters, with the margins that they will have there."""

from dataclasses import dataclass

from groundstation.firmware.autopilot import Autopilot
from groundstation.firmware.conditions import Speed
from groundstation.firmware.names import Names
from groundstation.firmware.onboard import ONBOARD
from groundstation.firmware.remarks import out_of_range, remarks
from groundstation.firmware.target import Parameters, UploadTarget, Values, assess, failures_of
from groundstation.firmware.targets import conditions_of, control_of
from groundstation.firmware.yaw import YawControl
from groundstation.runs import Run
from synth.attitude.margins import Margins


@dataclass(frozen=True)
class LoopValues:
    axis: str
    values: Values
    margins: Margins  # the best estimate
    worst: Margins
    warnings: tuple[str, ...] = ()
    failures: tuple[str, ...] = ()  # anywhere in the envelope
    out_of_range: tuple[str, ...] = ()  # that one of the warnings, which an export needs too


def _limit_warnings(names: Names, values: Values, present: Parameters) -> list[str]:
    return [
        f"The log does not hold {name}, so it is taken to be at its default, and is set to "
        f"{values[name]:g}°/s. If the aircraft has a lower limit, keep that."
        for name in names.rate_limits
        if name in values and name not in present
    ]


def _companion_warnings(present: Parameters, speed: Speed) -> list[str]:
    found = [] if speed.m_s else ["The log had no airspeed, so the gains are not scaled with it."]
    measured_ms, budget_ms = present.get("RT_DELAY", 0), 1000 * ONBOARD.delay_s
    if measured_ms > budget_ms:
        found.append(
            f"The onboard loop has measured a delay of {measured_ms:.0f} ms, and the gains were "
            f"designed for {budget_ms:.0f}. The margins here are for the measured one."
        )
    return found


def loop_values(run: Run, place: UploadTarget, present: Parameters, speed: Speed) -> LoopValues:
    target = ONBOARD if place == "companion" else control_of(present, run.axis)
    plant, warnings, outside = run.plant, [], []
    values = target.parameters_for(run.require_design(), plant, present, speed)
    # The onboard loop holds no range of speeds, so there the logged autopilot's counts.
    with_range = run.record.setting.parameters if place == "companion" else present
    everywhere = assess(
        target, {**present, **values}, plant, conditions_of(plant, with_range, speed)
    )
    cruise = everywhere[0]
    if isinstance(target, Autopilot):
        warnings = remarks(target, values, present, plant, speed)
        outside = out_of_range(target, values, present, run.axis)
        warnings += target.unmodelled(cruise.parameters, run.axis)
        warnings += _limit_warnings(target.names[run.axis], values, present)
    elif isinstance(target, YawControl):
        warnings = target.unmodelled(present, run.axis)
    else:
        warnings = _companion_warnings(present, speed)
    failures = tuple(failures_of(everywhere))
    return LoopValues(
        run.axis, values, cruise.margins, cruise.worst, tuple(warnings), failures, tuple(outside)
    )
