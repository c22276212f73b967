"""A stand-in for the autopilot that is built from pymavlink alone."""

import math

from pymavlink.dialects.v20 import common as mavlink

from onboard.loop import Loop
from onboard.parameters import Parameters
from onboard.ticks import PERIOD

MANUAL, FBWA = 0, 5
CENTRE = 1520
SETTINGS = {
    "RCMAP_ROLL": 1,
    "RCMAP_THROTTLE": 3,
    "RC_OVERRIDE_TIME": 0.2,
    "THR_FS_VALUE": 950,
    "FS_GCS_ENABL": 0,
    "SYSID_MYGCS": 250,
    "LIM_ROLL_CD": 4500,
    "RC1_MIN": 1000,
    "RC1_TRIM": CENTRE,
    "RC1_MAX": 2000,
    "RC1_REVERSED": 0,
    "RC3_REVERSED": 0,
}


class Bench:
    """Its clock starts just before the wrap, and attributes say what it sends."""

    def __init__(self, **settings):
        self.loop, self.settings = Loop(Parameters()), SETTINGS | settings
        self.loop.parameters.active |= {"RT_K_PHI": 1.0, "RT_K_P": 0.1}
        self.codec, self.station = mavlink.MAVLink(None, 3, 1), mavlink.MAVLink(None, 250, 190)
        self.now, self.boot_ms, self.boot_step = PERIOD - 3500, 5000, 20
        self.roll = self.rate = self.swing = 0
        self.mode, self.armed, self.airspeed = MANUAL, True, 20
        self.switch, self.demand, self.throttle, self.rssi = 1000, CENTRE, 1500, 200
        self.takes_overrides = self.takes_modes = True
        self.frozen = self.has_station = False
        self.silent, self.extra, self.heard = set(), b"", []
        self._override = 0
        self.run(3)

    def _messages(self):
        aileron = self._override if self._override and self.takes_overrides else self.demand
        elevator = 1500 if self.frozen else 1500 + self.boot_ms % 7
        channels = [aileron, elevator, self.throttle, 1500, 1000, self.demand, self.switch]
        roll = self.roll + self.swing * math.sin(self.boot_ms / 120)
        yield mavlink.MAVLink_heartbeat_message(1, 3, 128 * self.armed, self.mode, 4, 3)
        yield mavlink.MAVLink_attitude_message(self.boot_ms, roll, 0, 0, self.rate, 0, 0)
        yield mavlink.MAVLink_rc_channels_message(self.boot_ms, 8, *channels, *[0] * 11, self.rssi)
        yield mavlink.MAVLink_vfr_hud_message(self.airspeed, 0, 0, 0, 0, 0)

    def _obey(self, message):
        kind = message.get_type()
        if kind == "PARAM_REQUEST_READ" and message.param_id in self.settings:
            name, value = message.param_id.encode(), self.settings[message.param_id]
            self.extra += mavlink.MAVLink_param_value_message(name, value, 9, 1, 0).pack(self.codec)
        elif kind == "RC_CHANNELS_OVERRIDE":
            self._override = message.chan1_raw
        elif _asks_for_a_mode(message) and self.takes_modes:
            self.mode = int(message.param2)

    def exchange(self, sent):
        return self.loop.step(sent, self.now)

    def run(self, seconds):
        self.heard = []
        for _ in range(round(seconds * 50)):
            self.now, self.boot_ms = (self.now + 20) % PERIOD, self.boot_ms + self.boot_step
            sent = b"".join(
                m.pack(self.codec) for m in self._messages() if m.get_type() not in self.silent
            )
            if self.has_station:
                sent += mavlink.MAVLink_heartbeat_message(6, 8, 0, 0, 4, 3).pack(self.station)
            sent, self.extra = sent + self.extra, b""
            for reply in self.codec.parse_buffer(self.exchange(sent)) or ():
                self.heard.append(reply)
                self._obey(reply)
        return self

    def set(self, seconds=0.1, **state):
        vars(self).update(state)
        return self.run(seconds)

    def of(self, kind):
        return [message for message in self.heard if message.get_type() == kind]

    @property
    def overrides(self):
        return [message.chan1_raw for message in self.of("RC_CHANNELS_OVERRIDE")]

    @property
    def modes_asked(self):
        return [message.param2 for message in self.heard if _asks_for_a_mode(message)]

    @property
    def texts(self):
        return [message.text for message in self.of("STATUSTEXT")]


def _asks_for_a_mode(message):
    return message.get_type() == "COMMAND_LONG" and message.command == mavlink.MAV_CMD_DO_SET_MODE
