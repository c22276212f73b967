"""The table of autopilots, and which of them a vehicle has. One that is not here is refused."""

import math
from collections.abc import Container

from groundstation.errors import Refusal
from groundstation.firmware.arduplane import ArduPlane
from groundstation.firmware.autopilot import Autopilot
from groundstation.firmware.conditions import Condition, Speed
from groundstation.firmware.envelope import SetRange, SpeedRange, envelope, judged_range
from groundstation.firmware.names import named
from groundstation.firmware.old_arduplane import OldArduPlane
from groundstation.firmware.px4 import Px4
from groundstation.firmware.target import Parameters, Values
from groundstation.firmware.yaw import ArduPlaneYaw, Px4Yaw, YawControl
from synth.attitude.law import AxisName
from synth.attitude.uncertain_plant import UncertainPlant
from synth.axes import AXES

# Of each system, the newest comes first.
AUTOPILOTS: tuple[Autopilot, ...] = (ArduPlane(), OldArduPlane(), Px4())
YAW_CONTROLS: tuple[YawControl, ...] = (ArduPlaneYaw(AUTOPILOTS[0]), Px4Yaw(AUTOPILOTS[2]))
CONTROLS: tuple[Autopilot | YawControl, ...] = (*AUTOPILOTS, *YAW_CONTROLS)
YAW_PARAMETERS = frozenset(name for control in YAW_CONTROLS for name in control.settings)
PARAMETERS = YAW_PARAMETERS.union(*(autopilot.settings(AXES) for autopilot in AUTOPILOTS))


def autopilots_of(system: str | None) -> list[Autopilot]:
    found = [autopilot for autopilot in AUTOPILOTS if autopilot.system == system]
    if not found:
        raise Refusal("This autopilot is neither ArduPlane nor PX4.", code="unknown_firmware")
    return found


def to_read(system: str | None) -> tuple[str, ...]:
    """Every name that matters to the controllers of such a system."""
    names = [name for each in autopilots_of(system) for name in each.settings(AXES)]
    of_yaw = (each.settings for each in YAW_CONTROLS if each.autopilot.system == system)
    return named([*names, *(name for settings in of_yaw for name in settings)])


def _with_gains_in(parameters: Container[str]) -> list[Autopilot]:
    found = [a for a in AUTOPILOTS if any(names.p in parameters for names in a.names.values())]
    if len({autopilot.system for autopilot in found}) > 1:
        text = "These are gains of two firmwares. Give only those of the one that will fly."
        raise Refusal(text, code="two_firmwares")
    return found


def system_of(parameters: Container[str]) -> str | None:
    """None if these hold no controller's gains."""
    return next((autopilot.system for autopilot in _with_gains_in(parameters)), None)


def _unsupported(autopilot: Autopilot, axis: AxisName) -> Refusal:
    tuned = " and ".join(autopilot.names)
    text = f"On {autopilot.title}, rolltune tunes {tuned} only. For {axis}, update the firmware."
    return Refusal(text, code="axis_unsupported")


def autopilot_of(parameters: Parameters, axis: AxisName) -> Autopilot:
    """The one that these parameters belong to, if they tell enough of this axis."""
    found = _with_gains_in(parameters)
    if not found:
        text = f"The parameters of no known {axis} controller are at hand."
        raise Refusal(text, code="unknown_controller")
    autopilot = found[0]
    if axis not in autopilot.names:
        raise _unsupported(autopilot, axis)
    missing = [
        n for n in autopilot.required(axis) if not math.isfinite(parameters.get(n, math.nan))
    ]
    if missing:
        text = f"The autopilot's {axis} controller is not known without {', '.join(missing)}."
        raise Refusal(text, code="controller_incomplete")
    return autopilot


def yaw_control_of(parameters: Parameters) -> YawControl:
    """Yaw is judged with the roll loop closed, so they must tell enough of that."""
    autopilot = autopilot_of(parameters, "roll")
    for control in YAW_CONTROLS:
        if control.autopilot is autopilot:
            return control
    raise _unsupported(autopilot, "yaw")


def control_of(parameters: Parameters, axis: AxisName) -> Autopilot | YawControl:
    """The autopilot's own controller of any axis."""
    return yaw_control_of(parameters) if axis == "yaw" else autopilot_of(parameters, axis)


def cruise_speed(parameters: Parameters) -> float | None:
    """In m/s, at which the autopilot is set to cruise."""
    for autopilot in AUTOPILOTS:
        for name, unit in autopilot.cruise_speeds.items():
            if 0 < parameters.get(name, 0) < math.inf:
                return unit * parameters[name]
    return None


def speed_range(parameters: Parameters, plant: UncertainPlant, cruise: Speed) -> SpeedRange:
    """Whoever flies the gains, the autopilot's settings tell at what speeds."""
    ranges = (autopilot.speed_range(parameters) for autopilot in AUTOPILOTS)
    return judged_range(next(filter(any, ranges), SetRange()), plant, cruise)


def is_vtol(parameters: Parameters) -> bool:
    return any(autopilot.is_vtol(parameters) for autopilot in AUTOPILOTS)


def marked_if_vtol(parameters: Parameters, system: str | None, kind: str | None) -> Values:
    """A vehicle may say that it is one, though its parameters do not show it."""
    marks = [each.vtol_mark for each in AUTOPILOTS if each.system == system and kind == "vtol"]
    if not parameters or is_vtol(parameters):
        return dict(parameters)
    return {**parameters, **dict(marks)}


def conditions_of(
    plant: UncertainPlant, parameters: Parameters, cruise: Speed, low_reading: float = 1.0
) -> list[Condition]:
    """The envelope of a vehicle with these parameters."""
    return envelope(speed_range(parameters, plant, cruise), plant, cruise, low_reading)
