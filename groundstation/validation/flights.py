"""One simulated flight, of one aircraft or of a batch."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from groundstation.flight import Array
from groundstation.validation.controllers import Controller, Demand
from sim.aircraft import STEP_S, Aircraft, Motion
from sim.airframe import GRAVITY
from sim.sensors import Sensors
from sim.values import Value, maths
from synth.attitude.law import AxisName
from synth.axes import AXES

# From the time and the motion: the bank, and the pitch above that of level flight.
Demands = Callable[[float, Motion], tuple[Value, Value]]
GUSTS_FADE = 0.9  # in each step, once the air is to be calm


class Case(NamedTuple):
    aircraft: Aircraft
    demands: Demands
    duration_s: float
    calm_after_s: float = math.inf
    reading: float = 1.0  # the share of the airspeed that its sensor shows
    has_load: bool = False  # whether to record it, which takes time
    pedal: float = 0.0  # the rudder stick, from the start
    pedal_s: float = 0.0  # until it is let go


class AxisTrace(NamedTuple):
    """A row for each step, and a column for each aircraft. Pitch is from that of level flight.

    Yaw's angle is the sideslip, and its rate is the yaw rate that is no part of a turn.
    """

    demand: Array
    angle: Array
    rate: Array
    control: Array
    gain_share: Array


@dataclass(frozen=True, eq=False)
class Trace:
    """A flight that has ended early is NaN from then on."""

    stops: list[str | None]
    axes: dict[AxisName, AxisTrace]
    north: Array
    east: Array
    speed: Array  # at which each aircraft started
    limit: float  # of the controls
    airspeed: Array
    load_g: Array
    pedal: float

    @property
    def t(self) -> Array:
        return STEP_S * np.arange(len(self.north), dtype=float)


def fly(
    case: Case, controller: Controller, rng: np.random.Generator, tick: Callable[[], None]
) -> Trace:
    aircraft, sensors, level = case.aircraft, Sensors(rng), case.aircraft.level_pitch
    rows = np.full((round(case.duration_s / STEP_S), 19, len(controller.stops)), np.nan)
    with np.errstate(all="ignore"):  # in a batch, an abandoned flight tumbles on
        for step, row in enumerate(rows):
            if step * STEP_S >= case.calm_after_s:
                aircraft.gustiness *= GUSTS_FADE
            true = aircraft.motion()
            bank, climb = case.demands(step * STEP_S, true)
            seen = sensors.measure(true)
            seen = seen._replace(airspeed=case.reading * seen.airspeed)
            pedal = case.pedal if step < round(case.pedal_s / STEP_S) else 0.0
            controls = controller.controls(true, seen, Demand(bank, level + climb, pedal))
            if all(controller.stops):
                break
            roll_share, pitch_share = controller.gain_shares
            roll = bank, true.roll, true.p, controls.aileron, roll_share
            pitch = climb, true.pitch - level, true.q, controls.elevator, pitch_share
            wag = true.r - GRAVITY / true.airspeed * maths(true.roll).sin(true.roll)
            yaw = 0.0, aircraft.sideslip(), wag, controls.rudder, 1.0
            load_g = -aircraft.specific_force()[2] / GRAVITY if case.has_load else math.nan
            for index, value in enumerate(
                (*roll, *pitch, *yaw, true.north, true.east, true.airspeed, load_g)
            ):
                row[index] = value
            if any(controller.stops):
                row[:, list(map(bool, controller.stops))] = np.nan
            aircraft.step(controls)
            tick()
    signals = rows.transpose(1, 0, 2)
    axes = {axis: AxisTrace(*signals[5 * n : 5 * n + 5]) for n, axis in enumerate(AXES)}
    speed = np.atleast_1d(aircraft.speed)
    north, east, airspeed, load_g = signals[15:]
    stops, limit = controller.stops, controller.limit
    return Trace(stops, axes, north, east, speed, limit, airspeed, load_g, case.pedal)
