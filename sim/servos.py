"""Servos: a transport delay, then a lag with a rate limit."""

import numpy as np

from sim.airframe import Airframe
from sim.values import Value


class Servos:
    def __init__(self, a: Airframe, positions: Value, dt: float) -> None:
        self.positions = np.array(positions, dtype=float)
        delay_steps = np.asarray(a.servo_delay_s) / dt
        ages = np.arange(int(delay_steps.max()) + 2)
        # A delay that is no whole number of steps shares a step between two commands.
        self._weights = np.maximum(1 - abs(np.subtract.outer(ages, delay_steps)), 0)[:, None]
        self._history = np.array([self.positions] * len(ages))
        self._share, self._most = 1 - np.exp(-dt / a.servo_lag_s), a.servo_rate_per_s * dt

    def step(self, commands: Value) -> Value:
        self._history[1:] = self._history[:-1]
        self._history[0] = commands
        target = np.minimum(np.maximum((self._weights * self._history).sum(axis=0), -1), 1)
        move = np.minimum(
            np.maximum(self._share * (target - self.positions), -self._most), self._most
        )
        self.positions = self.positions + move
        return self.positions
