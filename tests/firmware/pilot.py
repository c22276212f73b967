"""ArduPlane's scripted pilot, on real RC input."""

import math
import struct

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from tests.firmware.base_pilot import HEIGHT_M, BasePilot, Seen, pulse_us

MANUAL, CIRCLE, ACRO, FBWA, AUTOTUNE, AUTO, RTL, INITIALISING = 0, 1, 4, 5, 8, 10, 11, 16
MODE_SWITCH = (MANUAL, FBWA, AUTOTUNE, ACRO, AUTO, FBWA)
MODE_PWM = {MANUAL: 1100, FBWA: 1300, AUTOTUNE: 1425, ACRO: 1555, AUTO: 1685}
STREAMS_US = {mavlink.MAVLINK_MSG_ID_ATTITUDE: 40_000, mavlink.MAVLINK_MSG_ID_VFR_HUD: 100_000}
CRUISE_M_S = 22
# What full stick asks for in FBWA, by plane.parm.
BANK_LIMIT_DEG, NOSE_UP_LIMIT_DEG, NOSE_DOWN_LIMIT_DEG = 65, 25, 20
PREFIXES = {"roll": "RLL", "pitch": "PTCH"}
GAINS = ("FF", "P", "I", "D")


def default_tune(axis):
    """The firmware's own. plane.parm replaces it with one that was tuned for its model."""
    prefix = PREFIXES[axis]
    rate = {"FF": 0.345, "P": 0.08 if axis == "roll" else 0.04, "I": 0.15, "D": 0, "D_FF": 0}
    rate |= {"IMAX": 0.666, "FLTT": 3, "FLTE": 0, "FLTD": 12, "SMAX": 150}
    limits = ("RMAX",) if axis == "roll" else ("RMAX_UP", "RMAX_DN")
    tune = {f"{prefix}_RATE_{name}": value for name, value in rate.items()}
    return tune | {f"{prefix}2SRV_TCONST": 0.5} | {f"{prefix}2SRV_{name}": 0 for name in limits}


DEFAULT_TUNE = default_tune("roll") | default_tune("pitch")
DEFAULT_YAW = {"YAW2SRV_DAMP": 0, "KFF_RDDRMIX": 0.5}


class Pilot(BasePilot):
    """The companion shares the pilot's MAVLink port, and its replies arrive one step late.

    `loads` fills once RAW_IMU has been asked for.
    """

    manual, stabilised = MANUAL, FBWA
    bank_limit_deg = BANK_LIMIT_DEG
    nose_up_limit_deg, nose_down_limit_deg = NOSE_UP_LIMIT_DEG, NOSE_DOWN_LIMIT_DEG
    default_tune = DEFAULT_TUNE

    def __init__(self, port, transmit, companion=None):
        super().__init__(port, 1, CRUISE_M_S)
        self.switch_on = False
        self.switch_centres_aileron = False  # the transmitter mix of the field guide
        self.companion = companion
        self.forced_channels = {}  # PWM by channel number, whatever the sticks say
        self._transmit = transmit
        self._mode_switch = FBWA
        self._reply = b""
        self._mission = []
        self._ground = 0.0

    def step(self):
        stick = pulse_us(self.aileron)
        roll = 1500 if self.switch_on and self.switch_centres_aileron else stick
        channels = (roll, *map(pulse_us, (self.elevator, self.throttle, self.rudder)), 1000, stick)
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
            rates = (message.rollspeed, message.pitchspeed, message.yawspeed)
            angles = (message.roll, message.pitch, *rates)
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

    def ask_for_stream(self, message, interval_us):
        self._command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, message, interval_us)

    def send_parameter(self, name, value):
        self._codec.param_set_send(1, 1, name.encode(), value, mavlink.MAV_PARAM_TYPE_REAL32)

    def raised_gains(self, axis, tune, factor):
        if axis == "yaw":
            return {name: factor * tune[name] for name in DEFAULT_YAW}
        prefix = PREFIXES[axis] + "_RATE_"
        raised = {prefix + name: factor * tune[prefix + name] for name in (*GAINS, "D_FF")}
        return raised | {prefix + "SMAX": 0}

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

    def connect(self):
        while self.mode in (None, INITIALISING):
            self._listen()
        for message, interval_us in STREAMS_US.items():
            self.ask_for_stream(message, interval_us)
        self.step()
        self.select(FBWA)

    def arm(self):
        super().arm()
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
        super().end_flight()
