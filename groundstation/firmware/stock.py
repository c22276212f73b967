"""Our three gains on an autopilot's own roll controller.

Each firmware computes u = a r + b (r - p) + c ∫(r - p) dt, with r = (φ_cmd - φ) / τ. Since ∫p = φ,

    k_p = b        k_int = c / τ        k_phi = (a + b) / τ + c
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from groundstation.errors import Refusal
from synth.attitude.law import Feedback, Gains

Values = dict[str, float]
TRAVEL_RAD = math.pi / 4  # ArduPlane's outputs are angles, and 45° is full aileron
# The stock integrator also holds c times the bank, so it must have room for a steep turn.
STEEP_BANK, TRIM_RESERVE = math.radians(45), 0.05
SCALER_RANGE = (0.5, 2.0)
TIME_CONSTANTS = np.arange(40, 101, 5) / 100


class Terms(NamedTuple):
    """In aileron, at the design airspeed. `hold` is the most that the integrator must give."""

    tau: float
    a: float
    b: float
    c: float
    hold: float


@dataclass(frozen=True)
class Controller:
    name: str
    time_constant: str
    scaling_speed: str
    required: tuple[str, ...]
    # Terms that our gains do not use, and demand shaping; each is zeroed where it exists.
    zeroed: tuple[str, ...]
    values: Callable[[Terms, float, Mapping[str, float]], Values]
    filters: tuple[str, ...] = ()  # on the rate demand, and on the rate error


def _room(name: str, needed: float, most: float, vehicle: Mapping[str, float]) -> Values:
    if needed > most:
        raise Refusal(
            f"The stock integrator would need {name} = {needed:.2f} in a steep turn, beyond its "
            "range. Lower the third weight in Q, or use the companion."
        )
    return {name: math.ceil(needed / most * 100) * most / 100} if needed > vehicle[name] else {}


def _rate_loop(terms: Terms, scaler: float, vehicle: Mapping[str, float]) -> Values:
    return {
        "RLL_RATE_FF": TRAVEL_RAD * terms.a / scaler,
        "RLL_RATE_P": TRAVEL_RAD * terms.b / scaler**2,
        "RLL_RATE_I": TRAVEL_RAD * terms.c / scaler**2,
        **_room("RLL_RATE_IMAX", TRAVEL_RAD * terms.hold, 1, vehicle),
    }


def _old_loop(terms: Terms, scaler: float, vehicle: Mapping[str, float]) -> Values:
    """The firmware derives its feed-forward as (P - I τ) τ - D, and its rate integral as I τ."""
    damping, integral = (TRAVEL_RAD * term / scaler**2 for term in (terms.b, terms.c))
    return {
        "RLL2SRV_P": (TRAVEL_RAD * terms.a / scaler + damping) / terms.tau + integral,
        "RLL2SRV_I": integral / terms.tau,
        "RLL2SRV_D": damping,
        **_room("RLL2SRV_IMAX", 4500 * terms.hold, 4500, vehicle),
    }


def _px4(terms: Terms, scaler: float, vehicle: Mapping[str, float]) -> Values:
    return {
        "FW_RR_FF": terms.a / scaler,
        "FW_RR_P": terms.b / scaler**2,
        "FW_RR_I": terms.c / scaler**2,
        # The limit applies before the scaling from 1.14 on, and after it until then.
        **_room("FW_RR_IMAX", terms.hold / min(scaler, 1) ** 2, 1, vehicle),
    }


ARDUPLANE = Controller(
    "ArduPlane 4.1 or later",
    "RLL2SRV_TCONST",
    "SCALING_SPEED",
    ("RLL_RATE_P", "RLL_RATE_I", "RLL_RATE_FF", "RLL_RATE_IMAX"),
    ("RLL_RATE_D", "RLL_RATE_D_FF", "RLL2SRV_ACCEL", "RLL_ANGLE_P"),
    _rate_loop,
    ("RLL_RATE_FLTT", "RLL_RATE_FLTE"),
)
OLD_ARDUPLANE = Controller(
    "ArduPlane 4.0 or earlier",
    "RLL2SRV_TCONST",
    "SCALING_SPEED",
    ("RLL2SRV_P", "RLL2SRV_I", "RLL2SRV_D", "RLL2SRV_IMAX"),
    ("RLL2SRV_FF",),
    _old_loop,
)
PX4 = Controller(
    "PX4",
    "FW_R_TC",
    "FW_AIRSPD_TRIM",
    ("FW_RR_P", "FW_RR_I", "FW_RR_FF", "FW_RR_IMAX"),
    ("FW_RR_D",),
    _px4,
)
CONTROLLERS = (ARDUPLANE, OLD_ARDUPLANE, PX4)
PX4_SCALING_SWITCH = "FW_ARSP_SCALE_EN"


def needed_by(controller: Controller) -> tuple[str, ...]:
    return (
        controller.time_constant,
        controller.scaling_speed,
        *controller.required,
        *controller.filters,
    )


PARAMETERS = {PX4_SCALING_SWITCH, *(n for c in CONTROLLERS for n in (*needed_by(c), *c.zeroed))}


def controller_of(vehicle: Mapping[str, float]) -> Controller:
    for controller in CONTROLLERS:
        if all(math.isfinite(vehicle.get(name, math.nan)) for name in needed_by(controller)):
            return controller
    raise Refusal(
        "The parameters of no known roll controller are at hand. Connect to an ArduPlane or PX4 "
        "fixed-wing aircraft with --link."
    )


def _terms(gains: Gains, preferred_tau: float, trim: float) -> Terms:
    """With the time constant nearest the vehicle's own that needs no negative feed-forward."""
    if gains.k_p < 0 or gains.k_int < 0:
        raise Refusal("The stock controller takes no negative gain. Raise the second weight in Q.")
    nearest = sorted(TIME_CONSTANTS.tolist(), key=lambda tau: abs(tau - preferred_tau))
    for tau in [preferred_tau] * (0.2 <= preferred_tau <= 2) + nearest:
        c = gains.k_int * tau
        if (a := tau * (gains.k_phi - c) - gains.k_p) >= 0:
            return Terms(tau, a, gains.k_p, c, abs(trim) + c * STEEP_BANK + TRIM_RESERVE)
    raise Refusal(
        "No time constant from 0.4 to 1 s puts these gains on the stock controller: k_p and k_int "
        "are too large beside k_phi. Lower the second and third weights in Q, or use the companion."
    )


def _feedback(terms: Terms, cutoffs_hz: list[float]) -> Feedback:
    """a F/τ + (b + c/s) E (F/τ + s), with F and E the filters on demand and error."""
    lags = [1 / (2 * math.pi * hz) if hz > 0 else 0 for hz in cutoffs_hz] or [0, 0]
    demand, error = ([lag, 1] for lag in lags)
    forward = terms.a / terms.tau * np.convolve(error, [1, 0])
    rate_loop = np.convolve([terms.b, terms.c], [*demand, 1 / terms.tau])
    return Feedback(
        np.polyadd(forward, rate_loop), np.convolve(np.convolve(demand, error), [1.0, 0])
    )


def map_gains(
    gains: Gains, trim: float, airspeed: float, vehicle: Mapping[str, float]
) -> tuple[Values, Feedback]:
    """The parameters to write, and the feedback that the firmware will then give."""
    controller = controller_of(vehicle)
    scaler = (
        vehicle[controller.scaling_speed] / airspeed if vehicle.get(PX4_SCALING_SWITCH, 1) else 1
    )
    if not SCALER_RANGE[0] <= scaler <= SCALER_RANGE[1]:
        raise Refusal(
            f"{controller.scaling_speed} is {vehicle[controller.scaling_speed]:g} m/s, and at "
            f"this flight's {airspeed:.0f} m/s the autopilot's scaling is at its limit. Set it "
            "near the cruise speed, and retune the other axes, which it scales too."
        )
    terms = _terms(gains, vehicle[controller.time_constant], trim)
    values = {controller.time_constant: terms.tau, **controller.values(terms, scaler, vehicle)}
    values |= {name: 0.0 for name in controller.zeroed if name in vehicle}
    return values, _feedback(terms, [vehicle[name] for name in controller.filters])
