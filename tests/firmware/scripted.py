"""Real ArduPlane with the Lua script on its card."""

import socket
from contextlib import contextmanager
from types import SimpleNamespace

from groundstation.link.script import HEAP_BYTES
from groundstation.upload.guard import set_file
from onboard import script
from onboard.host.script_source import script_source
from tests.firmware.arduplane import ArduPlane
from tests.firmware.programs import free_port

TEST_CHANNEL, GUARD_CHANNEL = 7, 5
SETTINGS = {"SCR_ENABLE": 1, "RC7_OPTION": script.TEST_OPTION, "RC5_OPTION": script.GUARD_OPTION}
# The least memory that an installation leaves it, and none added when that runs out.
SETTINGS |= {"SCR_HEAP_SIZE": HEAP_BYTES, "SCR_DEBUG_OPTS": 1 << 6}
GUSTS = {"SIM_WIND_SPD": 6, "SIM_WIND_TURB": 0.4}
# Scripts run beside the simulator's clock. At any more speed they miss many of their turns.
SPEED_UP = 2


class ScriptedPlane(ArduPlane):
    """In flight, `radio` is the connection string of a further MAVLink port."""

    def __init__(self, folder, airframe="plane", source=None):
        super().__init__(folder, airframe)
        self.parameters, self.speed_up = self.parameters | SETTINGS, SPEED_UP
        (folder / "scripts").mkdir(exist_ok=True)
        (folder / "scripts" / script.FILE).write_bytes(source or script_source())

    def _running(self, speed, devices, rc_port, console=None):
        port = free_port(socket.SOCK_DGRAM)
        self.radio = f"udpin:127.0.0.1:{port}"
        return super()._running(
            speed, {1: f"udpclient:127.0.0.1:{port}"} | devices, rc_port, console
        )

    @contextmanager
    def piloted(self, companion=None):
        """It slows down once it is armed."""
        with super().piloted(companion) as pilot:
            arm = pilot.arm

            def arm_and_slow_down():
                arm()
                pilot.set_parameters({"SIM_SPEEDUP": self.speed_up})

            pilot.arm = arm_and_slow_down
            yield pilot

    def guard(self, old, new):
        """As an upload would leave it."""
        journal = SimpleNamespace(number=1, old=old, new=new)
        (self.folder / "scripts" / script.SET_FILE).write_bytes(set_file(journal))
