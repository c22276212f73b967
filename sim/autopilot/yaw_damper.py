"""ArduPlane's yaw damper, in shares of the rudder's full travel."""

import math

from sim.aircraft import Motion
from sim.airframe import GRAVITY
from sim.autopilot.firmware import Settings
from sim.values import Value, clip, maths, maximum

FULL_TRAVEL = math.pi / 4
KEPT_EACH_LOOP = 0.996008  # by the washout, whatever its loop rate


class YawDamper:
    """It damps the yaw rate that is beyond that of a steady turn."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._excess: Value = None
        self._washed: Value = 0.0
        self._integral: Value = 0.0

    def _setting(self, name: str, default: float = 0.0) -> float:
        return self._settings.get(f"YAW2SRV_{name}", default)

    def step(
        self, seen: Motion, side_force: Value, scaler: Value, slowest: float, dt: float
    ) -> Value:
        turn = GRAVITY / maximum(seen.airspeed, max(slowest, 1)) * maths(seen.roll).sin(seen.roll)
        excess = seen.r - self._setting("RLL", 1) * turn
        kept = KEPT_EACH_LOOP ** (dt * self._settings.get("SCHED_LOOP_RATE", 50))
        change = excess - (excess if self._excess is None else self._excess)
        self._excess, self._washed = excess, kept * self._washed + change
        gain = self._setting("DAMP") * scaler**2
        if self._setting("DAMP") <= 0:
            return 0.0
        # The firmware adds m/s² to degrees a second.
        slipping = math.radians(self._setting("SLIP")) * side_force + self._washed
        most = math.radians(self._setting("IMAX", 1500) / 100) / gain
        self._integral = clip(self._integral - self._setting("INT") * slipping * dt, -most, most)
        return gain * (self._integral - self._washed) / FULL_TRAVEL
