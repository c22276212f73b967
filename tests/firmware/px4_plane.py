"""Real PX4, flying one of our own simulator's stock airframes through the bridge."""

import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

from sim.airframe import stock_airframe
from tests.firmware.bridge import Bridge
from tests.firmware.bridged_aircraft import BridgedAircraft
from tests.firmware.px4 import LINKS, START_PATIENCE_S, Px4
from tests.firmware.px4_pilot import Px4Pilot
from tests.firmware.px4_setup import (
    AIRFRAME_NUMBER,
    OWN_PORT_OFFSET,
    PILOT_PORT,
    SIMULATOR_PORT,
    write_scripts,
)


class PilotPort:
    """Never waits: PX4 can answer only while the pilot keeps its clock going."""

    def __init__(self, udp):
        udp.bind(("127.0.0.1", PILOT_PORT))
        udp.setblocking(False)
        self._udp = udp

    def read(self):
        data = b""
        with suppress(BlockingIOError):
            while True:
                data += self._udp.recv(65_536)
        return data

    def write(self, data):
        self._udp.sendto(data, ("127.0.0.1", PILOT_PORT + OWN_PORT_OFFSET))


def _keep_time(bridge, speed, stop):
    start_s, start_t = time.monotonic(), bridge.t
    while not stop.wait((bridge.t - start_t) / speed - (time.monotonic() - start_s)):
        bridge.step()


class Px4Plane(Px4):
    def __init__(self, folder, airframe="al37"):
        super().__init__(folder)
        self.airframe = stock_airframe(airframe)
        # PX4 reads its list of logged topics from the `etc` of the folder that it runs in.
        write_scripts(folder / "etc", self._program.parents[1] / "etc", airframe, self.airframe)

    @contextmanager
    def on_the_ground(self, speed=1):
        """Gives the connection strings of two MAVLink ports."""
        stop = threading.Event()
        with self._bridged() as bridge, ThreadPoolExecutor(1) as thread:
            clock = thread.submit(_keep_time, bridge, speed, stop)
            try:
                yield LINKS
            finally:
                stop.set()
                clock.result()

    @contextmanager
    def flying(self):
        """Gives the pilot, at height in Stabilized. The flight ends with a disarming in the air."""
        with socket.socket(type=socket.SOCK_DGRAM) as udp, self._bridged() as bridge:
            pilot = Px4Pilot(PilotPort(udp), self.system, bridge)
            pilot.take_off()
            yield pilot
            pilot.end_flight()

    @contextmanager
    def _bridged(self):
        with (
            socket.create_server(("127.0.0.1", SIMULATOR_PORT)) as server,
            self._running(AIRFRAME_NUMBER, self.folder / "etc") as process,
        ):
            server.settimeout(START_PATIENCE_S)
            with server.accept()[0] as connection:
                bridge = Bridge(connection, BridgedAircraft(self.airframe))
                self._await_start(process, bridge.step)
                yield bridge
