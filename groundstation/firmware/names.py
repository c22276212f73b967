"""What each firmware calls the settings of its roll and pitch controllers."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import astuple, dataclass
from typing import Literal

from groundstation.errors import Refusal
from synth.attitude.law import AxisName

Parameters = Mapping[str, float]
Values = dict[str, float]
Family = Literal["arduplane", "old arduplane", "px4"]

# The share of the aileron that stabilised modes give the rudder.
RUDDER_MIXES = ("KFF_RDDRMIX", "FW_RLL_TO_YAW_FF")
TITLES: dict[Family, str] = {
    "arduplane": "ArduPlane 4.1 or later",
    "old arduplane": "ArduPlane 4.0 or earlier",
    "px4": "PX4",
}


@dataclass(frozen=True)
class Names:
    """Of one axis of one firmware. A setting that it does not have has an empty name."""

    family: Family
    axis: AxisName
    time_constant: str
    feed_forward: str
    p: str
    i: str
    d: str
    integral_limit: str
    rate_limit_up: str
    rate_limit_down: str
    d_feed_forward: str = ""
    demand_filter: str = ""
    error_filter: str = ""
    derivative_filter: str = ""
    shaping: str = ""
    angle_gain: str = ""
    slew_limit: str = ""
    sum_limit: str = ""
    demand_notch: str = ""
    error_notch: str = ""

    @property
    def title(self) -> str:
        return TITLES[self.family]

    @property
    def all(self) -> tuple[str, ...]:
        return _named(astuple(self)[2:])

    @property
    def tunable(self) -> tuple[str, ...]:
        """Those that people set by hand."""
        return (self.feed_forward, self.p, self.i, self.d, self.time_constant)

    @property
    def gain_set(self) -> tuple[str, ...]:
        """Those of which a change makes a different tune."""
        filters = (self.demand_filter, self.error_filter)
        return _named([*self.tunable, self.d_feed_forward, *filters, self.shaping, self.angle_gain])

    @property
    def required(self) -> tuple[str, ...]:
        """Without these, neither the present tune nor a new one can be known."""
        gains = (self.p, self.i, self.d if self.family == "old arduplane" else self.feed_forward)
        scaling = "FW_AIRSPD_TRIM" if self.family == "px4" else "SCALING_SPEED"
        return (*gains, self.time_constant, scaling)


def _named(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for name in names if name))


def _arduplane(axis: AxisName, prefix: str, up: str, down: str) -> Names:
    return Names(
        "arduplane",
        axis,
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


def _px4(axis: AxisName, letter: str, up: str, down: str) -> Names:
    return Names(
        "px4",
        axis,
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


OLD_ARDUPLANE = Names(
    "old arduplane",
    "roll",
    time_constant="RLL2SRV_TCONST",
    feed_forward="RLL2SRV_FF",
    p="RLL2SRV_P",
    i="RLL2SRV_I",
    d="RLL2SRV_D",
    integral_limit="RLL2SRV_IMAX",
    rate_limit_up="RLL2SRV_RMAX",
    rate_limit_down="RLL2SRV_RMAX",
)
CONTROLLERS = (
    _arduplane("roll", "RLL", "RLL2SRV_RMAX", "RLL2SRV_RMAX"),
    _arduplane("pitch", "PTCH", "PTCH2SRV_RMAX_UP", "PTCH2SRV_RMAX_DN"),
    OLD_ARDUPLANE,
    _px4("roll", "R", "FW_R_RMAX", "FW_R_RMAX"),
    _px4("pitch", "P", "FW_P_RMAX_POS", "FW_P_RMAX_NEG"),
)
# What both axes share: speed scaling, the speed range (renamed in ArduPlane 4.5), the loop's rate.
SHARED = {
    "ardupilot": (
        "SCALING_SPEED",
        "AIRSPEED_MIN",
        "AIRSPEED_MAX",
        "ARSPD_FBW_MIN",
        "ARSPD_FBW_MAX",
        "SCHED_LOOP_RATE",
    ),
    "px4": (
        "FW_AIRSPD_TRIM",
        "FW_AIRSPD_MIN",
        "FW_AIRSPD_MAX",
        "FW_AIRSPD_STALL",
        "FW_ARSP_SCALE_EN",
        "FW_USE_AIRSPD",
        "FW_ARSP_MODE",
        "IMU_GYRO_RATEMAX",
    ),
}


def to_read(autopilot: str, axes: Iterable[str] = ("roll", "pitch")) -> tuple[str, ...]:
    """Every name that matters on an "ardupilot" or a "px4". No one version has them all."""
    is_px4, wanted = autopilot == "px4", set(axes)
    found = list(SHARED["px4" if is_px4 else "ardupilot"])
    for names in CONTROLLERS:
        if (names.family == "px4") == is_px4 and names.axis in wanted:
            found += names.all
    if not is_px4:
        found.append(OLD_ARDUPLANE.p)  # tells a firmware that is too old for pitch
    return _named(found)


PARAMETERS = frozenset(to_read("ardupilot") + to_read("px4"))


def names_of(parameters: Parameters, axis: AxisName = "roll") -> Names:
    """The controller that these parameters belong to."""
    for names in CONTROLLERS:
        if names.axis == axis and names.p in parameters:
            unknown = [n for n in names.required if not math.isfinite(parameters.get(n, math.nan))]
            if unknown:
                raise Refusal(
                    f"The autopilot's {axis} controller is not known without {', '.join(unknown)}. "
                    "Connect to the aircraft with --link, or give `synth` --param NAME=VALUE."
                )
            return names
    if axis == "pitch" and OLD_ARDUPLANE.p in parameters:
        raise Refusal(
            f"On {OLD_ARDUPLANE.title}, rolltune tunes roll only. For pitch, update the firmware."
        )
    raise Refusal(
        f"The parameters of no known {axis} controller are at hand. Connect to an ArduPlane or PX4 "
        "fixed-wing aircraft with --link."
    )


def default_parameters(names: Names) -> Values:
    """As the firmware comes, without the settings that only some of its versions have."""
    is_roll = names.axis == "roll"
    if names.family == "px4":
        tunable = (0.5, 0.05 if is_roll else 0.08, 0.1, 0.0, 0.4)
        rate_limit = 70.0 if is_roll else 60.0
        others = {names.integral_limit: 0.2 if is_roll else 0.4, "FW_AIRSPD_TRIM": 15.0}
        others |= {names.rate_limit_up: rate_limit, names.rate_limit_down: rate_limit}
        others |= {names.derivative_filter: 20.0}
    elif names.family == "old arduplane":
        tunable = (0.0, 1.0, 0.3, 0.08, 0.5)
        others = {names.integral_limit: 3000.0, names.rate_limit_up: 0.0, "SCALING_SPEED": 15.0}
    else:
        tunable = (0.345, 0.08 if is_roll else 0.04, 0.15, 0.0, 0.5)
        others = {names.integral_limit: 0.666, names.slew_limit: 150.0, "SCALING_SPEED": 15.0}
        others |= {names.rate_limit_up: 0.0, names.rate_limit_down: 0.0}
        others |= {names.demand_filter: 3.0, names.error_filter: 0.0, names.derivative_filter: 12.0}
    return dict(zip(names.tunable, tunable, strict=True)) | others


def typical_parameters(axis: AxisName = "roll") -> Values:
    """ArduPlane's defaults, to stand in where a log has no parameters."""
    return default_parameters(next(names for names in CONTROLLERS if names.axis == axis))
