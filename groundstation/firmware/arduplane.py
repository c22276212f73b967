"""ArduPlane 4.1 and later, as a control target."""

import math
from dataclasses import replace

from groundstation.errors import Refusal
from groundstation.firmware.autopilot import Autopilot
from groundstation.firmware.cascade import CascadeLaw
from groundstation.firmware.conditions import Speed
from groundstation.firmware.names import Names
from groundstation.firmware.target import Parameters, Values
from synth.attitude.law import AxisName

TRAVEL_RAD = math.pi / 4  # its outputs are angles, and 45° is full travel
# Every version follows the airspeed this far. Beyond it, they differ.
SURE_SCALERS = (0.5, 2.0)
# What AUTOTUNE sets at its default level. With our short time constant and no limit, full stick
# would pull several times the load of AUTOTUNE's tune.
AUTOTUNE_RATE_LIMIT_DEG_S = 75.0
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
        "pitch": _names("PTCH", "PTCH2SRV_RMAX_UP", "PTCH2SRV_RMAX_DN"),
    }
    scaling_speed, rudder_mix = "SCALING_SPEED", "KFF_RDDRMIX"
    speed_ranges = (("AIRSPEED_MIN", "AIRSPEED_MAX"), ("ARSPD_FBW_MIN", "ARSPD_FBW_MAX"))
    loop_rate, default_loop_hz = "SCHED_LOOP_RATE", 50
    min_tau_s = 0.05

    def defaults(self, axis: AxisName) -> Values:
        names = self.names[axis]
        values = dict(zip(names.tunable, (0.345, DEFAULT_P[axis], 0.15, 0.0, 0.5), strict=True))
        values |= {names.integral_limit: 0.666, names.slew_limit: 150.0, self.scaling_speed: 15.0}
        values |= {names.rate_limit_up: 0.0, names.rate_limit_down: 0.0, names.demand_filter: 3.0}
        return values | {names.error_filter: 0.0, names.derivative_filter: 12.0}

    def scaler(self, parameters: Parameters, speed: Speed) -> float:
        """Without a sensor it scales just the same, by its estimate from GPS and the wind."""
        if speed.use == "none":
            raise Refusal(
                "ArduPlane had neither an airspeed sensor nor an estimate from GPS, so its gains "
                "follow the throttle and cannot be known. Fly with a GPS fix or a sensor.",
                code="scaling_unknown",
            )
        airspeed = speed.require_m_s()
        ratio = self._speed_ratio(parameters, airspeed)
        if SURE_SCALERS[0] <= ratio <= SURE_SCALERS[1]:
            return ratio
        # The versions that have these names follow it well beyond both ends of the speed range.
        slowest, fastest = parameters.get("AIRSPEED_MIN", 0), parameters.get("AIRSPEED_MAX", 0)
        if 0.7 * max(slowest, 5) <= airspeed <= 2 * fastest:
            return ratio
        raise Refusal(
            f"SCALING_SPEED is {parameters['SCALING_SPEED']:g} m/s, and at {airspeed:.0f} m/s the "
            "autopilot's scaling is at its limit. Set it near the cruise speed, and retune the "
            "other axes, which it scales too.",
            code="scaling_unknown",
        )

    def unit_gains(self, parameters: Parameters, speed: Speed) -> tuple[float, float]:
        scaler = self.scaler(parameters, speed)
        return scaler / speed.true_ratio / TRAVEL_RAD, scaler**2 / TRAVEL_RAD

    def _own_law(
        self, law: CascadeLaw, names: Names, parameters: Parameters, speed: Speed
    ) -> CascadeLaw:
        k_dff = law.k_dff
        # Until the version that brought shaping, D_FF is added twice, scaled in both ways.
        if names.shaping not in parameters:
            k_dff += self.unit_gains(parameters, speed)[1] * parameters.get(names.d_feed_forward, 0)
        return replace(law, k_dff=k_dff, integral_limit=law.integral_limit / TRAVEL_RAD)

    def _rate_limits(self, names: Names, present: Parameters) -> Values:
        """For each that is off, as it is by default. One that is set stays."""
        limits = (names.rate_limit_up, names.rate_limit_down)
        return {name: AUTOTUNE_RATE_LIMIT_DEG_S for name in limits if present.get(name, 0) <= 0}
