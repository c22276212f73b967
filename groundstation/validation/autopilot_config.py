"""The autopilot's own controller, as an upload of some loops would leave it."""

from collections.abc import Sequence
from dataclasses import replace

from groundstation.errors import Refusal
from groundstation.firmware.mapping import map_gains
from groundstation.firmware.names import (
    Parameters,
    Values,
    default_parameters,
    names_of,
    to_read,
    typical_parameters,
)
from groundstation.firmware.scaling import Speed
from groundstation.runs import Run
from groundstation.runs.validation import StockSetup


def setup_of(loops: Sequence[Run], parameters: Parameters, speed: Speed) -> StockSetup:
    """For a vehicle that now holds `parameters`. Refuses what an upload would refuse."""
    settings: Values = {}
    for loop in loops:
        names = names_of(parameters, loop.axis)
        gains, model = loop.require_gains(), loop.require_model()
        own_speed = replace(speed, m_s=loop.airspeed or speed.m_s)
        mapped = map_gains(gains, model, loop.data.trim, parameters, own_speed, loop.axis)
        defaults = default_parameters(names)
        del defaults[names.d]  # older PX4 has none, and is known by that
        relevant = to_read("px4" if names.family == "px4" else "ardupilot", [loop.axis])
        present = {name: parameters[name] for name in relevant if name in parameters}
        settings |= defaults | present | mapped.values
    return StockSetup(title=names.title, parameters=_numbers(settings), speed=speed)


def _numbers(settings: Values) -> Values:
    """The mapping has refused a setting that it needs and that is no number."""
    return {name: value for name, value in settings.items() if abs(value) < 1e9}


def logged_setup(loops: Sequence[Run], cruise_m_s: float) -> StockSetup:
    """The log's own controller, or where that is not known, a stand-in."""
    setting, parameters = loops[0].record.setting, dict[str, float]()
    for loop in loops:
        parameters |= loop.record.setting.parameters
    try:
        return setup_of(loops, parameters, setting.speed)
    except Refusal:
        typical: Values = {}
        for loop in loops:
            typical |= typical_parameters(loop.axis)
        stand_in = setup_of(loops, typical | {"SCALING_SPEED": cruise_m_s}, Speed(cruise_m_s))
        return stand_in.changed(is_stand_in=True)
