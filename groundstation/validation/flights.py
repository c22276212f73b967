"""One simulated flight, of one aircraft or of a batch."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from groundstation.flight import Array
from groundstation.validation.controllers import Controller
from sim.aircraft import STEP_S, Aircraft, Motion
from sim.airframe import GRAVITY
from sim.sensors import Sensors
from sim.values import Value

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


class AxisTrace(NamedTuple):
    """A row for each step, and a column for each aircraft. Pitch is from that of level flight."""

    demand: Array
    angle: Array
    rate: Array
    control: Array
    gain_share: Array


@dataclass(frozen=True, eq=False)
class Trace:
    """A flight that has ended early is NaN from then on."""

    stops: list[str | None]
    axes: dict[str, AxisTrace]
    north: Array
    east: Array
    speed: Array  # at which each aircraft started
    limit: float  # of the controls
    airspeed: Array
    load_g: Array

    @property
    def t(self) -> Array:
        return STEP_S * np.arange(len(self.north), dtype=float)


def fly(
    case: Case, controller: Controller, rng: np.random.Generator, tick: Callable[[], None]
) -> Trace:
    aircraft, sensors, level = case.aircraft, Sensors(rng), case.aircraft.level_pitch
    rows = np.full((round(case.duration_s / STEP_S), 14, len(controller.stops)), np.nan)
    with np.errstate(all="ignore"):  # in a batch, an abandoned flight tumbles on
        for step, row in enumerate(rows):
            if step * STEP_S >= case.calm_after_s:
                aircraft.gustiness *= GUSTS_FADE
            true = aircraft.motion()
            bank, climb = case.demands(step * STEP_S, true)
            seen = sensors.measure(true)
            seen = seen._replace(airspeed=case.reading * seen.airspeed)
            controls = controller.controls(true, seen, bank, level + climb)
            if all(controller.stops):
                break
            roll_share, pitch_share = controller.gain_shares
            roll = bank, true.roll, true.p, controls.aileron, roll_share
            pitch = climb, true.pitch - level, true.q, controls.elevator, pitch_share
            load_g = -aircraft.specific_force()[2] / GRAVITY if case.has_load else math.nan
            for index, value in enumerate(
                (*roll, *pitch, true.north, true.east, true.airspeed, load_g)
            ):
                row[index] = value
            if any(controller.stops):
                row[:, list(map(bool, controller.stops))] = np.nan
            aircraft.step(controls)
            tick()
    signals = rows.transpose(1, 0, 2)
    axes = {"roll": AxisTrace(*signals[:5]), "pitch": AxisTrace(*signals[5:10])}
    speed = np.atleast_1d(aircraft.speed)
    north, east, airspeed, load_g = signals[10:]
    return Trace(controller.stops, axes, north, east, speed, controller.limit, airspeed, load_g)
