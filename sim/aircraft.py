"""An aircraft in flight, or a batch of them, stepped at 50 Hz."""

from typing import NamedTuple

import numpy as np

from sim.airframe import AIR_DENSITY, Airframe
from sim.bending import fin_of, tail_of, wing_of
from sim.dynamics import Air, Controls, State, advance, air_velocity, euler_angles, loads, rotation
from sim.servos import Servos
from sim.trim import trim
from sim.turbulence import Turbulence
from sim.values import Value, maths

STEP_S = 0.02
# Runge-Kutta diverges on a mode of 2.8 / STEP_S. This leaves room for the speed to rise.
QUICKEST_MODE_PER_S = 1.8 / STEP_S


class Motion(NamedTuple):
    roll: Value
    pitch: Value
    yaw: Value
    p: Value
    q: Value
    r: Value
    airspeed: Value
    north: Value
    east: Value
    altitude: Value
    north_speed: Value
    east_speed: Value
    climb: Value


def _is_stiff(a: Airframe, speed: Value) -> bool:
    """Whether its roll or pitch damping is too quick for a whole step."""
    damping = np.maximum(-a.roll_p * a.span_m**2 / a.ixx, -a.pitch_q * a.chord_m**2 / a.iyy)
    return bool(np.any(damping * AIR_DENSITY / 4 * a.area_m2 * speed > QUICKEST_MODE_PER_S))


def _halfway(start: Controls, end: Controls) -> Controls:
    return Controls._make((first + last) / 2 for first, last in zip(start, end, strict=True))


class Aircraft:
    """Starts in trim. `gustiness` is the RMS of vertical gusts in m/s, and may be changed."""

    def __init__(
        self,
        airframe: Airframe,
        rng: np.random.Generator,
        speed: Value = None,
        gustiness: Value = 0.0,
        wind_east: Value = 0.0,
    ) -> None:
        self.airframe, self.gustiness = airframe, gustiness
        self.speed = airframe.cruise_m_s if speed is None else speed
        state, self.trim = trim(airframe, self.speed)
        self.level_pitch = euler_angles(rotation(state))[1]
        self.state: State = state._replace(v=state.v + wind_east)
        self.surfaces, self.air = self.trim, Air(wind_east=wind_east)
        self.servos = Servos(airframe.servos, self.trim[:3], STEP_S / 2)
        self._wing = wing_of(airframe, self.speed, STEP_S / 2)
        self._tail = tail_of(airframe, self.speed, self.trim.elevator, STEP_S / 2)
        self._fin = fin_of(airframe, self.speed, STEP_S / 2)
        modes = airframe.wing_mode, airframe.tail_mode, airframe.fin_mode
        self._bends = any(np.any(mode.share) for mode in modes)
        self._is_stiff = _is_stiff(airframe, self.speed)
        self._turbulence = Turbulence(airframe, self.speed, STEP_S, rng)

    @staticmethod
    def _unpacked(values: Value) -> Value:
        """For one aircraft, Python's floats are several times faster than NumPy's."""
        return values.tolist() if values.ndim == 1 else values

    def step(self, controls: Controls) -> None:
        middle, end = (
            Controls._make([*self._unpacked(self.servos.step(controls[:3])), controls.throttle])
            for _ in range(2)
        )
        gusts = self._unpacked(self._turbulence.step() * self.gustiness)
        self.air = Air(*self.air[:2], *gusts)
        start = self.surfaces._replace(throttle=controls.throttle)
        halves = (start, middle), (middle, end)
        if self._is_stiff:
            for first, last in halves:
                half = first, _halfway(first, last), last
                self.state = advance(self.airframe, self.state, half, self.air, STEP_S / 2)
        else:
            self.state = advance(self.airframe, self.state, (start, middle, end), self.air, STEP_S)
        if self._bends:
            for first, last in halves:
                self._wing.step((first.aileron + last.aileron) / 2)
                self._tail.step((first.elevator + last.elevator) / 2)
                self._fin.step((first.rudder + last.rudder) / 2)
        self.surfaces = end

    def motion(self) -> Motion:
        s, axes = self.state, rotation(self.state)
        u, v, w = air_velocity(s, axes, self.air)
        north, east, down = (x * s.u + y * s.v + z * s.w for x, y, z in axes)
        airspeed = maths(u).sqrt(u * u + v * v + w * w)
        roll, pitch, yaw = euler_angles(axes)
        roll, p = roll + self._wing.angle, s.p + self._wing.rate
        pitch, q = pitch + self._tail.angle, s.q + self._tail.rate
        r = s.r + self._fin.rate
        place = s.north, s.east, -s.down
        return Motion(roll, pitch, yaw, p, q, r, airspeed, *place, north, east, -down)

    def sideslip(self) -> Value:
        """Positive with the air coming from the right."""
        u, v, w = air_velocity(self.state, rotation(self.state), self.air)
        return maths(u).atan2(v, maths(u).hypot(u, w))

    def specific_force(self) -> list[Value]:
        """What an accelerometer at the centre of gravity feels, in m/s²."""
        s = self.state
        velocity = air_velocity(s, rotation(s), self.air)
        force, _ = loads(self.airframe, velocity, (s.p - self.air.p, s.q, s.r), self.surfaces)
        return [part / self.airframe.mass_kg for part in force]
