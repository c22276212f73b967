"""One MAVLink link of the autopilot, and the messages that stream on it."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from onboard.host.ports import signing_time
from sim.airframe import GRAVITY
from sim.autopilot.snapshot import Snapshot
from sim.values import clip

HEARTBEAT = 0


def _position(now: Snapshot) -> Any:
    (latitude, longitude, altitude), fix = now.position, now.fix
    values = (1e7 * latitude, 1e7 * longitude, 1e3 * altitude, 1e3 * fix.altitude)
    speeds = (100 * fix.north_speed, 100 * fix.east_speed, -100 * fix.climb)
    heading = 100 * (math.degrees(now.motion.yaw) % 360)
    return mavlink.MAVLink_global_position_int_message(
        now.boot_ms, *map(int, (*values, *speeds, heading))
    )


def _hud(now: Snapshot) -> Any:
    m = now.motion
    speed, heading = math.hypot(m.north_speed, m.east_speed), int(math.degrees(m.yaw) % 360)
    throttle = round(100 * now.controls.throttle)
    return mavlink.MAVLink_vfr_hud_message(
        m.airspeed, speed, heading, throttle, m.altitude, m.climb
    )


def _imu(now: Snapshot) -> Any:
    """In thousandths of g and of rad/s. There is no compass."""
    values = (*(each / GRAVITY for each in now.acceleration), *now.motion[3:6], 0, 0, 0)
    counts = (round(clip(1000 * value, -32767, 32767)) for value in values)
    return mavlink.MAVLink_scaled_imu_message(now.boot_ms, *counts)


STREAMS: dict[int, Callable[[Snapshot], Any]] = {
    26: _imu,
    30: lambda now: mavlink.MAVLink_attitude_message(now.boot_ms, *now.motion[:6]),
    33: _position,
    36: lambda now: mavlink.MAVLink_servo_output_raw_message(
        1000 * now.boot_ms % 2**32, 0, *now.servos, 0, 0, 0, 0
    ),
    62: lambda now: mavlink.MAVLink_nav_controller_output_message(
        math.degrees(now.demand), math.degrees(now.pitch_demand), *[0] * 6
    ),
    65: lambda now: mavlink.MAVLink_rc_channels_message(
        now.boot_ms, 8, *now.channels, *[0] * 10, 255
    ),
    74: _hud,
    140: lambda now: mavlink.MAVLink_actuator_control_target_message(
        1000 * now.boot_ms, 0, [*now.controls, 0, 0, 0, 0]
    ),
}
# The groups of the older REQUEST_DATA_STREAM, which most ground stations still send. 0 is all.
GROUPS = {0: (30, 33, 36, 62, 65, 74), 2: (62,), 3: (36, 65), 6: (33,), 10: (30,), 11: (74,)}
DEFAULT_INTERVALS_MS = {HEARTBEAT: 1000.0, 30: 250.0, 33: 500.0, 36: 500.0, 65: 500.0, 74: 250.0}


def _new_codec(system: int, key: bytes | None) -> Any:
    codec = mavlink.MAVLink(None, system, 1)
    codec.robust_parsing = True
    if key:
        codec.signing.secret_key, codec.signing.sign_outgoing = key, True
        codec.signing.timestamp = signing_time()
    return codec


class Channel:
    def __init__(self, system: int, version: int = 2, key: bytes | None = None) -> None:
        self.codec, self._version = _new_codec(system, key), version
        self.intervals_ms = dict(DEFAULT_INTERVALS_MS)
        self.heard: set[tuple[int, int]] = set()
        self.outgoing: list[bytes] = []
        self._due_ms: dict[int, float] = {}

    def parse(self, data: bytes) -> list[Any]:
        with suppress(mavlink.MAVError):
            return [m for m in self.codec.parse_buffer(data) or () if m.get_msgId() >= 0]
        return []

    def send(self, message: Any) -> None:
        self.outgoing.append(bytes(message.pack(self.codec, force_mavlink1=self._version == 1)))
        self.codec.seq = (self.codec.seq + 1) % 256

    def take(self) -> list[bytes]:
        frames, self.outgoing = self.outgoing, []
        return frames

    def due(self, now_ms: int) -> list[int]:
        due = [number for number in self.intervals_ms if now_ms >= self._due_ms.get(number, 0)]
        for number in due:
            interval = self.intervals_ms[number]
            self._due_ms[number] = (
                max(self._due_ms.get(number, 0), now_ms - interval / 2) + interval
            )
        return due

    def set_group(self, group: int, rate_hz: int) -> None:
        for number in GROUPS.get(group, ()):
            self.set_interval(number, 1000 / rate_hz if rate_hz else -1)

    def set_interval(self, number: int, interval_ms: float) -> None:
        """Zero is the default, and less than zero is off."""
        self.intervals_ms.pop(number, None)
        self._due_ms.pop(number, None)
        if (interval_ms := interval_ms or DEFAULT_INTERVALS_MS.get(number, 0)) > 0:
            self.intervals_ms[number] = interval_ms
