"""A fitted roll model on the 6-DOF aircraft."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy import optimize

from groundstation.flight import Array
from groundstation.validation.model_matching import pressure_force, servo_of
from groundstation.validation.replay import batch_for, signal_of, turning
from sim.airframe import GRAVITY, Airframe, BendingMode
from sim.pilot import holding_level
from sim.trim import lateral_model
from synth.linear import ComplexArray
from synth.roll.model import RollModel
from synth.roll.record import RollRecord

S = 1j * np.geomspace(0.2, 25, 24)
TUNED = ("roll_p", "roll_aileron", "roll_beta", "roll_r", "yaw_beta", "yaw_r", "yaw_aileron")
# How firmly a derivative stays near its first estimate, against the error in the response.
RELUCTANCE = 0.03
# The roll response may not depend on the fin at all, and a match that is free to lose it would
# slip and not turn. This is how firmly the rate of turn stays near its first estimate.
KEEPS_TURNING = 0.5


def _lateral_estimate(base: Airframe, model: RollModel) -> Airframe:
    """Each derivative from the one mode that it mostly sets."""
    speed, pressure = base.cruise_m_s, pressure_force(base)
    reduced = base.span_m / (2 * speed)
    roll, yaw = (inertia / (pressure * base.span_m) for inertia in (base.ixx, base.izz))
    side = pressure * base.side_beta / (base.mass_kg * speed)
    omega = model.dutch_rad_s
    yaw_damping = max(2 * model.dutch_damping_ratio * omega + side, 0.1)
    # Rolling makes sideslip by gravity and by adverse yaw; dihedral turns that back into roll.
    slipping = GRAVITY / speed - min(base.yaw_p, 0) * reduced / yaw
    dihedral = model.damping * model.dutch_share / slipping
    by_yaw_rate = dihedral * yaw_damping - model.damping * model.spiral * speed / GRAVITY
    return replace(
        base,
        ixz=0.0,
        yaw_aileron=0.0,
        roll_p=-model.damping * roll / reduced,
        roll_aileron=model.power * roll,
        roll_beta=-dihedral * omega**2 * roll,
        roll_r=by_yaw_rate * roll / reduced,
        yaw_beta=omega**2 * yaw,
        yaw_r=-yaw_damping * yaw / reduced,
    )


def _rolling(model: RollModel) -> ComplexArray:
    """From the aileron's surface to the roll angle, at S."""
    numerator, denominator = model.airframe_polynomials
    return np.asarray(np.polyval(numerator, S) / np.polyval(denominator, S))


def _roll_responses(A: Array, B: Array) -> ComplexArray:
    """A column for each of B's."""
    return np.asarray(np.linalg.solve(S[:, None, None] * np.eye(4) - A, B)[:, 3])


def _turn_share(A: Array, b: Array) -> float:
    """The steady yaw rate in a bank, with no rudder, over that of a coordinated turn."""
    _, yaw_rate, _ = np.linalg.solve(np.c_[A[:3, [0, 2]], b[:3]], -A[:3, 3])
    return float(yaw_rate / A[0, 3])


@lru_cache(maxsize=256)  # both targets fly the same samples
def matched(base: Airframe, model: RollModel) -> Airframe:
    first, wanted = _lateral_estimate(base, model), _rolling(model)
    start = np.array([getattr(first, name) for name in TUNED])
    # The size of a usual change, which for some is not told by a first estimate near zero.
    least = [0, 0, -0.1 * first.roll_p, -0.2 * first.roll_p, 0, 0, 0.25 * first.roll_aileron]
    scale = np.maximum(abs(start), least)
    turn_share = _turn_share(*lateral_model(first))

    def changed(change: Array) -> Airframe:
        return replace(first, **dict(zip(TUNED, (start + scale * change).tolist(), strict=True)))

    def errors(change: Array) -> Array:
        A, b = lateral_model(changed(change))
        error = _roll_responses(A, b[:, None])[:, 0] / wanted - 1
        turning_error = KEEPS_TURNING * (_turn_share(A, b) - turn_share)
        return np.concatenate([error.real, error.imag, RELUCTANCE * change, [turning_error]])

    return replace(
        changed(optimize.least_squares(errors, 0 * start, method="lm", ftol=1e-2).x),
        aileron_servo=servo_of(base, model),
        wing_mode=BendingMode(*model.mode),
    )


def with_rudder(a: Airframe, model: RollModel) -> Airframe:
    """An airframe that rolls as `model` does, made to answer the rudder as it does too."""
    x = S / model.dutch_rad_s
    dutch = 1 / (x * x + 2 * model.dutch_damping_ratio * x + 1)
    wanted = (model.rudder_slip + model.rudder_yaw * x) * dutch + model.rudder_roll
    # What a rolling and a yawing moment each do, as shares of what the aileron does.
    moments = pressure_force(a) * a.span_m * np.diag([0, 1 / a.ixx, 1 / a.izz, 0])[:, 1:3]
    shares = _roll_responses(lateral_model(a)[0], moments) / _rolling(model)[:, None]
    parts = np.r_[shares.real, shares.imag], np.r_[wanted.real, wanted.imag]
    roll, yaw = np.linalg.lstsq(*parts, rcond=0.02)[0].tolist()
    return replace(a, roll_rudder=roll, yaw_rudder=yaw, side_rudder=0.0)


def trimmed(airframe: Airframe, aileron: float) -> Airframe:
    return replace(airframe, aileron_trim=aileron)


def replayed(
    airframe: Airframe, model: RollModel, pieces: Sequence[RollRecord]
) -> tuple[Array, Array]:
    aircraft, simulated = batch_for(with_rudder(airframe, model), pieces), []
    roll, rate = (signal_of(pieces, name) for name in ("roll", "roll_rate"))
    # What the autopilot's own law gave the rudder is in the model already, as the aileron's work.
    rudder = np.transpose([piece.segment.others[1] for piece in pieces])
    start = turning(aircraft, roll[0], aircraft.level_pitch)
    aircraft.state = start._replace(p=rate[0], q=start.r * np.tan(roll[0]))
    for aileron, pedal in zip(signal_of(pieces, "aileron"), rudder - rudder.mean(), strict=True):
        motion = aircraft.motion()
        simulated.append(motion.p)
        aircraft.step(holding_level(aircraft, motion, aileron)._replace(rudder=pedal))
    return rate, np.array(simulated)
