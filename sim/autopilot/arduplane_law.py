"""ArduPlane's roll and pitch controllers. Their terms are angles, and 45° is full travel."""

import math

from sim.aircraft import Motion
from sim.airframe import GRAVITY
from sim.autopilot.firmware import Settings
from sim.autopilot.slew_limiter import SlewLimiter
from sim.autopilot.yaw_damper import YawDamper
from sim.values import Value, clip, maths, maximum, smoothing, where

FULL_TRAVEL = math.pi / 4
SCALER_FILTER_HZ = 2.0
SLEW_SCALE = 45  # what the firmware multiplies P + D by, before it compares with SMAX
STEEPEST_TURN = math.radians(80)


def _rate_limit(deg_s: float) -> float:
    return math.radians(deg_s) if deg_s > 0 else math.inf


class RateLoop:
    """From 4.1 on: feed-forward and a PID on the rate, whose inputs are scaled for speed."""

    def __init__(self, settings: Settings, axis: str, true_ratio: float) -> None:
        self._settings, self._prefix, self._true_ratio = settings, f"{axis}_RATE_", true_ratio
        self._limiter = SlewLimiter()
        self.integral: Value = 0.0
        self.gain_share: Value = 1.0
        self._target: Value = None
        self._error: Value = 0.0
        self._error_slope: Value = 0.0
        self._p_and_d: Value = 0.0
        self._output: Value = 0.0

    def _setting(self, name: str) -> float:
        return self._settings.get(self._prefix + name, 0.0)

    def _filter(self, target: Value, measured: Value, dt: float) -> Value:
        """Moves the filters on, and returns the target's slope."""
        if self._target is None:
            self._target, self._error = target, target - measured
        target_step = smoothing(self._setting("FLTT"), dt) * (target - self._target)
        self._target = self._target + target_step
        error_step = smoothing(self._setting("FLTE"), dt) * (self._target - measured - self._error)
        self._error = self._error + error_step
        slope_step = smoothing(self._setting("FLTD"), dt) * (error_step / dt - self._error_slope)
        self._error_slope = self._error_slope + slope_step
        return target_step / dt

    def _integrate(self, is_slow: Value, dt: float) -> None:
        """In saturation the integral may only shrink. At too low a speed it stands still."""
        gain, most = self._setting("I"), abs(self._setting("IMAX"))
        is_free = (abs(self._output) < FULL_TRAVEL) | (self.integral * self._error < 0)
        growth = where(is_slow, 0.0, where(is_free, gain * self._error * dt, 0.0))
        self.integral = clip(self.integral + growth, -most, most) if gain else 0.0

    def _limited_p_and_d(self, dt: float) -> Value:
        """The slew limiter sees the last step's sum, after its own cut."""
        limit = self._setting("SMAX")
        self.gain_share = self._limiter.gain_share(SLEW_SCALE * self._p_and_d, limit, dt)
        wanted = self._setting("P") * self._error + self._setting("D") * self._error_slope
        most = self._setting("PDMX") if self._setting("PDMX") > 0 else math.inf
        self._p_and_d = clip(self.gain_share * wanted, -most, most)
        return self._p_and_d

    def step(self, wanted: Value, rate: Value, scaler: Value, is_slow: Value, dt: float) -> Value:
        target_slope = self._filter(wanted * scaler**2, rate * scaler**2, dt)
        self._integrate(is_slow, dt)
        # The firmware counts D_FF twice: within the feed-forward, and by itself.
        lead = self._setting("D_FF") * target_slope
        forward = (self._setting("FF") * self._target + lead) / (scaler * self._true_ratio)
        self._output = forward + lead + self._limited_p_and_d(dt) + self.integral
        return self._output


class OldRateLoop:
    """Up to 4.0, whose P, I and D are on the angle, and are turned into gains on the rate."""

    gain_share = 1.0

    def __init__(self, settings: Settings, axis: str, true_ratio: float) -> None:
        self._settings, self._prefix, self._true_ratio = settings, f"{axis}2SRV_", true_ratio
        self.integral: Value = 0.0

    def _setting(self, name: str) -> float:
        return self._settings.get(self._prefix + name, 0.0)

    def step(self, wanted: Value, rate: Value, scaler: Value, is_slow: Value, dt: float) -> Value:
        tau, damping = self._setting("TCONST"), self._setting("D")
        integral_gain = self._setting("I") * tau
        forward = max((self._setting("P") - integral_gain) * tau - damping, 0) + self._setting("FF")
        error, most = (wanted - rate) * scaler**2, math.radians(self._setting("IMAX") / 100)
        growth = where(is_slow, 0.0, integral_gain * error * dt)
        self.integral = clip(self.integral + growth, -most, most)
        return forward * wanted * scaler / self._true_ratio + damping * error + self.integral


class ArduPlaneLaw:
    def __init__(self, settings: Settings, true_ratio: float) -> None:
        self._settings = settings
        is_new = "RLL_RATE_P" in settings or "PTCH_RATE_P" in settings
        loop = RateLoop if is_new else OldRateLoop
        self.roll = loop(settings, "RLL", true_ratio)
        self.pitch = loop(settings, "PTCH", true_ratio)
        self._yaw = YawDamper(settings)
        self._scaler: Value = None

    @property
    def _least_speed(self) -> float:
        return self._settings.get("AIRSPEED_MIN", self._settings.get("ARSPD_FBW_MIN", 9))

    def _follow_speed(self, airspeed: Value, dt: float) -> Value:
        reference, low, high = self._settings["SCALING_SPEED"], 0.5, 2.0
        fastest = self._settings.get("AIRSPEED_MAX", self._settings.get("ARSPD_FBW_MAX", 0))
        if fastest > 0 and isinstance(self.roll, RateLoop):  # these versions cover the speed range
            low = min(low, reference / (2 * fastest))
            high = max(high, reference / (0.7 * max(self._least_speed, 5)))
        scaler = clip(reference / maximum(airspeed, 0.1), low, high)
        if self._scaler is None:
            self._scaler = scaler
        self._scaler = self._scaler + smoothing(SCALER_FILTER_HZ, dt) * (scaler - self._scaler)
        return self._scaler

    def _time_constant(self, axis: str) -> float:
        return max(self._settings.get(f"{axis}2SRV_TCONST", 0.5), 0.05)

    def _roll_rate(self, demand: Value, seen: Motion) -> Value:
        most = _rate_limit(self._settings.get("RLL2SRV_RMAX", 0))
        return clip((demand - seen.roll) / self._time_constant("RLL"), -most, most)

    def _pitch_rate(self, demand: Value, seen: Motion) -> Value:
        """With the rate of a level turn at this bank; upright flight only."""
        settings, m = self._settings, maths(seen.roll)
        bank = clip(seen.roll, -STEEPEST_TURN, STEEPEST_TURN)
        # The firmware takes the true airspeed, and the simulated aircraft has no other.
        speed = maximum(seen.airspeed, max(self._least_speed, 1))
        turn = m.cos(seen.pitch) * GRAVITY / speed * m.tan(bank) * m.sin(bank)
        trim_deg = settings.get("PTCH_TRIM_DEG", settings.get("TRIM_PITCH_CD", 0) / 100)
        wanted = (demand + math.radians(trim_deg) - seen.pitch) / self._time_constant("PTCH")
        down, up = (_rate_limit(settings.get(f"PTCH2SRV_RMAX_{way}", 0)) for way in ("DN", "UP"))
        wanted = clip(wanted + settings.get("PTCH2SRV_RLL", 1) * turn, -down, up)
        # Beyond the bank limit, pulling would only tighten the turn, so the demand fades.
        limit_deg = settings.get("ROLL_LIMIT_DEG", settings.get("LIM_ROLL_CD", 4500) / 100)
        fade_from = math.radians(min(limit_deg + 5, 85))
        return wanted * clip((math.pi / 2 - abs(seen.roll)) / (math.pi / 2 - fade_from), 0, 1)

    def hold(self, aileron: Value, elevator: Value, airspeed: Value) -> None:
        self.roll.integral, self.pitch.integral = FULL_TRAVEL * aileron, FULL_TRAVEL * elevator

    def step(self, bank: Value, pitch: Value, seen: Motion, dt: float) -> tuple[Value, Value]:
        scaler = self._follow_speed(seen.airspeed, dt)
        is_slow = seen.airspeed <= self._least_speed
        aileron = self.roll.step(self._roll_rate(bank, seen), seen.p, scaler, is_slow, dt)
        is_slow = seen.airspeed <= self._least_speed / 2
        elevator = self.pitch.step(self._pitch_rate(pitch, seen), seen.q, scaler, is_slow, dt)
        return aileron / FULL_TRAVEL, elevator / FULL_TRAVEL

    def rudder(
        self, aileron: Value, stick: Value, seen: Motion, side_force: Value, dt: float
    ) -> Value:
        """Call this after `step`."""
        damping = self._yaw.step(seen, side_force, self._scaler, self._least_speed, dt)
        return damping + self._settings.get("KFF_RDDRMIX", 0) * aileron + stick
