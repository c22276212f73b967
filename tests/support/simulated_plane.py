"""Our own simulator behind the ports of real ArduPlane's, so that one pilot can fly either."""

import struct
from dataclasses import replace

import numpy as np

from sim.aircraft import Aircraft
from sim.autopilot.core import Autopilot
from sim.autopilot.firmware import FIRMWARES
from sim.pilot import holding_level
from sim.sortie import STEP_MS
from tests.firmware import pilot as scripted
from tests.support.vehicles import AL37

# As on the real one.
SETTINGS = {"ROLL_LIMIT_DEG": scripted.BANK_LIMIT_DEG}
SETTINGS |= {f"RC{n}_{end}": pwm for n in (1, 2) for end, pwm in (("MIN", 1000), ("MAX", 2000))}
MODES = {pwm: mode for mode, pwm in scripted.MODE_PWM.items()}


class SimulatedPlane:
    """It starts armed and in the air. In MANUAL, the simulator's own pilot holds the height."""

    def __init__(self):
        firmware = FIRMWARES["arduplane-4.7"]
        defaults = firmware.defaults | SETTINGS | {"SIM_RC_FAIL": 0}
        self.autopilot = Autopilot(replace(firmware, defaults=defaults))
        self.autopilot.armed = True  # and so, with no log to write
        self._aircraft = Aircraft(AL37, np.random.default_rng(0))
        self._channel = self.autopilot.add_channel()
        self._sticks = self.autopilot.now.channels

    def pilot(self):
        pilot = scripted.Pilot(self, self.transmit)
        pilot.connect()
        pilot.level_pitch = lambda: np.degrees(self._aircraft.motion().pitch)
        return pilot

    def transmit(self, frame):
        sticks = struct.unpack("<8H", frame)
        if sticks[7] != self._sticks[7]:
            self.autopilot.set_mode(MODES[sticks[7]])
        self._sticks = sticks

    def write(self, data):
        self.autopilot.receive(self._channel, data)

    def read(self):
        autopilot, aircraft = self.autopilot, self._aircraft
        autopilot.now.boot_ms += STEP_MS
        autopilot.now.motion = motion = aircraft.motion()
        sticks = None if autopilot.settings["SIM_RC_FAIL"] else self._sticks
        aircraft.step(autopilot.control(sticks, holding_level(aircraft, motion, 0.0)))
        autopilot.stream()
        return b"".join(self._channel.take())
