"""What the linear judge says of the loops that are to fly, and so what their flights must show."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from groundstation.firmware.autopilot import Autopilot
from groundstation.firmware.envelope import SpeedRange
from groundstation.firmware.onboard import ONBOARD
from groundstation.firmware.target import Assessment, assess, lowest_reading
from groundstation.firmware.targets import autopilot_of, conditions_of, control_of, speed_range
from groundstation.runs import Run
from groundstation.runs.validation import StockSetup
from groundstation.validation.autopilot_config import attitude_axis
from synth.attitude.law import AxisName
from synth.attitude.presets import LOW_READING

# AUTOTUNE's own result varies by as much, and the simulator has what the prediction leaves out.
LOAD_TOLERANCE = 1.25


class Expectations(NamedTuple):
    speeds: SpeedRange
    reading: float  # the lowest share of the airspeed that all the loops are to bear
    shortfalls: dict[AxisName, dict[str, list[str]]]  # of the margins, by flight condition
    max_load_g: float = math.inf  # at the fast end
    stick_rad: tuple[float, float] = (0.0, 0.0)  # the steepest bank, and the reach in pitch


def _assessed(loop: Run, setup: StockSetup | None, given_m_s: float | None) -> list[Assessment]:
    setting = loop.record.setting
    if setup is None:
        speed = replace(setting.speed, m_s=loop.airspeed or given_m_s)
        conditions = conditions_of(loop.plant, setting.parameters, speed)
        gain_set = loop.gain_set | {"RT_AIRSPEED": speed.m_s or 0.0}
        return assess(ONBOARD, gain_set, loop.plant, conditions)
    speed = replace(setup.speed, m_s=loop.airspeed or setup.speed.m_s)
    conditions = conditions_of(loop.plant, setup.parameters, speed)
    return assess(control_of(setup.parameters, loop.axis), setup.parameters, loop.plant, conditions)


def _max_load_g(autopilot: Autopilot, cruise: Assessment, stated_g: float | None) -> float:
    found = autopilot.reversal(cruise.parameters, cruise.aircraft, cruise.condition)
    if found is None:
        return math.inf
    reversal, at_top_speed = found
    law = autopilot.law(cruise.parameters, cruise.aircraft.axis.name, at_top_speed)
    return stated_g or LOAD_TOLERANCE * reversal.allowed_g(law, None)


def expectations_of(
    loops: Sequence[Run], setup: StockSetup | None, given_m_s: float | None = None
) -> Expectations:
    """On the autopilot of `setup`, or without one, on the companion.

    `given_m_s` is the airspeed for a log that has none.
    """
    assessed = {loop.axis: _assessed(loop, setup, given_m_s) for loop in loops}
    in_cruise = [everywhere[0] for everywhere in assessed.values()]
    with_range = setup.parameters if setup else loops[0].record.setting.parameters
    expected = Expectations(
        speed_range(with_range, loops[0].plant, in_cruise[0].condition),
        max(LOW_READING, *map(lowest_reading, in_cruise)),
        {
            axis: {found.condition.name: found.shortfalls for found in everywhere}
            for axis, everywhere in assessed.items()
        },
    )
    if setup is None:
        return expected
    autopilot = autopilot_of(setup.parameters, attitude_axis(loops[0].axis))
    bank_deg, pitch_deg = autopilot.stick_reach_deg(setup.parameters)
    return expected._replace(
        max_load_g=min(
            _max_load_g(autopilot, cruise, loop.record.setting.max_load_g)
            for loop, cruise in zip(loops, in_cruise, strict=True)
        ),
        stick_rad=(math.radians(bank_deg), math.radians(pitch_deg)),
    )
