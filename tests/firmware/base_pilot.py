"""What a scripted pilot does with any firmware. All timing is by the autopilot's clock."""

import math
import random
from abc import ABC, abstractmethod
from typing import NamedTuple

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from onboard.law import clamp

# Not the ground station's id, whose messages would count towards the autopilot's failsafe.
OUR_SYSTEM = 200
FORCE = 21196
HEIGHT_M = 150


class Seen(NamedTuple):
    """In seconds and degrees."""

    t: float
    bank: float
    pitch: float
    roll_rate: float
    pitch_rate: float
    yaw_rate: float


def pulse_us(stick):
    return round(1500 + 500 * clamp(stick, -1, 1))


class BasePilot(ABC):
    """Sticks are attributes from -1 to 1, and stay where they are put.

    Positive is right, nose up, and right.
    """

    manual: int  # the firmware's numbers for these two modes
    stabilised: int
    bank_limit_deg: float  # what full stick asks for in the stabilised mode
    nose_up_limit_deg: float
    nose_down_limit_deg: float
    default_tune: dict

    def __init__(self, port, system, cruise_m_s):
        self.aileron = self.elevator = self.rudder = 0.0
        self.throttle = -1.0
        self.cruise_m_s = cruise_m_s
        self.seen = Seen(0, 0, 0, 0, 0, 0)
        self.trace = []
        self.loads = []  # times and load factors
        self.texts = []
        self.parameters = {}
        self.mode, self.armed = None, False
        self.airspeed = self.height = self.climb = self.heading = 0.0
        self._port, self._system = port, system
        self._codec = mavlink.MAVLink(port, OUR_SYSTEM, 190)
        self._codec.robust_parsing = True
        self._dt = self._elevator_trim = self._throttle_trim = 0.0
        self._random = random.Random(0)

    @abstractmethod
    def step(self):
        """Sends the sticks, and waits for the next attitude."""

    @abstractmethod
    def select(self, mode):
        """Returns once the autopilot is in that mode."""

    @abstractmethod
    def send_parameter(self, name, value):
        """Does not wait for the answer."""

    @abstractmethod
    def raised_gains(self, axis, tune, factor):
        """The parameters that multiply the loop's gain, with nothing left to cut it back."""

    @property
    def t(self):
        return self.seen.t

    def during(self, seconds):
        """Takes a step after each pass of the caller's loop. Yields the time since the start."""
        start = self.t
        while self.t - start < seconds:
            yield self.t - start
            self.step()

    def until(self, done, seconds, what):
        for elapsed in self.during(seconds):
            if done():
                return
            yield elapsed
        raise TimeoutError(f"No {what} in {seconds} s. The autopilot said: {self.texts[-5:]}")

    def wait(self, seconds):
        for _ in self.during(seconds):
            pass

    def _command(self, command, first, second):
        self._codec.command_long_send(self._system, 1, command, 0, first, second, 0, 0, 0, 0, 0)

    def _answer(self, name):
        self.parameters.pop(name, None)
        for _ in self.until(lambda: name in self.parameters, 5, f"value of {name}"):
            pass
        return self.parameters[name]

    def read_parameter(self, name):
        self._codec.param_request_read_send(self._system, 1, name.encode(), -1)
        return self._answer(name)

    def set_parameters(self, values):
        for name, value in values.items():
            self.send_parameter(name, value)
            assert math.isclose(self._answer(name), value, rel_tol=1e-6), name

    def arm(self):
        for _ in self.until(lambda: self.armed, 90, "arming"):
            self._command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1, 0)
            self.wait(2)

    def disarm(self):
        self._command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 0, FORCE)

    def end_flight(self):
        self.disarm()
        self.wait(3)  # for the log to reach its file

    def hold_speed(self):
        slow = self.cruise_m_s - self.airspeed
        self._throttle_trim = clamp(self._throttle_trim + 0.04 * slow * self._dt, -0.8, 0.8)
        # No thumb is quite still, and the onboard loop relies on that.
        self.throttle = self._throttle_trim + 0.1 * slow + self._random.uniform(-0.004, 0.004)

    def level_pitch(self):
        """The pitch that would hold height, or regain it."""
        wanted_climb = clamp(0.15 * (HEIGHT_M - self.height), -3, 4)
        return math.degrees((1.5 * wanted_climb - 0.5 * self.climb) / self.cruise_m_s)

    def hold_pitch(self, pitch):
        if self.mode != self.manual:
            limit = self.nose_up_limit_deg if pitch > 0 else self.nose_down_limit_deg
            self.elevator = pitch / limit
            return
        error = pitch - self.seen.pitch
        self._elevator_trim += 0.006 * error * self._dt
        self.elevator = self._elevator_trim + 0.015 * error

    def hold_bank(self, bank):
        if self.mode != self.manual:
            self.aileron = bank / self.bank_limit_deg
        else:
            self.aileron = 0.009 * (bank - self.seen.bank)

    def hold_height_and_speed(self):
        self.hold_pitch(self.level_pitch())
        self.hold_speed()

    def cruise(self, seconds, bank=0):
        for _ in self.during(seconds):
            self.hold_bank(bank)
            self.hold_height_and_speed()
