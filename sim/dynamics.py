"""The rigid body over a flat earth, and the loads on it.

Body axes are forward, right, down; earth axes north, east, down. The equations take floats, for
the speed of one aircraft, or arrays, for the speed of many.
"""

import math
from typing import NamedTuple

from sim.airframe import AIR_DENSITY, GRAVITY, Airframe
from sim.values import Value, maths

Triple = tuple[Value, Value, Value]
STALL_SHARPNESS = 25  # per radian: the wing lets go over about 5°


class State(NamedTuple):
    north: Value
    east: Value
    down: Value
    u: Value
    v: Value
    w: Value
    e0: Value  # the attitude's quaternion, body to earth
    e1: Value
    e2: Value
    e3: Value
    p: Value
    q: Value
    r: Value


class Controls(NamedTuple):
    aileron: Value
    elevator: Value
    rudder: Value
    throttle: Value


class Air(NamedTuple):
    """A steady wind in earth axes, and gusts in body axes."""

    wind_north: Value = 0.0
    wind_east: Value = 0.0
    u: Value = 0.0
    v: Value = 0.0
    w: Value = 0.0
    p: Value = 0.0


def rotation(s: State) -> tuple[Triple, Triple, Triple]:
    """The rows of the matrix that takes body axes to earth axes."""
    e0, e1, e2, e3 = s[6:10]
    return (
        (1 - 2 * (e2 * e2 + e3 * e3), 2 * (e1 * e2 - e0 * e3), 2 * (e1 * e3 + e0 * e2)),
        (2 * (e1 * e2 + e0 * e3), 1 - 2 * (e1 * e1 + e3 * e3), 2 * (e2 * e3 - e0 * e1)),
        (2 * (e1 * e3 - e0 * e2), 2 * (e2 * e3 + e0 * e1), 1 - 2 * (e1 * e1 + e2 * e2)),
    )


def euler_angles(axes: tuple[Triple, Triple, Triple]) -> Triple:
    """Roll, pitch and yaw, from `rotation`."""
    north, east, down = axes
    m = maths(down[0])
    pitch = m.atan2(-down[0], m.hypot(down[1], down[2]))
    return m.atan2(down[1], down[2]), pitch, m.atan2(east[0], north[0])


def quaternion(roll: Value, pitch: Value, yaw: Value) -> tuple[Value, Value, Value, Value]:
    m = maths(roll + pitch + yaw)
    (cr, sr), (cp, sp), (cy, sy) = ((m.cos(a / 2), m.sin(a / 2)) for a in (roll, pitch, yaw))
    return (
        cr * cp * cy + sr * sp * sy,
        sr * cp * cy - cr * sp * sy,
        cr * sp * cy + sr * cp * sy,
        cr * cp * sy - sr * sp * cy,
    )


def air_velocity(s: State, axes: tuple[Triple, Triple, Triple], air: Air) -> Triple:
    north, east, _ = axes
    return (
        s.u - air.u - air.wind_north * north[0] - air.wind_east * east[0],
        s.v - air.v - air.wind_north * north[1] - air.wind_east * east[1],
        s.w - air.w - air.wind_north * north[2] - air.wind_east * east[2],
    )


def loads(
    a: Airframe, velocity: Triple, rates: Triple, controls: Controls
) -> tuple[Triple, Triple]:
    """Force and moment in body axes, from the motion through the air."""
    (u, v, w), (p, q, r), (aileron, elevator, rudder, throttle) = velocity, rates, controls
    m, aileron = maths(u), aileron - a.aileron_trim
    symmetric = m.hypot(u, w) + 1e-9
    speed, cos_alpha, sin_alpha = m.hypot(symmetric, v), u / symmetric, w / symmetric
    alpha, beta = m.atan2(w, u) + a.incidence, m.atan2(v, symmetric)
    half_span = a.span_m / (2 * speed)
    p, q, r = p * half_span, q * a.chord_m / (2 * speed), r * half_span

    # Past the stall the wing is a flat plate, with little left of its roll damping or ailerons.
    attached = 0.5 - 0.5 * m.tanh(STALL_SHARPNESS * (abs(alpha) - a.stall_deg * (math.pi / 180)))
    wing, plate = a.lift_0 + a.lift_alpha * alpha, (1 - attached) * 2 * sin_alpha
    lift = attached * wing + plate * cos_alpha + a.lift_q * q + a.lift_elevator * elevator
    drag = a.drag_0 + attached * a.drag_lift * wing * wing + plate * sin_alpha
    side = a.side_beta * beta + a.side_rudder * rudder
    roll = (0.2 + 0.8 * attached) * (a.roll_p * p + a.roll_aileron * aileron)
    roll += a.roll_beta * beta + a.roll_r * r + a.roll_rudder * rudder
    pitch = a.pitch_0 + a.pitch_alpha * alpha + a.pitch_q * q + a.pitch_elevator * elevator
    pitch += a.pitch_speed * (1 - (a.cruise_m_s / speed) ** 2) / 2  # as the lift coefficient goes
    yaw = a.yaw_beta * beta + a.yaw_p * p + a.yaw_r * r
    yaw += a.yaw_aileron * aileron + a.yaw_rudder * rudder

    pressure = AIR_DENSITY / 2 * a.area_m2 * speed * speed
    thrust = throttle * a.static_thrust_n * (1 - speed / a.exit_speed_m_s)
    force = (
        thrust + pressure * (lift * sin_alpha - drag * cos_alpha),
        pressure * side,
        -pressure * (lift * cos_alpha + drag * sin_alpha),
    )
    moment = pressure * a.span_m * roll, pressure * a.chord_m * pitch, pressure * a.span_m * yaw
    return force, moment


def derivative(a: Airframe, s: State, controls: Controls, air: Air) -> State:
    _, _, _, u, v, w, e0, e1, e2, e3, p, q, r = s
    north, east, down = axes = rotation(s)
    (X, Y, Z), (L, M, N) = loads(a, air_velocity(s, axes, air), (p - air.p, q, r), controls)
    hx, hy, hz = a.ixx * p - a.ixz * r, a.iyy * q, a.izz * r - a.ixz * p
    L, M, N = L - q * hz + r * hy, M - r * hx + p * hz, N - p * hy + q * hx
    determinant = a.ixx * a.izz - a.ixz * a.ixz
    return State(
        north[0] * u + north[1] * v + north[2] * w,
        east[0] * u + east[1] * v + east[2] * w,
        down[0] * u + down[1] * v + down[2] * w,
        r * v - q * w + GRAVITY * down[0] + X / a.mass_kg,
        p * w - r * u + GRAVITY * down[1] + Y / a.mass_kg,
        q * u - p * v + GRAVITY * down[2] + Z / a.mass_kg,
        -0.5 * (p * e1 + q * e2 + r * e3),
        0.5 * (p * e0 + r * e2 - q * e3),
        0.5 * (q * e0 - r * e1 + p * e3),
        0.5 * (r * e0 + q * e1 - p * e2),
        (a.izz * L + a.ixz * N) / determinant,
        M / a.iyy,
        (a.ixz * L + a.ixx * N) / determinant,
    )


def advance(
    a: Airframe, s: State, controls: tuple[Controls, Controls, Controls], air: Air, dt: float
) -> State:
    """One Runge-Kutta step, with the controls as they are at its start, middle and end."""

    def along(slope: State, time: float) -> State:
        return State(*[value + rate * time for value, rate in zip(s, slope, strict=True)])

    k1 = derivative(a, s, controls[0], air)
    k2 = derivative(a, along(k1, dt / 2), controls[1], air)
    k3 = derivative(a, along(k2, dt / 2), controls[1], air)
    k4 = derivative(a, along(k3, dt), controls[2], air)
    slopes = zip(k1, k2, k3, k4, strict=True)
    s = along(State(*[k + 2 * (m + n) + z for k, m, n, z in slopes]), dt / 6)
    norm = (s.e0 * s.e0 + s.e1 * s.e1 + s.e2 * s.e2 + s.e3 * s.e3) ** 0.5
    return s._replace(e0=s.e0 / norm, e1=s.e1 / norm, e2=s.e2 / norm, e3=s.e3 / norm)
