"""The paper's LPMS-CURS3 and Here 3+, with noise from its table."""

import math

import numpy as np

from sim.aircraft import STEP_S, Motion
from sim.airframe import GRAVITY
from sim.values import Value

_BANDWIDTH = math.sqrt(0.5 / STEP_S)
GYRO_NOISE, GYRO_STEP, GYRO_RANGE = (math.radians(v) for v in (0.005 * _BANDWIDTH, 0.0175, 500))
ACCEL_NOISE, ACCEL_STEP, ACCEL_RANGE = (GRAVITY * v for v in (60e-6 * _BANDWIDTH, 0.122e-3, 4))
GPS_STEP_S = 1 / 8
GPS_NOISE_M = 2.5 / 1.1774  # on each axis, for a CEP of 2.5 m
# These three are not in the table, and are our assumptions.
GPS_MEMORY_S, ATTITUDE_NOISE, AIRSPEED_NOISE = 60.0, math.radians(0.1), 0.2


def _digitised(values: Value, noise: Value, step: float, limit: float) -> Value:
    return np.minimum(np.maximum(np.rint((values + noise) / step) * step, -limit), limit)


class Sensors:
    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._gps_error = GPS_NOISE_M * rng.normal(size=3)

    def measure(self, true: Motion) -> Motion:
        """Attitude, rates and airspeed as the instruments give them."""
        values = np.array(true[:7])
        noise = self._rng.normal(size=values.shape)
        values[:3] += ATTITUDE_NOISE * noise[:3]
        values[3:6] = _digitised(values[3:6], GYRO_NOISE * noise[3:6], GYRO_STEP, GYRO_RANGE)
        values[6] += AIRSPEED_NOISE * noise[6]
        return Motion._make([*(values.tolist() if values.ndim == 1 else values), *true[7:]])

    def accelerometer(self, specific_force: list[float]) -> list[float]:
        noise = ACCEL_NOISE * self._rng.normal(size=3)
        return list(_digitised(np.array(specific_force), noise, ACCEL_STEP, ACCEL_RANGE))

    def gps_fix(self, true: Motion) -> Motion:
        """Call this every GPS_STEP_S."""
        keep = math.exp(-GPS_STEP_S / GPS_MEMORY_S)
        kick = GPS_NOISE_M * math.sqrt(1 - keep**2) * self._rng.normal(size=3)
        self._gps_error = keep * self._gps_error + kick
        north, east, altitude = (self._gps_error + true[7:10]).tolist()
        return true._replace(north=north, east=east, altitude=altitude)
