"""Servos: a transport delay, then a lag with a rate limit, then the play of the linkage."""

from collections.abc import Sequence

import numpy as np

from sim.airframe import Servo
from sim.second_order import SecondOrder
from sim.values import Value, clip


class Servos:
    """Commands and positions have a row for each servo."""

    def __init__(self, servos: Sequence[Servo], positions: Value, dt: float) -> None:
        self._surfaces = self._horns = np.array(positions, dtype=float)
        self._rates, self._dt = 0 * self._horns, dt
        one = np.ones(self._horns.shape[1:])
        each = Servo(*(np.array([v * one for v in values]) for values in zip(*servos, strict=True)))
        self._lag = SecondOrder(each.lag_s, each.shape, dt)
        self._fastest, self._play = each.rate_per_s, each.play
        delay_steps = each.delay_s / dt
        ages = np.arange(int(delay_steps.max()) + 2)
        # A delay that is no whole number of steps shares a step between two commands.
        self._weights = np.maximum(1 - abs(np.subtract.outer(ages, delay_steps)), 0)
        self._history = np.array([self._horns] * len(ages))

    def step(self, commands: Value) -> Value:
        self._history[1:] = self._history[:-1]
        self._history[0] = commands
        target = clip((self._weights * self._history).sum(axis=0), -1, 1)
        horns, rates = self._lag.step(self._horns, self._rates, target)
        reach = self._fastest * self._dt
        self._horns = clip(horns, self._horns - reach, self._horns + reach)
        self._rates = clip(rates, -self._fastest, self._fastest)
        self._surfaces = clip(self._surfaces, self._horns - self._play, self._horns + self._play)
        return self._surfaces
