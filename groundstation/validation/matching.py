"""Giving a 6-DOF airframe the roll response and the lags of a fitted model."""

from dataclasses import replace

import numpy as np
from scipy import optimize

from groundstation.flight import Array
from sim.airframe import AIR_DENSITY, GRAVITY, Airframe
from sim.trim import lateral_model
from synth.attitude.law import HOLD_DELAY_S
from synth.roll.model import RollModel

FREQUENCIES = np.geomspace(0.2, 25, 24)
TUNED = ("roll_p", "roll_aileron", "roll_beta", "roll_r", "yaw_beta", "yaw_r")
# How firmly a derivative stays near its first estimate, against the error in the response.
RELUCTANCE = 0.03


def _first_estimate(base: Airframe, model: RollModel) -> Airframe:
    """Each derivative from the one mode that it mostly sets."""
    speed = base.cruise_m_s
    pressure, reduced = AIR_DENSITY / 2 * base.area_m2 * speed**2, base.span_m / (2 * speed)
    roll, yaw = (inertia / (pressure * base.span_m) for inertia in (base.ixx, base.izz))
    side = pressure * base.side_beta / (base.mass_kg * speed)
    omega = model.dutch_rad_s
    yaw_damping = max(2 * model.dutch_damping_ratio * omega + side, 0.1)
    # Rolling makes sideslip by gravity and by adverse yaw; dihedral turns that back into roll.
    dihedral = (
        model.damping * model.dutch_share / (GRAVITY / speed - min(base.yaw_p, 0) * reduced / yaw)
    )
    return replace(
        base,
        # Cruising at no angle of attack, body axes are the stability axes of the linear model.
        lift_0=base.mass_kg * GRAVITY / pressure,
        ixz=0.0,
        pitch_0=0.0,
        yaw_aileron=0.0,
        roll_p=-model.damping * roll / reduced,
        roll_aileron=model.power * roll,
        roll_beta=-dihedral * omega**2 * roll,
        roll_r=(dihedral * yaw_damping - model.damping * model.spiral * speed / GRAVITY)
        * roll
        / reduced,
        yaw_beta=omega**2 * yaw,
        yaw_r=-yaw_damping * yaw / reduced,
        servo_lag_s=model.servo_lag_s,
        # The simulator holds each command for a step, as the real loop does.
        servo_delay_s=max(model.delay_s - HOLD_DELAY_S, 0),
    )


def matched(base: Airframe, model: RollModel, trim: float) -> Airframe:
    """`base`, with lateral derivatives that give the model's response and need its trim."""
    first, s = _first_estimate(base, model), 1j * FREQUENCIES
    wanted = (
        model.roll_response(FREQUENCIES) * (1 + s * model.servo_lag_s) * np.exp(s * model.delay_s)
    )
    start = np.array([getattr(first, name) for name in TUNED])
    scale = np.maximum(abs(start), abs(first.roll_p) * np.array([0, 0, 0.1, 0.2, 0, 0]))

    def changed(change: Array) -> Airframe:
        return replace(first, **dict(zip(TUNED, (start + scale * change).tolist(), strict=True)))

    def errors(change: Array) -> Array:
        A, b = lateral_model(changed(change))
        error = np.linalg.solve(s[:, None, None] * np.eye(4) - A, b[:, None])[:, 3, 0] / wanted - 1
        return np.concatenate([error.real, error.imag, RELUCTANCE * change])

    best = changed(optimize.least_squares(errors, 0 * start, method="lm", ftol=1e-3).x)
    return replace(best, aileron_trim=trim)
