"""ArduPlane 4.1 and later, as a control target."""

import math
from dataclasses import replace

from groundstation.errors import Refusal
from groundstation.firmware.autopilot import Autopilot, Ranges
from groundstation.firmware.cascade import CascadeLaw
from groundstation.firmware.conditions import Condition
from groundstation.firmware.names import Names
from groundstation.firmware.target import Parameters, Values
from synth.attitude.law import AxisName

TRAVEL_RAD = math.pi / 4  # its outputs are angles, and 45° is full travel
# Every version follows the airspeed this far. Beyond it, they differ.
SURE_SCALERS = (0.5, 2.0)
STICK_LIMITS = ("ROLL_LIMIT_DEG", "PTCH_LIM_MAX_DEG", "PTCH_LIM_MIN_DEG")
OLD_STICK_LIMITS = ("LIM_ROLL_CD", "LIM_PITCH_MAX", "LIM_PITCH_MIN")  # in hundredths of a degree
DEFAULT_P = {"roll": 0.08, "pitch": 0.04}


def _names(prefix: str, up: str, down: str) -> Names:
    return Names(
        time_constant=f"{prefix}2SRV_TCONST",
        feed_forward=f"{prefix}_RATE_FF",
        p=f"{prefix}_RATE_P",
        i=f"{prefix}_RATE_I",
        d=f"{prefix}_RATE_D",
        integral_limit=f"{prefix}_RATE_IMAX",
        rate_limit_up=up,
        rate_limit_down=down,
        d_feed_forward=f"{prefix}_RATE_D_FF",
        demand_filter=f"{prefix}_RATE_FLTT",
        error_filter=f"{prefix}_RATE_FLTE",
        derivative_filter=f"{prefix}_RATE_FLTD",
        shaping=f"{prefix}2SRV_ACCEL",
        angle_gain=f"{prefix}_ANGLE_P",
        slew_limit=f"{prefix}_RATE_SMAX",
        sum_limit=f"{prefix}_RATE_PDMX",
        demand_notch=f"{prefix}_RATE_NTF",
        error_notch=f"{prefix}_RATE_NEF",
    )


class ArduPlane(Autopilot):
    title, system, product = "ArduPlane 4.1 or later", "ardupilot", "ArduPlane"
    names = {
        "roll": _names("RLL", "RLL2SRV_RMAX", "RLL2SRV_RMAX"),
        "pitch": replace(
            _names("PTCH", "PTCH2SRV_RMAX_UP", "PTCH2SRV_RMAX_DN"), turn_gain="PTCH2SRV_RLL"
        ),
    }
    scaling_speed, rudder_mix = "SCALING_SPEED", "KFF_RDDRMIX"
    speed_ranges = (("AIRSPEED_MIN", "AIRSPEED_MAX"), ("ARSPD_FBW_MIN", "ARSPD_FBW_MAX"))
    default_speed_range = 9, 22
    cruise_speeds = {"AIRSPEED_CRUISE": 1, "TRIM_ARSPD_CM": 0.01}
    vtol_mark = "Q_ENABLE", 1
    other_settings = (*STICK_LIMITS, *OLD_STICK_LIMITS)
    loop_rate, default_loop_hz = "SCHED_LOOP_RATE", 50
    min_tau_s = 0.05

    def defaults(self, axis: AxisName) -> Values:
        names = self.names[axis]
        values = dict(zip(names.tunable, (0.345, DEFAULT_P[axis], 0.15, 0.0, 0.5), strict=True))
        values |= {names.integral_limit: 0.666, names.slew_limit: 150.0, self.scaling_speed: 15.0}
        values |= {names.rate_limit_up: 0.0, names.rate_limit_down: 0.0, names.demand_filter: 3.0}
        return values | {names.error_filter: 0.0, names.derivative_filter: 12.0}

    def scaler(self, parameters: Parameters, condition: Condition) -> float:
        """Without a sensor it scales just the same, by its estimate from GPS and the wind."""
        if condition.use == "none":
            raise Refusal(
                "ArduPlane has neither an airspeed sensor nor an estimate from GPS, so its gains "
                "follow the throttle and cannot be known. Fly with a GPS fix or a sensor.",
                code="scaling_unknown",
            )
        airspeed = condition.require_m_s()
        ratio = self._speed_ratio(parameters, airspeed)
        if SURE_SCALERS[0] <= ratio <= SURE_SCALERS[1]:
            return ratio
        # It follows the airspeed well beyond both ends of its speed range.
        slow, fast = self.speed_range(parameters)
        if (
            self.has_rate_loop
            and slow
            and fast
            and 0.7 * max(slow.m_s, 5) <= airspeed <= 2 * fast.m_s
        ):
            return ratio
        if condition.name != "cruise":
            return self._highest_scaler(parameters, ratio)
        raise Refusal(
            f"SCALING_SPEED is {parameters['SCALING_SPEED']:g} m/s, and at {airspeed:.0f} m/s the "
            "autopilot's scaling is at its limit. Set it near the cruise speed, and retune the "
            "other axes, which it scales too.",
            code="scaling_unknown",
        )

    def _highest_scaler(self, parameters: Parameters, ratio: float) -> float:
        """That of any version, beyond where they agree."""
        slowest = self.speed_range(parameters).slow
        least_m_s = 0.7 * max(slowest.m_s if slowest else self.default_speed_range[0], 5)
        most = max(SURE_SCALERS[1], self._speed_ratio(parameters, least_m_s))
        return min(max(ratio, SURE_SCALERS[0]), most)

    def unit_gains(self, parameters: Parameters, condition: Condition) -> tuple[float, float]:
        scaler = self.scaler(parameters, condition)
        return scaler / condition.true_ratio / TRAVEL_RAD, scaler**2 / TRAVEL_RAD

    def _own_law(
        self, law: CascadeLaw, names: Names, parameters: Parameters, condition: Condition
    ) -> CascadeLaw:
        k_dff = law.k_dff
        # Until the version that brought shaping, D_FF is added twice, scaled in both ways.
        if names.shaping not in parameters:
            k_dff += self.unit_gains(parameters, condition)[1] * parameters.get(
                names.d_feed_forward, 0
            )
        return replace(law, k_dff=k_dff, integral_limit=law.integral_limit / TRAVEL_RAD)

    def is_vtol(self, parameters: Parameters) -> bool:
        return parameters.get("Q_ENABLE", 0) > 0

    def stick_reach_deg(self, parameters: Parameters) -> tuple[float, float]:
        def limit(name: str, old_name: str, default: float) -> float:
            found = abs(parameters.get(name, parameters.get(old_name, 0) / 100))
            return found if 0 < found <= 90 else default

        up = limit("PTCH_LIM_MAX_DEG", "LIM_PITCH_MAX", 20)
        down = limit("PTCH_LIM_MIN_DEG", "LIM_PITCH_MIN", 25)
        return limit("ROLL_LIMIT_DEG", "LIM_ROLL_CD", 45), up + down

    def documented_ranges(self, parameters: Parameters, axis: AxisName) -> Ranges:
        names = self.names[axis]
        ranges: Ranges = {names.time_constant: (0.4, 1)}
        if self.has_rate_loop:
            ranges |= {names.feed_forward: (0, 3), names.p: (0.08, 0.35), names.i: (0.01, 0.6)}
            ranges |= {names.d: (0.001, 0.03), names.demand_filter: (2, 50)}
            ranges |= {names.error_filter: (2, 50)}
        return ranges
