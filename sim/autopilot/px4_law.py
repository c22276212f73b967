"""PX4's fixed-wing attitude controllers. Their terms are shares of full travel."""

import math

from sim.aircraft import Motion
from sim.airframe import GRAVITY
from sim.autopilot.firmware import Settings
from sim.values import Value, clip, maths, maximum, minimum, smoothing, where

NO_INTEGRAL_AT = math.radians(400)  # the integral's gain fades to nothing at this rate error
STEEPEST_TURN = math.radians(80)


class RateLoop:
    gain_share = 1.0

    def __init__(self, settings: Settings, prefix: str) -> None:
        self._settings, self._prefix = settings, prefix
        # 1.14 brought the D term, and moved the scaling from the integral's input to its output.
        self._is_old = prefix + "D" not in settings
        self._integral: Value = 0.0
        self._rate: Value = None
        self._acceleration: Value = 0.0

    def _setting(self, name: str, default: float = 0.0) -> float:
        return self._settings.get(self._prefix + name, default)

    def hold(self, control: Value, scaler: Value) -> None:
        self._integral = control if self._is_old else control / scaler**2

    def _differentiate(self, rate: Value, dt: float) -> None:
        slope = 0.0 if self._rate is None else (rate - self._rate) / dt
        share = smoothing(self._settings.get("IMU_DGYRO_CUTOFF", 20), dt)
        self._acceleration = self._acceleration + share * (slope - self._acceleration)
        self._rate = rate

    def step(self, wanted: Value, rate: Value, scaler: Value, dt: float) -> Value:
        self._differentiate(rate, dt)
        error, most = wanted - rate, abs(self._setting("IMAX", 0.2))
        if self._is_old:
            held, weight = self._integral, scaler**2
        else:
            held = scaler**2 * self._integral
            weight = maximum(1 - (error / NO_INTEGRAL_AT) ** 2, 0.0)
        feedback = self._setting("P") * error - self._setting("D") * self._acceleration
        forward = self._setting("FF") * (scaler if self._setting("FF") >= 0 else scaler**2)
        output = forward * wanted + scaler**2 * feedback + held
        is_free = (abs(output) <= 1) | (output * error < 0)
        growth = where(is_free, weight * self._setting("I") * error * dt, 0.0)
        self._integral = clip(self._integral + growth, -most, most)
        return output


class Px4Law:
    def __init__(self, settings: Settings, has_airspeed: bool) -> None:
        self._settings, self._has_airspeed = settings, has_airspeed
        self.roll, self.pitch = RateLoop(settings, "FW_RR_"), RateLoop(settings, "FW_PR_")
        self._yaw = RateLoop(settings, "FW_YR_")
        self._turn_rate: Value = 0.0  # about the body's vertical

    def _airspeed(self, measured: Value) -> Value:
        """The trim speed stands in for one that is not valid, or not used."""
        settings = self._settings
        is_used = settings.get("FW_USE_AIRSPD", 1) and not settings.get("FW_ARSP_MODE", 0)
        if not (is_used and self._has_airspeed):
            return settings["FW_AIRSPD_TRIM"]
        floor = settings.get("FW_AIRSPD_STALL", settings.get("FW_AIRSPD_MIN", 0))
        return maximum(measured, max(floor, 0.5))

    def _scaler(self, measured: Value) -> Value:
        if not self._settings.get("FW_ARSP_SCALE_EN", 1):
            return 1.0
        return self._settings["FW_AIRSPD_TRIM"] / self._airspeed(measured)

    def _time_constant(self, name: str) -> float:
        return max(self._settings.get(name, 0.4), 0.01)

    def _rate_limit(self, name: str, default_deg_s: float) -> float:
        return math.radians(max(self._settings.get(name, default_deg_s), 0))

    def _body_rates(self, bank: Value, pitch: Value, seen: Motion) -> tuple[Value, Value]:
        """From the rates of the Euler angles, with the turn that the bank should give."""
        m = maths(seen.roll)
        turning_bank = minimum(abs(bank), STEEPEST_TURN)
        turning_bank = clip(seen.roll, -turning_bank, turning_bank)
        turn = m.tan(turning_bank) * m.cos(seen.pitch) * GRAVITY / self._airspeed(seen.airspeed)
        rolling = (bank - seen.roll) / self._time_constant("FW_R_TC")
        pitching = (pitch - seen.pitch) / self._time_constant("FW_P_TC")
        p = rolling - m.sin(seen.pitch) * turn
        q = m.cos(seen.roll) * pitching + m.cos(seen.pitch) * m.sin(seen.roll) * turn
        self._turn_rate = m.cos(seen.roll) * m.cos(seen.pitch) * turn - m.sin(seen.roll) * pitching
        most = self._rate_limit("FW_R_RMAX", 70)
        down, up = self._rate_limit("FW_P_RMAX_NEG", 60), self._rate_limit("FW_P_RMAX_POS", 60)
        return clip(p, -most, most), clip(q, -down, up)

    def hold(self, aileron: Value, elevator: Value, airspeed: Value) -> None:
        self.roll.hold(aileron, self._scaler(airspeed))
        self.pitch.hold(elevator, self._scaler(airspeed))

    def step(self, bank: Value, pitch: Value, seen: Motion, dt: float) -> tuple[Value, Value]:
        (p, q), scaler = self._body_rates(bank, pitch, seen), self._scaler(seen.airspeed)
        return self.roll.step(p, seen.p, scaler, dt), self.pitch.step(q, seen.q, scaler, dt)

    def rudder(
        self, aileron: Value, stick: Value, seen: Motion, side_force: Value, dt: float
    ) -> Value:
        """Call this after `step`. The stick asks for a yaw rate, or before 1.14, for rudder."""
        direct = 0.0
        if "FW_RR_D" not in self._settings and "FW_MAN_YR_MAX" not in self._settings:
            direct, stick = stick, 0.0
        most = self._rate_limit("FW_Y_RMAX", 50)
        wanted = clip(self._turn_rate + stick * self._rate_limit("FW_MAN_YR_MAX", 30), -most, most)
        torque = self._yaw.step(wanted, seen.r, self._scaler(seen.airspeed), dt)
        mixed = self._settings.get("FW_RLL_TO_YAW_FF", 0) * aileron
        return clip(torque, -1.0, 1.0) + mixed + direct
