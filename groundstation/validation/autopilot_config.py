"""The autopilot's own controller, as an upload of some loops would leave it."""

from collections.abc import Sequence
from dataclasses import replace

from groundstation.errors import Refusal
from groundstation.firmware.conditions import Speed
from groundstation.firmware.target import Parameters, Values
from groundstation.firmware.targets import AUTOPILOTS, autopilot_of, control_of
from groundstation.runs import Run
from groundstation.runs.validation import StockSetup
from synth.attitude.law import AxisName


def attitude_axis(axis: AxisName) -> AxisName:
    """The one whose loop flies with this axis's gains."""
    return "roll" if axis == "yaw" else axis


def setup_of(loops: Sequence[Run], parameters: Parameters, speed: Speed) -> StockSetup:
    """For a vehicle that now holds `parameters`. Refuses what an upload would refuse."""
    settings: Values = {}
    written: Values = {}
    for loop in loops:
        axis, control = attitude_axis(loop.axis), control_of(parameters, loop.axis)
        autopilot = autopilot_of(parameters, axis)
        own_speed = replace(speed, m_s=loop.airspeed or speed.m_s)
        written |= control.parameters_for(loop.require_design(), loop.plant, parameters, own_speed)
        defaults = autopilot.defaults(axis)
        del defaults[autopilot.names[axis].d]  # older PX4 has none, and is known by that
        settings |= defaults | control.relevant(parameters, loop.axis) | written
    return StockSetup(title=autopilot.title, parameters=_numbers(settings), speed=speed)


def _numbers(settings: Values) -> Values:
    """The mapping has refused a setting that it needs and that is no number."""
    return {name: value for name, value in settings.items() if abs(value) < 1e9}


def logged_setup(loops: Sequence[Run], cruise_m_s: float) -> StockSetup:
    """The log's own controller, or where that is not known, its firmware's defaults."""
    setting, parameters = loops[0].record.setting, dict[str, float]()
    for loop in loops:
        parameters |= loop.record.setting.parameters
    try:
        return setup_of(loops, parameters, setting.speed)
    except Refusal:
        system = loops[0].vehicles[-1].autopilot
        autopilot = next((each for each in AUTOPILOTS if each.system == system), AUTOPILOTS[0])
        typical: Values = {}
        for loop in loops:
            typical |= autopilot.defaults(attitude_axis(loop.axis))
        typical[autopilot.scaling_speed] = cruise_m_s
        stand_in = setup_of(loops, typical, Speed(cruise_m_s, "sensor"))
        return stand_in.changed(is_stand_in=True)
