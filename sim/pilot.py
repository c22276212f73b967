"""A pilot who holds height and speed, and moves the sticks as a data flight asks."""

import math
from collections import deque

import numpy as np

from sim.aircraft import STEP_S, Aircraft, Motion
from sim.airframe import AIR_DENSITY, GRAVITY
from sim.course import STEEPEST_BANK
from sim.dynamics import Controls
from sim.trim import ALTITUDE_M
from sim.values import Value, clip, maths

REACTION_S = 0.24
# In a data flight the nose goes up and down, and a third of each minute has sharp push-pulls.
NODDING_S, JABBING_S = 40, 20


def _wanted_climb(seen: Motion) -> Value:
    return clip(0.25 * (ALTITUDE_M - seen.altitude), -3, 3)


def _elevator_for(aircraft: Aircraft, load: Value) -> Value:
    """For so many g more than in level flight, on any airframe."""
    a, speed = aircraft.airframe, aircraft.speed
    per_alpha = (abs(a.pitch_alpha) + 0.05) / a.pitch_elevator
    level_alpha = 2 * a.mass_kg * GRAVITY / (AIR_DENSITY * speed**2 * a.area_m2 * a.lift_alpha)
    return clip(aircraft.trim.elevator + per_alpha * level_alpha * load, -1, 1)


def throttle_for_speed(aircraft: Aircraft, seen: Motion) -> Value:
    a, speed = aircraft.airframe, aircraft.speed
    push = (0.6 * (speed - seen.airspeed) + GRAVITY * seen.climb / speed) * a.mass_kg
    return clip(aircraft.trim.throttle + push / (0.6 * a.static_thrust_n), 0, 1)


def aileron_for_bank(aircraft: Aircraft, seen: Motion, bank: Value) -> Value:
    full_rate = aircraft.airframe.steady_roll_rate * aircraft.speed / aircraft.airframe.cruise_m_s
    return clip(aircraft.trim.aileron + 2 * (bank - seen.roll) / full_rate, -1, 1)


def holding_level(aircraft: Aircraft, seen: Motion, aileron: Value, nose: Value = 0.0) -> Controls:
    """Elevator and throttle for height and speed, whatever the aileron does.

    `nose` is a climb angle to fly meanwhile.
    """
    turning = 1 / clip(maths(seen.roll).cos(seen.roll), 0.5, 1) - 1
    climbing = 1.2 * (_wanted_climb(seen) + nose * aircraft.speed - seen.climb) / GRAVITY
    elevator = _elevator_for(aircraft, turning + clip(climbing, -0.8, 0.8))
    return Controls(aileron, elevator, aircraft.trim.rudder, throttle_for_speed(aircraft, seen))


def pitch_for_height(aircraft: Aircraft, seen: Motion) -> Value:
    """What to ask of an autopilot that holds the pitch."""
    return aircraft.level_pitch + _wanted_climb(seen) / aircraft.speed


class Reversals:
    """To one side and then the other, by a random amount for a random time."""

    def __init__(
        self, sizes: tuple[float, float], times_s: tuple[float, float], rng: np.random.Generator
    ) -> None:
        self._sizes, self._times_s, self._rng = sizes, times_s, rng
        self._value, self._steps_left = 1.0, 0

    def step(self) -> float:
        self._steps_left -= 1
        if self._steps_left < 0:
            self._value = -math.copysign(self._rng.uniform(*self._sizes), self._value)
            self._steps_left = round(self._rng.uniform(*self._times_s) / STEP_S)
        return self._value


class Hands:
    """Manual flying, late and a little unsteady. `bank` is what the pilot is aiming for."""

    def __init__(self, steady_roll_rate: float, rng: np.random.Generator) -> None:
        self._rate, self._rng = steady_roll_rate, rng
        self._seen = deque([0.0], maxlen=round(REACTION_S / STEP_S))
        self._rocks = Reversals((math.radians(10), math.radians(25)), (1.2, 3), rng)
        self._nods = Reversals((math.radians(7), math.radians(11)), (1, 2.5), rng)
        self._jabs = Reversals((math.radians(5), math.radians(9)), (0.15, 0.5), rng)
        self._tremor = self._stick = self._nose = self.bank = 0.0

    def aileron(self, bank: float, roll: float, rocking: bool) -> float:
        if rocking:
            bank += self._rocks.step()
        self._seen.append(roll)
        self._tremor += 0.1 * (0.5 * self._rng.normal() - self._tremor)
        self.bank += 0.15 * (clip(bank, -STEEPEST_BANK, STEEPEST_BANK) - self.bank)
        wanted = (1.6 * (self.bank - self._seen[0]) + self._tremor) / self._rate
        self._stick += 0.3 * (clip(wanted, -0.9, 0.9) - self._stick)
        return float(self._stick)

    def nose(self, flown_s: float) -> float:
        """How far above its usual place the pilot wants the nose, in a data flight."""
        is_nodding = flown_s % (NODDING_S + JABBING_S) < NODDING_S
        wanted = self._nods.step() if is_nodding else self._jabs.step()
        self._nose += 0.4 * (wanted - self._nose)
        return self._nose


class RudderInputs:
    """The rudder in a data flight: doublets and single kicks, with uneven rests between them."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng, self._stick = rng, 0.0
        self._coming: deque[float] = deque()

    def _plan_next(self) -> None:
        rng = self._rng
        size = rng.choice([-1, 1]) * rng.uniform(0.25, 0.35)
        pushes = [size, -size] if rng.random() < 0.6 else [size]
        self._coming += [0.0] * round(rng.uniform(1, 3.5) / STEP_S)
        for push in pushes:
            self._coming += [push] * round(rng.uniform(0.4, 1.1) / STEP_S)

    def step(self) -> float:
        if not self._coming:
            self._plan_next()
        self._stick += 0.3 * (self._coming.popleft() - self._stick)
        return float(self._stick)
