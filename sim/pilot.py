"""A pilot who holds height and speed, and flies the paper's racetrack and figure-eight."""

import math
from collections import deque

import numpy as np

from sim.aircraft import STEP_S, Aircraft, Motion
from sim.airframe import AIR_DENSITY, GRAVITY, Value
from sim.dynamics import Controls, clip, maths
from sim.trim import ALTITUDE_M

TURN_BANK, STEEPEST_BANK = math.radians(27), math.radians(40)
LOOK_AHEAD_S = 2.5
REACTION_S = 0.24


def holding_level(aircraft: Aircraft, seen: Motion, aileron: Value) -> Controls:
    """Elevator and throttle for height and speed, whatever the aileron does."""
    a, trim, speed = aircraft.airframe, aircraft.trim, aircraft.speed
    m = maths(seen.roll)
    # The gains follow from the airframe, so that one pilot can fly any.
    per_alpha = (abs(a.pitch_alpha) + 0.05) / a.pitch_elevator
    level_alpha = 2 * a.mass_kg * GRAVITY / (AIR_DENSITY * speed**2 * a.area_m2 * a.lift_alpha)
    load = 1 / clip(m.cos(seen.roll), 0.5, 1) - 1
    wanted_climb = clip(0.25 * (ALTITUDE_M - seen.altitude), -3, 3)
    pull = level_alpha * (load + clip(0.7 * (wanted_climb - seen.climb) / GRAVITY, -0.5, 0.5))
    elevator = clip(trim.elevator + per_alpha * pull, -1, 1)
    push = (0.6 * (speed - seen.airspeed) + GRAVITY * seen.climb / speed) * a.mass_kg
    throttle = clip(trim.throttle + push / (0.6 * a.static_thrust_n), 0, 1)
    return Controls(aileron, elevator, trim.rudder, throttle)


class Course:
    """A closed track, followed by banking towards a point a little way ahead on it."""

    def __init__(self, pattern: str, speed: float) -> None:
        radius = speed**2 / (GRAVITY * math.tan(TURN_BANK))
        leg, circle = 8 * speed, 2 * math.pi * radius
        # Each piece is a length and a curvature.
        pieces = {
            "racetrack": [(leg, 0), (circle / 2, 1 / radius)] * 2,
            "figure-eight": [
                (2 * radius, 0),
                (0.75 * circle, 1 / radius),
                (2 * radius, 0),
                (0.75 * circle, -1 / radius),
            ],
        }[pattern]
        spacing = speed * STEP_S
        turns = [
            np.full(round(length / spacing), curvature * spacing) for length, curvature in pieces
        ]
        self._points = (spacing * np.cumsum(np.exp(1j * np.cumsum(np.concatenate(turns))))).tolist()
        self._ahead, self._index = LOOK_AHEAD_S * speed, 0

    def _point(self, ahead: int) -> complex:
        """So many steps' flight beyond the nearest point."""
        return complex(self._points[(self._index + ahead) % len(self._points)])

    def bank(self, seen: Motion) -> float:
        here = complex(seen.north, seen.east)
        while abs(self._point(1) - here) < abs(self._point(0) - here):
            self._index += 1
        aim = self._point(round(LOOK_AHEAD_S / STEP_S))
        velocity = complex(seen.north_speed, seen.east_speed)
        bearing = float(np.angle((aim - here) * velocity.conjugate()))
        sideways = 2 * abs(velocity) ** 2 * math.sin(clip(bearing, -1.5, 1.5)) / self._ahead
        return float(clip(math.atan(sideways / GRAVITY), -STEEPEST_BANK, STEEPEST_BANK))


class Hands:
    """Manual flying, late and a little unsteady. `bank` is what the pilot is aiming for."""

    def __init__(self, steady_roll_rate: float, rng: np.random.Generator) -> None:
        self._rate, self._rng = steady_roll_rate, rng
        self._seen = deque([0.0], maxlen=round(REACTION_S / STEP_S))
        self._rock, self._steps_left = math.radians(20), 0
        self._tremor = self._stick = self.bank = 0.0

    def aileron(self, bank: float, roll: float, rocking: bool) -> float:
        if (steps_left := self._steps_left - 1) < 0:
            self._rock = -math.copysign(math.radians(self._rng.uniform(10, 25)), self._rock)
            steps_left = round(self._rng.uniform(1.2, 3) / STEP_S)
        self._steps_left = steps_left
        self._seen.append(roll)
        self._tremor += 0.1 * (0.5 * self._rng.normal() - self._tremor)
        self.bank += 0.15 * (
            clip(bank + rocking * self._rock, -STEEPEST_BANK, STEEPEST_BANK) - self.bank
        )
        wanted = (1.6 * (self.bank - self._seen[0]) + self._tremor) / self._rate
        self._stick += 0.3 * (clip(wanted, -0.9, 0.9) - self._stick)
        return float(self._stick)
