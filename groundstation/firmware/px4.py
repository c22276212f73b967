"""PX4, as a control target. It has no filter on its rate demand or on its error."""

import math
from dataclasses import replace

from groundstation.errors import Refusal
from groundstation.firmware.autopilot import Autopilot, Ranges
from groundstation.firmware.cascade import CascadeLaw
from groundstation.firmware.conditions import Condition
from groundstation.firmware.names import Names
from groundstation.firmware.target import Parameters, Values
from groundstation.firmware.vehicles import kind_of
from synth.attitude.law import AxisName

BEYOND_MAX_AIRSPEED = 1.03  # up to here, the versions differ by half a decibel
SCALING_SETTINGS = ("FW_AIRSPD_STALL", "FW_ARSP_SCALE_EN", "FW_USE_AIRSPD", "FW_ARSP_MODE")
SURE_TIME_CONSTANTS_S = 0.1, 3
# P, the integrator's limit, and the rate limit.
DEFAULTS = {"roll": (0.05, 0.2, 70.0), "pitch": (0.08, 0.4, 60.0)}


def _names(letter: str, up: str, down: str) -> Names:
    return Names(
        time_constant=f"FW_{letter}_TC",
        feed_forward=f"FW_{letter}R_FF",
        p=f"FW_{letter}R_P",
        i=f"FW_{letter}R_I",
        d=f"FW_{letter}R_D",
        integral_limit=f"FW_{letter}R_IMAX",
        rate_limit_up=up,
        rate_limit_down=down,
        derivative_filter="IMU_DGYRO_CUTOFF",
    )


class Px4(Autopilot):
    title, system, product = "PX4", "px4", "PX4"
    names = {
        "roll": _names("R", "FW_R_RMAX", "FW_R_RMAX"),
        "pitch": _names("P", "FW_P_RMAX_POS", "FW_P_RMAX_NEG"),
    }
    scaling_speed, rudder_mix = "FW_AIRSPD_TRIM", "FW_RLL_TO_YAW_FF"
    speed_ranges = (("FW_AIRSPD_MIN", "FW_AIRSPD_MAX"),)
    loop_rate, default_loop_hz = "IMU_GYRO_RATEMAX", 400
    default_speed_range = 10, 20
    cruise_speeds = {"FW_AIRSPD_TRIM": 1}
    vtol_mark = "MAV_TYPE", 22
    other_settings = (*SCALING_SETTINGS, "FW_R_LIM", "FW_MAN_P_MAX", "FW_GC_EN")
    min_tau_s = 0.01
    stops_scaling = True

    def defaults(self, axis: AxisName) -> Values:
        names, (p, integral_limit, rate_limit) = self.names[axis], DEFAULTS[axis]
        values = dict(zip(names.tunable, (0.5, p, 0.1, 0.0, 0.4), strict=True))
        values |= {names.integral_limit: integral_limit, self.scaling_speed: 15.0}
        values |= {names.rate_limit_up: rate_limit, names.rate_limit_down: rate_limit}
        return values | {names.derivative_filter: 20.0}

    def _assumed(self, parameters: Parameters, axis: AxisName) -> list[str]:
        """Older versions have no D, and so no filter for it."""
        newer = (self.names[axis].d, self.names[axis].derivative_filter)
        return [name for name in super()._assumed(parameters, axis) if name not in newer]

    def scaler(self, parameters: Parameters, condition: Condition) -> float:
        switched_on = (
            parameters.get("FW_ARSP_SCALE_EN", 1) != 0
            and parameters.get("FW_USE_AIRSPD", 1) != 0
            and parameters.get("FW_ARSP_MODE", 0) == 0
        )
        if not switched_on or condition.use == "none":
            return 1.0
        if condition.use is None:
            raise Refusal(
                "PX4 scales its gains only while it has a valid airspeed, and nothing here says "
                "whether it has. Use the autopilot's own log, or connect to it. If it has no "
                "sensor, set FW_USE_AIRSPD to 0 (FW_ARSP_MODE to 1, in older versions).",
                code="airspeed_use_unknown",
            )
        airspeed = condition.require_m_s()
        fastest = parameters.get("FW_AIRSPD_MAX") or math.inf
        if condition.name != "cruise":
            airspeed = min(airspeed, fastest)  # as in the versions whose gain is then the highest
        if airspeed > BEYOND_MAX_AIRSPEED * fastest:
            raise Refusal(
                f"At {airspeed:.0f} m/s the aircraft is beyond FW_AIRSPD_MAX, {fastest:g} m/s, "
                "where some versions of PX4 stop scaling their gains. Raise it above the cruise "
                "speed.",
                code="scaling_unknown",
            )
        # Before there was a stall speed, the floor was the least airspeed.
        floor = parameters.get("FW_AIRSPD_STALL", parameters.get("FW_AIRSPD_MIN", 0))
        return self._speed_ratio(parameters, max(airspeed, floor))

    def _own_law(
        self, law: CascadeLaw, names: Names, parameters: Parameters, condition: Condition
    ) -> CascadeLaw:
        for name in names.rate_limits:
            if parameters.get(name, 1) <= 0:
                raise Refusal(
                    f"{name} is {parameters[name]:g}. PX4 takes that as a limit, and cannot then "
                    "level the aircraft. Reset it in a ground station.",
                    code="bad_parameter",
                )
        scaler = self.scaler(parameters, condition)
        # The versions that allow a negative FF scale it like the feedback.
        k_ff, limit = law.k_ff * (scaler if law.k_ff < 0 else 1), law.integral_limit
        if names.d in parameters:  # it has scaled its integrator's output since it has had a D
            limit *= scaler**2
        return replace(law, k_ff=k_ff, integral_limit=limit, derivative_of_error=False)

    def unmodelled(self, parameters: Parameters, axis: AxisName) -> list[str]:
        notes, name = super().unmodelled(parameters, axis), self.names[axis].time_constant
        least, most = SURE_TIME_CONSTANTS_S
        if not least <= parameters.get(name, least) <= most:
            notes.append(f"PX4 1.13 and 1.14 ignore a {name} outside {least} to {most} s.")
        if parameters.get("FW_GC_EN"):
            notes.append(
                "Gain compression (FW_GC_EN) is not modelled. It lowers the gains of a loop that "
                "rings, so a flight may seem calmer than its margins are."
            )
        return notes

    def is_vtol(self, parameters: Parameters) -> bool:
        return kind_of(parameters.get("MAV_TYPE")) == "vtol"

    def has_derivative(self, parameters: Parameters, axis: AxisName) -> bool:
        return self.names[axis].d in parameters

    def stick_reach_deg(self, parameters: Parameters) -> tuple[float, float]:
        def limit(name: str, default: float) -> float:
            found = parameters.get(name, 0)
            return found if 0 < found <= 90 else default

        return limit("FW_R_LIM", 50), 2 * limit("FW_MAN_P_MAX", 30)

    def documented_ranges(self, parameters: Parameters, axis: AxisName) -> Ranges:
        names = self.names[axis]
        ranges: Ranges = dict.fromkeys(names.tunable, (0, 10)) | {names.time_constant: (0.2, 1)}
        if not self.has_derivative(parameters, axis):  # 1.13
            ranges |= {names.p: (0.005, 1), names.i: (0.005, 0.2 if axis == "roll" else 0.5)}
            ranges |= {"FW_R_TC": (0.4, 1)}
        return ranges
