"""Giving a 6-DOF airframe the response, the servo and the trim of a fitted model."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy import optimize

from groundstation.flight import Array
from groundstation.runs.figures import AnyModel
from sim.airframe import AIR_DENSITY, GRAVITY, Airframe, Servo, WingMode
from sim.trim import lateral_model, trim
from sim.values import Value, maths
from synth.attitude.law import HOLD_DELAY_S
from synth.linear import ComplexArray
from synth.pitch.model import PitchModel
from synth.roll.model import RollModel

S = 1j * np.geomspace(0.2, 25, 24)
TUNED = ("roll_p", "roll_aileron", "roll_beta", "roll_r", "yaw_beta", "yaw_r", "yaw_aileron")
# How firmly a derivative stays near its first estimate, against the error in the response.
RELUCTANCE = 0.03
LATEST_STALL_DEG = 30.0


def _pressure(a: Airframe) -> float:
    """The force for a coefficient of one, at cruise speed."""
    return float(AIR_DENSITY / 2 * a.area_m2 * a.cruise_m_s**2)


def at_cruise(base: Airframe, speed: float) -> Airframe:
    """`base` at the size for this speed, where it then flies at no angle of attack.

    So its body axes are the stability axes of the linear models.
    """
    a = base.scaled_to(speed)
    lift = a.mass_kg * GRAVITY / _pressure(a)
    return replace(a, name="The matched aircraft", lift_0=lift, pitch_0=0.0)


def level_at(a: Airframe, speed: Value) -> Airframe:
    """The same wing and tail, on a body whose axes are the stability axes at this speed too.

    How the Dutch roll changes with the angle of attack hangs on what no log tells: the dihedral
    and the tilt of the inertia. A guess at those must not fail the gains.
    """
    state, _ = trim(a, speed)
    return replace(a, incidence=a.incidence + maths(state.u).atan2(state.w, state.u))


def _servo(base: Airframe, model: AnyModel) -> Servo:
    return Servo(
        lag_s=model.servo_lag_s,
        # The simulator holds each command for a step, as the real loop does.
        delay_s=max(model.delay_s - HOLD_DELAY_S, 0),
        rate_per_s=1 / max(model.slew_s, 1 / base.servo_rate_per_s),
        shape=model.servo_shape,
        play=model.play,
    )


def _lateral_estimate(base: Airframe, model: RollModel) -> Airframe:
    """Each derivative from the one mode that it mostly sets."""
    speed, pressure = base.cruise_m_s, _pressure(base)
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


@lru_cache(maxsize=256)  # both targets fly the same samples
def _rolling_as(base: Airframe, model: RollModel) -> Airframe:
    first, wanted = _lateral_estimate(base, model), _rolling(model)
    start = np.array([getattr(first, name) for name in TUNED])
    # The size of a usual change, which for some is not told by a first estimate near zero.
    least = [0, 0, -0.1 * first.roll_p, -0.2 * first.roll_p, 0, 0, 0.25 * first.roll_aileron]
    scale = np.maximum(abs(start), least)

    def changed(change: Array) -> Airframe:
        return replace(first, **dict(zip(TUNED, (start + scale * change).tolist(), strict=True)))

    def errors(change: Array) -> Array:
        A, b = lateral_model(changed(change))
        error = _roll_responses(A, b[:, None])[:, 0] / wanted - 1
        return np.concatenate([error.real, error.imag, RELUCTANCE * change])

    return replace(
        changed(optimize.least_squares(errors, 0 * start, method="lm", ftol=1e-2).x),
        aileron_servo=_servo(base, model),
        wing_mode=WingMode(model.wing_share, model.wing_rad_s, model.wing_damping_ratio),
    )


def with_rudder(a: Airframe, model: RollModel) -> Airframe:
    """An airframe that rolls as `model` does, made to answer the rudder as it does too."""
    x = S / model.dutch_rad_s
    dutch = 1 / (x * x + 2 * model.dutch_damping_ratio * x + 1)
    wanted = (model.rudder_slip + model.rudder_yaw * x) * dutch + model.rudder_roll
    # What a rolling and a yawing moment each do, as shares of what the aileron does.
    moments = _pressure(a) * a.span_m * np.diag([0, 1 / a.ixx, 1 / a.izz, 0])[:, 1:3]
    shares = _roll_responses(lateral_model(a)[0], moments) / _rolling(model)[:, None]
    parts = np.r_[shares.real, shares.imag], np.r_[wanted.real, wanted.imag]
    roll, yaw = np.linalg.lstsq(*parts, rcond=0.02)[0].tolist()
    return replace(a, roll_rudder=roll, yaw_rudder=yaw, side_rudder=0.0)


def _physical(model: PitchModel) -> PitchModel:
    """The same short period, with a lift that leaves the tail some pitch damping.

    A flight often shows only that the lift is quick. Taken as it is, such a figure needs negative
    damping and a vast stiffness, which gusts would turn into motion that no aircraft has.
    """
    omega, zeta = model.short_rad_s, model.short_damping_ratio
    least_damping = min(zeta, 1 / (8 * zeta)) * omega  # keeps most of ω² as stiffness
    return replace(model, lift=min(model.lift, 2 * zeta * omega - least_damping))


def _pitching_as(base: Airframe, model: PitchModel) -> Airframe:
    speed, pressure, wing = base.cruise_m_s, _pressure(base), _physical(model)
    moment = base.iyy / (pressure * base.chord_m)  # the coefficient for 1 rad/s²
    force = base.mass_kg * speed / pressure  # the coefficient that bends the path by 1 rad/s
    drag = base.drag_0 + base.drag_lift * base.lift_0**2
    lift_alpha = max(wing.lift * force - drag, drag)
    # Lift from the elevator itself makes up for what was taken from the wing.
    taken = model.lift - wing.lift
    by_elevator = taken * model.power / wing.stiffness if taken else 0.0
    # Speed raises the nose by its lift. What else the fit found is a moment that goes with speed.
    by_lift = wing.stiffness * 2 * GRAVITY / speed**2
    by_moment = (model.short_rad_s**2 * model.phugoid / GRAVITY - by_lift) / wing.lift
    # A wing whose lift grows more slowly needs a greater angle for the same lift.
    stall_deg = min(base.stall_deg * base.lift_alpha / lift_alpha, LATEST_STALL_DEG)
    return replace(
        base,
        lift_alpha=lift_alpha,
        lift_q=0.0,
        lift_elevator=by_elevator * force,
        stall_deg=max(stall_deg, base.stall_deg),
        pitch_alpha=-wing.stiffness * moment,
        pitch_q=-wing.damping * moment * 2 * speed / base.chord_m,
        pitch_elevator=model.power * moment,
        pitch_speed=by_moment * speed * moment,
        elevator_servo=_servo(base, model),
    )


def matched(base: Airframe, model: AnyModel) -> Airframe:
    """`base`, which comes from `at_cruise`, with the model's axis as the model has it."""
    if isinstance(model, PitchModel):
        return _pitching_as(base, model)
    return _rolling_as(base, model)


def _needing_more_elevator(a: Airframe, more: float) -> Airframe:
    lift_0, pitch_0 = a.lift_0 - a.lift_elevator * more, a.pitch_0 - a.pitch_elevator * more
    return replace(a, lift_0=lift_0, pitch_0=pitch_0)


def trimmed(a: Airframe, axis: str, control: float) -> Airframe:
    """A matched airframe, made to need this control for straight and level flight in cruise."""
    if axis == "pitch":
        return _needing_more_elevator(a, control)
    return replace(a, aileron_trim=control)


def retrimmed_for(a: Airframe, speed: float) -> Airframe:
    """So that it needs the same elevator at this speed as it did in cruise.

    Far from cruise, the change of trim is a guess, and the autopilot may have settings for it.
    """
    (_, in_cruise), (_, there) = trim(a, a.cruise_m_s), trim(a, speed)
    return _needing_more_elevator(a, in_cruise.elevator - there.elevator)


def delayed(a: Airframe, extra_s: float) -> Airframe:
    """With an aileron that comes from a companion computer."""
    servo = a.servos[0]
    return replace(a, aileron_servo=servo._replace(delay_s=servo.delay_s + extra_s))
