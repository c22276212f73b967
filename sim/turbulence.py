"""Dryden turbulence at low altitude, after MIL-F-8785C."""

import numpy as np

from sim.airframe import Airframe
from sim.trim import ALTITUDE_M
from sim.values import Value

# Vertical gust RMS in m/s: a tenth of the wind at 6 m, which is 15 knots for "light".
LIGHT = 0.77
_HEIGHT_FACTOR = 0.177 + 0.000823 * ALTITUDE_M / 0.3048
HORIZONTAL_SCALE_M = ALTITUDE_M / _HEIGHT_FACTOR**1.2
HORIZONTAL_SHARE = _HEIGHT_FACTOR**-0.4


class Turbulence:
    """Gusts u, v, w and p for a vertical RMS of 1 m/s."""

    def __init__(self, a: Airframe, speed: Value, dt: float, rng: np.random.Generator) -> None:
        one = np.ones(np.shape(speed + a.span_m))
        lengths = (HORIZONTAL_SCALE_M, HORIZONTAL_SCALE_M, ALTITUDE_M, 4 * a.span_m / np.pi)
        rolling = 0.95 * (ALTITUDE_M * a.span_m**2) ** (-1 / 3)
        sizes = (HORIZONTAL_SHARE, HORIZONTAL_SHARE, 1, rolling)
        self._keep = np.exp(-speed * dt / np.array([length * one for length in lengths]))
        self._kick = np.sqrt(1 - self._keep**2)
        # v and w are (1 + √3 Ts) / (1 + Ts)²: a blend of a first-order process and its own lag.
        first, second = np.sqrt(1.5), (1 - np.sqrt(3)) / np.sqrt(2)
        size = np.array([value * one for value in sizes])
        self._direct = (size.T * [1, first, first, 1]).T
        self._lagged = (size.T * [0, second, second, 0]).T
        self._rng, self._process, self._lag = rng, 0 * size, 0 * size

    def step(self) -> Value:
        self._lag = self._process + self._keep * (self._lag - self._process)
        noise = self._rng.normal(size=self._keep.shape)
        self._process = self._keep * self._process + self._kick * noise
        return self._direct * self._process + self._lagged * self._lag
