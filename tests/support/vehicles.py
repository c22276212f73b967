"""Simulated vehicles on real sockets, and links that misbehave."""

import random
import sys
import time
from collections import deque
from contextlib import contextmanager

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from groundstation.link.connection import Address, Patience
from onboard.host.ports import TcpServerPort, UdpPort
from onboard.loop import Loop
from onboard.mavlink import Signer
from onboard.parameters import GAIN_SET, Parameters
from sim.airframe import stock_airframe
from sim.autopilot.core import Autopilot
from sim.autopilot.firmware import FIRMWARES
from sim.serving import PtyPort, Server
from sim.sortie import Sortie

BRISK = Patience(
    first_heartbeat=5, census=0.3, reply=0.05, shortest_reply=0.02, silence=5, saving=0
)
AL37 = stock_airframe("al37")


@contextmanager
def vehicle(firmware="arduplane", transport="udp", wrap=None, companion=True, speed=4, **options):
    """Gives the server, with the ground station's `address` and the onboard `loop` added."""
    key = options.get("key")
    loop = Loop(Parameters(), key and Signer(key)) if companion and "px4" not in firmware else None
    sortie = Sortie(AL37, firmware, loop and loop.step, key=key)
    if transport == "pty":
        if sys.platform == "win32":
            pytest.skip("Windows has no pty")
        url = (port := PtyPort()).device
    else:
        here = ("127.0.0.1", 0)
        port = UdpPort(here, listen=True) if transport == "udp" else TcpServerPort(here)
        url = (
            f"{'udpout' if transport == 'udp' else 'tcp'}:127.0.0.1:{port.socket.getsockname()[1]}"
        )
    server = Server(sortie, wrap(port) if wrap else port, speed, **options)
    server.channel.intervals_ms = {0: 200}
    server.address, server.loop = Address(url, system=1, patience=BRISK), loop
    server.autopilot = sortie.autopilot
    with server:
        yield server


def flags(server):
    return "--link", server.address.url, "--system", 1


def held(server, target):
    """What would fly, read from inside the vehicle."""
    if target == "companion":
        return {name: server.loop.parameters.active[name] for name in GAIN_SET}
    return dict(server.autopilot.settings)


def is_write(frame):
    return frame[7:10] == bytes([mavlink.MAVLINK_MSG_ID_PARAM_SET, 0, 0])


class BadLink:
    """Loses, repeats and reorders datagrams in both directions, and can be cut."""

    def __init__(self, port, seed, loss, repeats=0.0, late=0.0):
        self.port, self.random, self.cut = port, random.Random(seed), False
        self._odds, self._up, self._down = (loss, repeats, late), [], []
        self.watch = lambda datagram: None

    def _mangle(self, data, queue):
        loss, repeats, late = self._odds
        if data and not self.cut and self.random.random() >= loss:
            for _ in range(1 + (self.random.random() < repeats)):
                delay = self.random.uniform(0, 0.03) * (self.random.random() < late)
                queue.append((time.monotonic() + delay, data))

    def _due(self, queue):
        now = time.monotonic()
        due = [data for when, data in queue if when <= now]
        queue[:] = [(when, data) for when, data in queue if when > now]
        return due

    def read(self, timeout_s):
        self.write(b"")
        if data := self.port.read(min(timeout_s, 0.005)):
            self.watch(data)
        self._mangle(data, self._up)
        return b"".join(self._due(self._up))

    def write(self, data):
        self._mangle(data, self._down)
        for datagram in self._due(self._down):
            self.port.write(datagram)

    def close(self):
        self.port.close()


class CrowdedLink:
    """Adds a second vehicle, and a second ground station that writes `decoys` to that one."""

    def __init__(self, port, firmware, decoys):
        self.port, self._decoys = port, deque(decoys.items())
        self.other = Autopilot(FIRMWARES[firmware], system=2)
        self._channel, self._station = self.other.add_channel(), mavlink.MAVLink(None, 255, 190)
        self._at = 0

    def read(self, timeout_s):
        self.other.receive(self._channel, data := self.port.read(timeout_s))
        if time.monotonic() - self._at > 0.03:
            self._at = time.monotonic()
            self._decoys.rotate()
            name, value = self._decoys[0]
            setting = mavlink.MAVLink_param_set_message(2, 1, name.encode(), value, 9).pack(
                self._station
            )
            self.other.receive(self._channel, setting)
            self.other.arm(False)  # which sends a heartbeat
            beat = mavlink.MAVLink_heartbeat_message(6, 8, 0, 0, 4, 3).pack(self._station)
            self._channel.outgoing += [setting, beat]
            # It reads ours too, so replies come that we never asked for.
            data += mavlink.MAVLink_param_request_read_message(1, 1, name.encode(), -1).pack(
                self._station
            )
        for frame in self._channel.take():
            self.port.write(frame)
        return data

    def write(self, data):
        self.port.write(data)

    def close(self):
        self.port.close()
