"""A demand flown through an autopilot's controller and a fitted model, with their limits."""

from __future__ import annotations

import math
from collections import deque
from typing import TYPE_CHECKING

import numpy as np

from synth.attitude.law import HOLD_DELAY_S, LOOP_STEP_S
from synth.attitude.plant import ANGLE, RATE, Plant
from synth.linear import Array, discretise

if TYPE_CHECKING:
    from groundstation.firmware.cascade import CascadeLaw

MAX_SUBSTEPS = 2  # a loop faster than 100 Hz flies much like one at 100 Hz


def _clamp(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


def _approach(error: float, gain: float, braking: float) -> float:
    """Proportional near the goal; further out, as fast as it can still brake from."""
    linear = braking / gain**2
    if abs(error) <= linear:
        return gain * error
    return math.copysign(math.sqrt(2 * braking * (abs(error) - linear / 2)), error)


class _Profile:
    """ArduPlane's shaping: a path to the demand, within limits of acceleration and jerk."""

    def __init__(self, loop: CascadeLaw, dt: float) -> None:
        self._loop, self._dt = loop, dt
        self.angle = self.rate = self._acceleration = 0.0

    def advance(self, demand: float) -> None:
        most, dt = self._loop.shaping_rad_s2, self._dt
        gain = 1 / max(self._loop.tau, 0.1)
        jerk = most * gain
        rate = _clamp(_approach(demand - self.angle, gain / 2, most / 2), *self._loop.rate_limits)
        wanted = _clamp(_approach(rate - self.rate, gain, jerk), -most, most)
        self._acceleration += _clamp(wanted - self._acceleration, -jerk * dt, jerk * dt)
        self.angle += self.rate * dt + self._acceleration * dt**2 / 2
        self.rate += self._acceleration * dt


class _Law:
    """The controller of cascade.py, one period at a time."""

    def __init__(self, loop: CascadeLaw, dt: float) -> None:
        self._loop, self._dt = loop, dt
        self._profile = _Profile(loop, dt)
        self._target = self._error = self._rate = self._slope = self._integral = 0.0
        self._saturated = False

    def _wanted_rate(self, demand: float, angle: float) -> float:
        loop, profile = self._loop, self._profile
        if not loop.shaping_rad_s2:
            return (demand - angle) / loop.tau
        profile.advance(demand)
        correction = _approach(profile.angle - angle, loop.angle_gain, loop.shaping_rad_s2 / 2)
        return profile.rate + correction

    def control(self, demand: float, angle: float, rate: float, turn_rate: float) -> float:
        loop, dt = self._loop, self._dt
        wanted = self._wanted_rate(demand, angle) + loop.turn_gain * turn_rate
        wanted = _clamp(wanted, *loop.rate_limits)
        target_slope = (wanted - self._target) / (dt + loop.demand_lag_s)
        self._target += dt * target_slope
        error_slope = (self._target - rate - self._error) / (dt + loop.error_lag_s)
        self._error += dt * error_slope
        slope = error_slope if loop.derivative_of_error else (self._rate - rate) / dt
        self._slope += dt * (slope - self._slope) / (dt + loop.derivative_lag_s)
        self._rate = rate

        if not self._saturated or self._integral * self._error < 0:
            grown = self._integral + loop.k_i * self._error * dt
            self._integral = _clamp(grown, -loop.integral_limit, loop.integral_limit)
        forward = loop.k_ff * self._target + loop.k_dff * target_slope
        control = forward + loop.k_p * self._error + self._integral + loop.k_d * self._slope
        self._saturated = abs(control) >= 1
        return _clamp(control, -1, 1)


class ClosedLoop:
    """The controller on the aircraft, from rest at zero, in steps of `dt`."""

    def __init__(self, model: Plant, loop: CascadeLaw) -> None:
        self.substeps = min(max(round(LOOP_STEP_S / loop.period_s), 1), MAX_SUBSTEPS)
        self.dt = dt = LOOP_STEP_S / self.substeps
        # The model's delay counts half a period of holding, which stepping adds by itself.
        waiting, share = divmod(max(model.delay_s - HOLD_DELAY_S / self.substeps, 0) / dt, 1)
        A, b = model.state_space
        leap, whole = discretise(A, b[:, np.newaxis], dt)
        _, newer = discretise(A, b[:, np.newaxis], (1 - share) * dt)
        # The state is followed by the two controls that act within one period.
        self._advance = np.hstack([leap, whole - newer, newer])
        self._state = np.zeros(len(A) + 2)
        self._on_their_way = deque([0.0] * (int(waiting) + 1))
        self._law = _Law(loop, dt)

    @property
    def angle(self) -> float:
        return self._state.item(ANGLE)

    @property
    def rate(self) -> float:
        return self._state.item(RATE)

    def step(self, demand: float, angle: float, turn_rate: float = 0, upset: float = 0) -> float:
        """Gives the control. `upset` acts on the aircraft as so much more of it would."""
        control = self._law.control(demand, angle, self.rate, turn_rate)
        self._on_their_way.append(control + upset)
        self._state[-2] = self._on_their_way.popleft()
        self._state[-1] = self._on_their_way[0]
        self._state[:-2] = self._advance @ self._state
        return control


def replay(model: Plant, loop: CascadeLaw, demand: Array) -> tuple[Array, Array]:
    """Angle and control for a demand given every LOOP_STEP_S, from rest at zero."""
    closed, angles, controls = ClosedLoop(model, loop), [], []
    for wanted in np.repeat(demand, closed.substeps).tolist():
        angles.append(angle := closed.angle)
        controls.append(closed.step(wanted, angle))
    return np.array(angles[:: closed.substeps]), np.array(controls[:: closed.substeps])
