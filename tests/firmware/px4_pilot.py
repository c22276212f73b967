"""PX4's scripted pilot, on RC input. What it sees is the aircraft's true motion."""

import math
import struct

from pymavlink.dialects.v20 import common as mavlink

from sim.airframe import GRAVITY
from tests.firmware.base_pilot import BasePilot, Seen, pulse_us
from tests.firmware.bridge import STEPS_PER_FRAME

MANUAL, ACRO, STABILIZED = 1, 5, 7
GAINS = ("FF", "P", "I", "D")
LETTERS = {"roll": "R", "pitch": "P", "yaw": "Y"}
DEFAULT_TUNE = (
    {"FW_RR_FF": 0.5, "FW_RR_P": 0.05, "FW_RR_I": 0.1, "FW_RR_D": 0, "FW_RR_IMAX": 0.2}
    | {"FW_PR_FF": 0.5, "FW_PR_P": 0.08, "FW_PR_I": 0.1, "FW_PR_D": 0, "FW_PR_IMAX": 0.4}
    | {"FW_YR_FF": 0.3, "FW_YR_P": 0.05, "FW_YR_I": 0.1, "FW_YR_D": 0, "FW_YR_IMAX": 0.2}
    | {"FW_R_TC": 0.4, "FW_R_RMAX": 70, "FW_RLL_TO_YAW_FF": 0}
    | {"FW_P_TC": 0.4, "FW_P_RMAX_POS": 60, "FW_P_RMAX_NEG": 60}
)
TIMERS_STOPPED = "Preflight Fail: Airspeed selector module down"
PARAMETER_DELAY_S = 1  # the controllers look for new values only this often


class Px4Pilot(BasePilot):
    """`sideslips` has the time and the true sideslip in degrees, for each entry of `trace`."""

    manual, stabilised = MANUAL, STABILIZED
    bank_limit_deg, nose_up_limit_deg, nose_down_limit_deg = 45, 30, 30
    default_tune = DEFAULT_TUNE

    def __init__(self, port, system, bridge):
        super().__init__(port, system, bridge.aircraft.airframe.cruise_m_s)
        self.aircraft, self.sideslips = bridge.aircraft, []
        self._bridge, self._types = bridge, {}

    def step(self):
        sticks = self.aileron, -self.elevator, self.throttle, self.rudder
        self._bridge.channels = [pulse_us(stick) for stick in sticks]
        for _ in range(STEPS_PER_FRAME):
            self._bridge.step()
        self._look()
        for message in self._codec.parse_buffer(self._port.read()) or ():
            self._note(message)

    def _look(self):
        aircraft, t = self.aircraft, self._bridge.t
        bank, pitch, self.heading = map(math.degrees, aircraft.attitude)
        self._dt, self.seen = t - self.t, Seen(t, bank, pitch, *map(math.degrees, aircraft.rates))
        self.airspeed, self.height = aircraft.airspeed, aircraft.height
        self.climb = -aircraft.velocity[2]
        self.trace.append(self.seen)
        self.sideslips.append((t, math.degrees(aircraft.sideslip)))
        self.loads.append((t, -aircraft.specific_force[2] / GRAVITY))

    def _note(self, message):
        kind = message.get_type()
        if kind == "HEARTBEAT":
            self.mode, self.armed = message.custom_mode >> 16 & 255, bool(message.base_mode & 128)
            # PX4 sends its texts only to a ground station.
            self._codec.heartbeat_send(mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 0)
        elif kind == "STATUSTEXT":
            self.texts.append(message.text.strip())
        elif kind == "PARAM_VALUE":
            value, self._types[message.param_id] = message.param_value, message.param_type
            if message.param_type == mavlink.MAV_PARAM_TYPE_INT32:  # in the bytes of a float
                (value,) = struct.unpack("<i", struct.pack("<f", value))
            self.parameters[message.param_id] = value

    def send_parameter(self, name, value):
        if name not in self._types:
            self.read_parameter(name)
        if self._types[name] == mavlink.MAV_PARAM_TYPE_INT32:
            (value,) = struct.unpack("<f", struct.pack("<i", value))
        self._codec.param_set_send(self._system, 1, name.encode(), value, self._types[name])

    def set_parameters(self, values):
        super().set_parameters(values)
        self.wait(PARAMETER_DELAY_S)

    def raised_gains(self, axis, tune, factor):
        names = (f"FW_{LETTERS[axis]}R_{gain}" for gain in GAINS)
        mix = ["FW_RLL_TO_YAW_FF"] if axis == "yaw" else []
        return {name: factor * tune[name] for name in (*names, *mix)}

    def select(self, mode):
        for _ in self.until(lambda: self.mode == mode, 30, f"mode {mode}"):
            self._command(mavlink.MAV_CMD_DO_SET_MODE, 1, mode)
            self.wait(0.5)

    def autotune(self):
        """Runs PX4's own once, in level flight. Gives whether PX4 says that it succeeded."""
        heard = len(self.texts)
        self.send_parameter("FW_AT_START", 1)
        for _ in self.until(
            lambda: "Autotune returned to idle" in self.texts[heard:], 90, "end of the autotune"
        ):
            self.hold_bank(0)
            self.hold_height_and_speed()
        return "Autotune finished successfully" in self.texts[heard:]

    def take_off(self):
        self.select(STABILIZED)
        self.arm()
        self.throttle = self._throttle_trim = 2 * self.aircraft.trim.throttle - 1
        self.aircraft.launch()
        for _ in self.until(lambda: self.aircraft.is_flying, 10, "launch"):
            pass
        self.texts.clear()
        self.cruise(15)

    def end_flight(self):
        assert TIMERS_STOPPED not in self.texts, "PX4 flew on without its airspeed"
        super().end_flight()
