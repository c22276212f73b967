"""Our own 6-DOF aircraft, stepped at the rate of an autopilot's IMU, with a catapult."""

import math

import numpy as np

from sim.aircraft import STEP_S as GUST_STEP_S
from sim.airframe import GRAVITY
from sim.dynamics import Air, Controls, advance, air_velocity, euler_angles, loads, rotation
from sim.servos import Servos
from sim.trim import trim
from sim.turbulence import Turbulence
from tests.firmware.base_pilot import HEIGHT_M

STEP_US = 4000
STEP_S = STEP_US / 1e6
STEPS_PER_GUST = round(GUST_STEP_S / STEP_S)
CATAPULT_M_S2 = 10


class BridgedAircraft:
    """It waits on the catapult, at height and heading north, and leaves it in trim.

    There is no ground to hit. Angles are in radians.
    """

    def __init__(self, airframe):
        self.airframe = airframe
        self._trimmed, self.trim = trim(airframe, airframe.cruise_m_s)
        self.state = self._trimmed._replace(down=-HEIGHT_M, u=0.0, w=0.0)
        self.axes = rotation(self.state)
        self.is_flying = False
        self._push = 0.0
        self._surfaces, self._air, self._steps = self.trim, Air(), 0
        self._servos = Servos(airframe.servos, self.trim[:3], STEP_S)
        self.meet_gusts(0)

    def launch(self):
        self._push = CATAPULT_M_S2

    def meet_gusts(self, vertical_rms_m_s, seed=0):
        """From now on. One seed always gives the same gusts."""
        a, self._gustiness = self.airframe, vertical_rms_m_s
        self._turbulence = Turbulence(a, a.cruise_m_s, GUST_STEP_S, np.random.default_rng(seed))

    def step(self, controls):
        if self.is_flying:
            self._fly(controls)
        else:
            self._ride_catapult()
        self.axes = rotation(self.state)

    def _ride_catapult(self):
        share = min((self.airspeed + self._push * STEP_S) / self.airframe.cruise_m_s, 1)
        u, w = share * self._trimmed.u, share * self._trimmed.w
        self.state = self.state._replace(north=self.state.north + self.airspeed * STEP_S, u=u, w=w)
        self.is_flying = share == 1

    def _fly(self, controls):
        if self._steps % STEPS_PER_GUST == 0:
            self._air = Air(0.0, 0.0, *(self._gustiness * self._turbulence.step()).tolist())
        self._steps += 1
        start, end = self._surfaces, (*self._servos.step(controls[:3]).tolist(), controls.throttle)
        middle = Controls._make((first + last) / 2 for first, last in zip(start, end, strict=True))
        self._surfaces = end = Controls._make(end)
        self.state = advance(self.airframe, self.state, (start, middle, end), self._air, STEP_S)

    @property
    def _air_velocity(self):
        return air_velocity(self.state, self.axes, self._air)

    @property
    def airspeed(self):
        return math.hypot(*self._air_velocity)

    @property
    def sideslip(self):
        """Positive when the air comes from the right."""
        u, v, w = self._air_velocity
        return math.atan2(v, math.hypot(u, w))

    @property
    def attitude(self):
        return euler_angles(self.axes)

    @property
    def rates(self):
        return self.state.p, self.state.q, self.state.r

    @property
    def height(self):
        return -self.state.down

    @property
    def velocity(self):
        """North, east and down."""
        s = self.state
        return [x * s.u + y * s.v + z * s.w for x, y, z in self.axes]

    @property
    def specific_force(self):
        if not self.is_flying:
            return self.in_body_axes(self._push, 0, -GRAVITY)
        p, q, r = self.rates
        force, _ = loads(self.airframe, self._air_velocity, (p - self._air.p, q, r), self._surfaces)
        return [part / self.airframe.mass_kg for part in force]

    def in_body_axes(self, north, east, down):
        return [north * x + east * y + down * z for x, y, z in zip(*self.axes, strict=True)]
