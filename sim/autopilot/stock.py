"""The firmwares' own attitude controllers, step by step, for one aircraft or a batch.

They share nothing with the ground station's linear model, so that each can test the other.
"""

import math

from sim.aircraft import STEP_S, Motion
from sim.autopilot.arduplane_law import ArduPlaneLaw
from sim.autopilot.firmware import Settings
from sim.autopilot.px4_law import Px4Law
from sim.values import Value, clip


def _is_px4(settings: Settings) -> bool:
    return "FW_AIRSPD_TRIM" in settings


def _pitch_limit(settings: Settings, is_up: bool) -> float:
    if _is_px4(settings):
        limit_deg = settings.get("FW_MAN_P_MAX", 30)
    elif is_up:
        limit_deg = settings.get("PTCH_LIM_MAX_DEG", 20)
    else:
        limit_deg = -settings.get("PTCH_LIM_MIN_DEG", -25)
    return math.radians(max(limit_deg, 1))


def pitch_demand(settings: Settings, stick: float) -> float:
    """What the elevator stick asks for in a stabilised mode."""
    return stick * _pitch_limit(settings, stick > 0)


def pitch_stick(settings: Settings, demand: float) -> float:
    return demand / _pitch_limit(settings, demand > 0)


class Stabiliser:
    """It reads `settings` at each step. An axis whose gains are not among them gives zero.

    `true_ratio` is true over equivalent airspeed, as the autopilot believes it.
    """

    def __init__(
        self, settings: Settings, has_airspeed: bool = True, true_ratio: float = 1.0
    ) -> None:
        self._law: ArduPlaneLaw | Px4Law
        if _is_px4(settings):
            self._law = Px4Law(settings, has_airspeed)
        else:
            self._law = ArduPlaneLaw(settings, true_ratio)

    @property
    def gain_shares(self) -> tuple[Value, Value]:
        """What the slew limiter leaves of P and D, for roll and for pitch."""
        return self._law.roll.gain_share, self._law.pitch.gain_share

    def hold(self, aileron: Value, elevator: Value, airspeed: Value) -> None:
        """Fills the integrators, as a long steady flight with these controls would."""
        self._law.hold(aileron, elevator, airspeed)

    def step(
        self, bank: Value, pitch: Value, seen: Motion, dt: float = STEP_S
    ) -> tuple[Value, Value]:
        """Aileron and elevator, for the demands `bank` and `pitch`."""
        aileron, elevator = self._law.step(bank, pitch, seen, dt)
        return clip(aileron, -1.0, 1.0), clip(elevator, -1.0, 1.0)

    def rudder(
        self, aileron: Value, stick: Value, seen: Motion, side_force: Value, dt: float = STEP_S
    ) -> Value:
        """For the aileron that `step` has just given. `side_force` is the accelerometer's."""
        return clip(self._law.rudder(aileron, stick, seen, side_force, dt), -1.0, 1.0)
