"""A scripted pilot on real RC input. All timing is by the autopilot's clock."""

import math
import random
import struct
from typing import NamedTuple

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from onboard.law import clamp

MANUAL, CIRCLE, ACRO, FBWA, AUTOTUNE, AUTO, RTL, INITIALISING = 0, 1, 4, 5, 8, 10, 11, 16
MODE_SWITCH = (MANUAL, FBWA, AUTOTUNE, ACRO, AUTO, FBWA)
MODE_PWM = {MANUAL: 1100, FBWA: 1300, AUTOTUNE: 1425, ACRO: 1555, AUTO: 1685}
# Not the ground station's id, whose messages would count towards the autopilot's failsafe.
OUR_SYSTEM = 200
FORCE = 21196
STREAMS_US = {mavlink.MAVLINK_MSG_ID_ATTITUDE: 40_000, mavlink.MAVLINK_MSG_ID_VFR_HUD: 100_000}
CRUISE_M_S = 22
HEIGHT_M = 150
# What full stick asks for in FBWA, by plane.parm.
BANK_LIMIT_DEG, NOSE_UP_LIMIT_DEG, NOSE_DOWN_LIMIT_DEG = 65, 25, 20


class Seen(NamedTuple):
    """In seconds and degrees."""

    t: float
    bank: float
    pitch: float
    roll_rate: float
    pitch_rate: float


def _pwm(share):
    return round(1500 + 500 * clamp(share, -1, 1))


class Pilot:
    """Sticks are attributes from -1 to 1, and stay where they are put.

    The companion shares the pilot's MAVLink port, and its replies arrive one step late.
    """

    def __init__(self, port, transmit, companion=None):
        self.aileron = self.elevator = 0.0
        self.throttle = -1.0
        self.cruise_m_s = CRUISE_M_S
        self.switch_on = False
        self.switch_centres_aileron = False  # the transmitter mix of the field guide
        self.companion = companion
        self.forced_channels = {}  # PWM by channel number, whatever the sticks say
        self.seen = Seen(0, 0, 0, 0, 0)
        self.trace = []
        self.loads = []  # times and load factors, once RAW_IMU has been asked for
        self.texts = []
        self.parameters = {}
        self.mode, self.armed = None, False
        self.airspeed = self.height = self.climb = self.heading = 0.0
        self._port, self._transmit = port, transmit
        self._codec = mavlink.MAVLink(port, OUR_SYSTEM, 190)
        self._codec.robust_parsing = True
        self._mode_switch = FBWA
        self._reply = b""
        self._mission = []
        self._ground = self._dt = self._elevator_trim = 0.0
        self._throttle_trim = 0.0
        self._random = random.Random(0)

    @property
    def t(self):
        return self.seen.t

    def step(self):
        """Sends the sticks, and waits for the next attitude."""
        stick = _pwm(self.aileron)
        roll = 1500 if self.switch_on and self.switch_centres_aileron else stick
        channels = (roll, _pwm(self.elevator), _pwm(self.throttle), 1500, 1000, stick)
        switches = (2000 if self.switch_on else 1000, MODE_PWM[self._mode_switch])
        pwm = dict(enumerate(channels + switches, 1)) | self.forced_channels
        self._transmit(struct.pack("<8H", *pwm.values()))
        self._port.write(self._reply)
        before, heard = self.t, b""
        while self.t == before:
            heard += self._listen()
        self._dt = self.t - before
        self._reply = self.companion(heard, round(1000 * self.t)) if self.companion else b""

    def _listen(self):
        frames = b""
        for message in self._codec.parse_buffer(self._port.read()) or ():
            if message.get_msgId() >= 0:
                self._note(message)
                frames += message.get_msgbuf()
        return frames

    def _note(self, message):
        kind = message.get_type()
        if kind == "ATTITUDE":
            angles = (message.roll, message.pitch, message.rollspeed, message.pitchspeed)
            self.seen = Seen(message.time_boot_ms / 1000, *map(math.degrees, angles))
            self.trace.append(self.seen)
        elif kind == "VFR_HUD":
            self.airspeed, self.climb = message.airspeed, message.climb
            self.heading = message.heading
            self.height = message.alt - self._ground
        elif kind == "RAW_IMU":
            self.loads.append((self.t, -message.zacc / 1000))
        elif kind in ("MISSION_REQUEST", "MISSION_REQUEST_INT"):
            self._codec.mission_item_int_send(1, 1, message.seq, *self._mission[message.seq])
        elif kind == "MISSION_ACK":
            self._mission = []
        elif kind == "HEARTBEAT":
            self.mode, self.armed = message.custom_mode, bool(message.base_mode & 128)
        elif kind == "STATUSTEXT":
            self.texts.append(message.text)
        elif kind == "PARAM_VALUE":
            self.parameters[message.param_id] = message.param_value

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
        raise TimeoutError(f"No {what} in {seconds} s. ArduPlane said: {self.texts[-5:]}")

    def wait(self, seconds):
        for _ in self.during(seconds):
            pass

    def _command(self, command, first, second):
        self._codec.command_long_send(1, 1, command, 0, first, second, 0, 0, 0, 0, 0)

    def ask_for_stream(self, message, interval_us):
        self._command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, message, interval_us)

    def _answer(self, name):
        self.parameters.pop(name, None)
        for _ in self.until(lambda: name in self.parameters, 5, f"value of {name}"):
            pass
        return self.parameters[name]

    def read_parameter(self, name):
        self._codec.param_request_read_send(1, 1, name.encode(), -1)
        return self._answer(name)

    def send_parameter(self, name, value):
        self._codec.param_set_send(1, 1, name.encode(), value, mavlink.MAV_PARAM_TYPE_REAL32)

    def set_parameters(self, values):
        for name, value in values.items():
            self.send_parameter(name, value)
            assert math.isclose(self._answer(name), value, rel_tol=1e-6), name

    def send_mission(self, items):
        """Each item is a command, a latitude, a longitude and a height above home."""
        frame = mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT
        self._mission = [
            (frame, command, 0, 1, 0, 0, 0, 0, round(1e7 * north), round(1e7 * east), height)
            for command, north, east, height in items
        ]
        self._codec.mission_count_send(1, 1, len(items))
        for _ in self.until(lambda: not self._mission, 10, "answer to the mission"):
            pass

    def move_mode_switch(self, mode):
        self._mode_switch = mode

    def select(self, mode):
        """The autopilot obeys the mode switch only as it moves."""
        if self._mode_switch == mode and self.mode != mode:
            self._mode_switch = self.mode if self.mode in MODE_PWM else AUTOTUNE
            self.wait(0.6)
        self._mode_switch = mode
        for _ in self.until(lambda: self.mode == mode, 3, f"mode {mode}"):
            pass

    def disarm(self):
        self._command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 0, FORCE)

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
        if self.mode != MANUAL:
            self.elevator = pitch / (NOSE_UP_LIMIT_DEG if pitch > 0 else NOSE_DOWN_LIMIT_DEG)
            return
        error = pitch - self.seen.pitch
        self._elevator_trim += 0.006 * error * self._dt
        self.elevator = self._elevator_trim + 0.015 * error

    def hold_bank(self, bank):
        if self.mode != MANUAL:
            self.aileron = bank / BANK_LIMIT_DEG
        else:
            self.aileron = 0.009 * (bank - self.seen.bank)

    def hold_height_and_speed(self):
        self.hold_pitch(self.level_pitch())
        self.hold_speed()

    def cruise(self, seconds, bank=0):
        for _ in self.during(seconds):
            self.hold_bank(bank)
            self.hold_height_and_speed()

    def connect(self):
        while self.mode in (None, INITIALISING):
            self._listen()
        for message, interval_us in STREAMS_US.items():
            self.ask_for_stream(message, interval_us)
        self.step()
        self.select(FBWA)

    def arm(self):
        for _ in self.until(lambda: self.armed, 90, "arming"):
            self._command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1, 0)
            self.wait(2)
        self._ground, self.height = self.height, 0

    def take_off(self):
        self.connect()
        self.arm()
        self.throttle = 1
        for _ in self.until(lambda: self.height > HEIGHT_M - 20, 90, "climb"):
            self.hold_pitch(15 if self.airspeed > 15 else 2)
        self.cruise(15)

    def end_flight(self):
        self.companion = None
        self.disarm()
        self.wait(3)  # for the log to reach its file
