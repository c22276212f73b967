"""Straight and level flight, and the lateral motion about it."""

import numpy as np
from numpy.typing import NDArray

from sim.airframe import AIR_DENSITY, GRAVITY, Airframe, AirframeError
from sim.dynamics import Air, Controls, State, derivative, quaternion
from sim.values import Value

ALTITUDE_M = 100.0
MAX_USED_IN_TRIM = 0.6  # of the stall's angle, and of the elevator's travel


def _level(a: Airframe, speed: Value, unknowns: Value) -> tuple[State, Controls]:
    alpha, elevator, throttle = unknowns
    zero = 0 * alpha
    velocity = speed * np.cos(alpha), zero, speed * np.sin(alpha)
    attitude = quaternion(zero, alpha, zero)
    state = State(zero, zero, zero - ALTITUDE_M, *velocity, *attitude, zero, zero, zero)
    return state, Controls(zero + a.aileron_trim, elevator, zero, throttle)


def _balance(a: Airframe, speed: Value) -> Value:
    """Angle of attack, elevator and throttle, by Newton's method. NaN where it finds none."""

    def imbalance(unknowns: Value) -> Value:
        rates = derivative(a, *_level(a, speed, unknowns), Air())
        return np.array([rates.u, rates.w, rates.q])

    unknowns = np.zeros((3, *np.shape(speed + a.mass_kg)))
    with np.errstate(all="ignore"):
        for _ in range(20):
            error = imbalance(unknowns)
            if np.all(abs(error) < 1e-11):
                break
            changes = [imbalance((unknowns.T + step).T) - error for step in 1e-6 * np.eye(3)]
            jacobian = np.nan_to_num(np.array(changes).T / 1e-6, posinf=0, neginf=0)
            inverse = np.linalg.pinv(jacobian)
            unknowns -= (inverse @ error.T[..., None])[..., 0].T
    return np.where(np.all(abs(error) < 1e-6, axis=0), unknowns, np.nan)


def _is_within(a: Airframe, unknowns: Value, share: float) -> Value:
    alpha, elevator, throttle = unknowns
    has_lift = abs(alpha + a.incidence) < share * np.radians(a.stall_deg)
    return has_lift & (abs(elevator) < share) & (throttle < 1)


def can_manoeuvre(a: Airframe, speed: Value) -> Value:
    """Whether level flight at this speed leaves some lift and elevator in hand."""
    return _is_within(a, _balance(a, speed), MAX_USED_IN_TRIM)


def trim(a: Airframe, speed: Value) -> tuple[State, Controls]:
    """Heading north."""
    unknowns = _balance(a, speed)
    if not np.all(_is_within(a, unknowns, 1)):
        raise AirframeError(
            f"{a.name} cannot fly level at {np.min(speed):g} m/s: it stalls, or lacks elevator "
            "or thrust. Check its mass, area, engine and cruise_m_s."
        )
    state, controls = _level(a, speed, unknowns)
    if unknowns.ndim > 1:
        return state, controls
    return State(*map(float, state)), Controls(*map(float, controls))


def lateral_model(a: Airframe, alpha: float = 0) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """A and b from aileron to sideslip, p, r and roll, at cruise speed and well below the stall."""
    speed = a.cruise_m_s
    pressure, reduced = AIR_DENSITY / 2 * a.area_m2 * speed**2, a.span_m / (2 * speed)
    coefficients = [
        [a.roll_beta, a.roll_p * reduced, a.roll_r * reduced, 0, a.roll_aileron],
        [a.yaw_beta, a.yaw_p * reduced, a.yaw_r * reduced, 0, a.yaw_aileron],
    ]
    inertia = [[a.ixx, -a.ixz], [-a.ixz, a.izz]]
    turning = np.linalg.solve(inertia, coefficients) * pressure * a.span_m
    sin, cos = np.sin(alpha), np.cos(alpha)
    slipping = [pressure * a.side_beta / (a.mass_kg * speed), sin, -cos, GRAVITY * cos / speed, 0]
    model = np.vstack([slipping, turning, [0, 1, sin / cos, 0, 0]])
    return model[:, :4], model[:, 4]
