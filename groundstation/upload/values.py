"""A run's gains as each target's parameters, with the margins that they will have there."""

from dataclasses import dataclass, replace

from groundstation.errors import Refusal
from groundstation.firmware.mapping import map_gains
from groundstation.firmware.names import Parameters, Values
from groundstation.firmware.scaling import AirspeedUse, Speed, scaler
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


def for_companion(run: Run, given_airspeed: float | None) -> LoopValues:
    values = run.gain_set
    values["RT_AIRSPEED"] = run.airspeed or given_airspeed or 0.0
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


def logged_speed(run: Run, given_airspeed: float | None) -> Speed:
    """The design airspeed, and what the autopilot knew of it in the logged flight."""
    return Speed(run.airspeed or given_airspeed)


def speed_on_vehicle(logged: Speed, use: AirspeedUse | None, parameters: Parameters) -> Speed:
    """Refuses if the vehicle would scale its gains otherwise now than it did in the air."""
    if use is None:
        return logged
    now = replace(logged, use=use)
    if (
        logged.use == "none"
        and use != "none"
        and scaler(parameters, logged) != scaler(parameters, now)
    ):
        raise Refusal(
            "The autopilot had no valid airspeed in the logged flight, and has one now, so it is "
            "not known how it will scale its gains. Fly the data flight again as it is now set up."
        )
    if logged.use in ("sensor", "estimate") and use == "none" and scaler(parameters, logged) != 1:
        raise Refusal(
            "The autopilot had a valid airspeed in the logged flight, and has none now, so it is "
            "not known how it will scale its gains. Power the sensor and reboot, or if it is gone "
            "for good, set FW_USE_AIRSPD to 0 (FW_ARSP_MODE to 1, in older versions)."
        )
    return now


def for_autopilot(run: Run, parameters: Parameters, speed: Speed) -> LoopValues:
    model = run.require_model()
    mapped = map_gains(run.require_gains(), model, run.data.trim, parameters, speed)
    best, worst = judge(model, run.ensemble, mapped.loop.controller.feedback)
    return LoopValues("roll", mapped.values, best, worst)
