"""An aircraft in flight, or a batch of them, stepped at 50 Hz."""

from typing import NamedTuple

import numpy as np

from sim.airframe import Airframe
from sim.dynamics import (
    Air,
    Controls,
    State,
    advance,
    air_velocity,
    euler_angles,
    loads,
    rotation,
)
from sim.servos import Servos
from sim.trim import trim
from sim.turbulence import Turbulence
from sim.values import Value, maths

STEP_S = 0.02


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
        self.servos = Servos(airframe, self.trim[:3], STEP_S / 2)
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
        self.state = advance(self.airframe, self.state, (start, middle, end), self.air, STEP_S)
        self.surfaces = end

    def motion(self) -> Motion:
        s, axes = self.state, rotation(self.state)
        u, v, w = air_velocity(s, axes, self.air)
        north, east, down = (x * s.u + y * s.v + z * s.w for x, y, z in axes)
        airspeed = maths(u).sqrt(u * u + v * v + w * w)
        angles = euler_angles(axes)
        return Motion(
            *angles, s.p, s.q, s.r, airspeed, s.north, s.east, -s.down, north, east, -down
        )

    def specific_force(self) -> list[Value]:
        """What an accelerometer at the centre of gravity feels, in m/s²."""
        s = self.state
        velocity = air_velocity(s, rotation(s), self.air)
        force, _ = loads(self.airframe, velocity, (s.p - self.air.p, s.q, s.r), self.surfaces)
        return [part / self.airframe.mass_kg for part in force]
