"""MAVLink component 191: bytes and the time in, bytes out."""

import math

from onboard import mavlink
from onboard.engagement import Engagement
from onboard.parameters import NAMES, Parameters
from onboard.store import text_of
from onboard.ticks import Timer
from onboard.vehicle import Vehicle

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

COMPONENT = 191
AUTOPILOT = 1
ONBOARD_CONTROLLER = 18
NO_AUTOPILOT = 8
STANDBY = 3
ACTIVE = 4
REAL32 = 9
WARNING = 4
NOTICE = 5
SET_MESSAGE_INTERVAL = 511
UNSUPPORTED = 3
UNCHANGED = 65535
RELEASE = 0
# Repeated against loss, but not for ever: every override hides a lost RC link a little longer.
RELEASE_REPEATS = 5
STREAMS_US = (
    (mavlink.ATTITUDE, 20_000),
    (mavlink.RC_CHANNELS, 20_000),
    (mavlink.VFR_HUD, 100_000),
    (mavlink.HEARTBEAT, 100_000),
)


class Loop:
    def __init__(
        self, parameters: Parameters, signer: mavlink.Signer | None = None, system: int = 0
    ) -> None:
        """`system` is the vehicle's id; with 0 it is that of the first autopilot heard."""
        self.parameters, self.vehicle = parameters, Vehicle(system)
        self.engagement = Engagement(self.vehicle, parameters)
        self._parser, self._signer = mavlink.Parser(self._handle, signer), signer
        self._outgoing: list[bytes] = []
        self._listing: list[str] = []
        self._sequences = [0, 0]  # as ourselves, and as the ground station
        self._version = 2
        self._now = self._releases = 0
        self._new_attitude = self._streams_asked = False
        self._heartbeat, self._report, self._release = Timer(1000), Timer(100), Timer(20)
        self._asking, self._complaint = Timer(1000), Timer(1000)

    def step(self, received: bytes, now_ms: int) -> bytes:
        """Call this whenever bytes arrive, and at least every 20 ms."""
        self._now, self._new_attitude = now_ms, False
        was_engaged = self.engagement.engaged
        try:
            self._parser.feed(received)
            self._control()
            self._housekeeping()
        except Exception as error:
            self.engagement.stop()
            self._outgoing.clear()
            if was_engaged or self._complaint.due(now_ms):
                self._tell("off: " + repr(error))
        if was_engaged and not self.engagement.engaged:
            self._releases = RELEASE_REPEATS
            self._send(mavlink.NAMED_VALUE_FLOAT, (self.vehicle.boot_ms, 0, b"RT_ON"))
        if self._releases and not self.engagement.engaged and self._release.due(now_ms):
            self._releases -= 1
            self._override(RELEASE)
        sent = b"".join(self._outgoing)
        self._outgoing.clear()
        return sent

    def release(self) -> bytes:
        """What to send before this program ends."""
        if self.engagement.engaged:
            self.engagement.stop()
            self._override(RELEASE)
            self._tell("off: loop stopped")
        return b"".join(self._outgoing)

    def _control(self) -> None:
        engagement, boot_ms = self.engagement, self.vehicle.boot_ms
        news = engagement.update(self._now, self._new_attitude)
        if engagement.engaged and (self._new_attitude or news):
            self._override(self.vehicle.pwm(engagement.command))
            # These go out on the radio too, so they are few; the log has the aileron at full rate.
            if self._report.due(boot_ms):
                demand = math.degrees(engagement.demand)
                reports = (
                    (1, b"RT_ON"),
                    (demand, b"RT_DEMAND"),
                    (engagement.command, b"RT_COMMAND"),
                )
                for value, name in reports:
                    self._send(mavlink.NAMED_VALUE_FLOAT, (boot_ms, value, name))
        if news:
            self._tell(news, WARNING if ":" in news and news != "off: switch" else NOTICE)

    def _housekeeping(self) -> None:
        vehicle, now = self.vehicle, self._now
        if not vehicle.system:
            return
        self.parameters.expire_draft(now)
        if self._heartbeat.due(now):
            state = ACTIVE if self.engagement.engaged else STANDBY
            self._send(mavlink.HEARTBEAT, (0, ONBOARD_CONTROLLER, NO_AUTOPILOT, 0, state, 3))
        if self._listing:
            self._send_parameter(self._listing.pop(0))
        if self._asking.due(now) and not self.engagement.engaged:
            for name in vehicle.unknown_settings():
                self._send(
                    mavlink.PARAM_REQUEST_READ, (-1, vehicle.system, AUTOPILOT, name.encode())
                )
            if vehicle.streams_lacking(now) or not self._streams_asked:
                self._streams_asked = True
                command = (0, 0, 0, 0, 0, SET_MESSAGE_INTERVAL, vehicle.system, AUTOPILOT, 0)
                for stream in STREAMS_US:
                    self._send(mavlink.COMMAND_LONG, stream + command)

    def _handle(self, message: int, sender: tuple[int, int], fields: "tuple[Any, ...]") -> None:
        vehicle = self.vehicle
        if not vehicle.system and message == mavlink.HEARTBEAT and sender[1] == AUTOPILOT:
            vehicle.system = sender[0] if fields[2] != NO_AUTOPILOT else 0
        if not vehicle.system:
            return
        if sender == (vehicle.system, AUTOPILOT):
            self._version = self._parser.version
            self._new_attitude |= vehicle.hear(message, fields, self._now)
        else:
            self._serve(message, fields)

    def _serve(self, message: int, fields: "tuple[Any, ...]") -> None:
        """Anyone may read by broadcast, but a write must name this component."""
        us = (self.vehicle.system, COMPONENT)
        readers = (us, (us[0], 0), (0, 0))
        if message == mavlink.PARAM_REQUEST_LIST and fields in readers:
            self._listing = list(NAMES)
        elif message == mavlink.PARAM_REQUEST_READ and fields[1:3] in readers:
            name = NAMES[fields[0]] if 0 <= fields[0] < len(NAMES) else text_of(fields[3])
            if name in NAMES:
                self._send_parameter(name)
        elif message == mavlink.PARAM_SET and fields[1:3] == us and text_of(fields[3]) in NAMES:
            name = text_of(fields[3])
            busy = self.engagement.engaged
            problem = "loop is engaged" if busy else self.parameters.set(name, fields[0], self._now)
            if problem:
                self._tell(name + " refused: " + problem)
            self._send_parameter(name)
        elif message == mavlink.COMMAND_LONG and fields[8:10] == us:
            self._send(mavlink.COMMAND_ACK, (fields[7], UNSUPPORTED))

    def _send_parameter(self, name: str) -> None:
        fields = (self.parameters.get(name), len(NAMES), NAMES.index(name), name.encode(), REAL32)
        self._send(mavlink.PARAM_VALUE, fields)

    def _tell(self, text: str, severity: int = WARNING) -> None:
        self._send(mavlink.STATUSTEXT, (severity, ("RT " + text).encode()[:50]))

    def _override(self, pwm: int) -> None:
        roll = self.vehicle.roll_channel
        channels = [pwm if channel == roll else UNCHANGED for channel in range(1, 9)]
        channels.extend((self.vehicle.system, AUTOPILOT))
        self._send(mavlink.RC_CHANNELS_OVERRIDE, tuple(channels), as_station=True)

    def _send(self, message: int, fields: "tuple[Any, ...]", as_station: bool = False) -> None:
        sender = (self.vehicle.station_id if as_station else self.vehicle.system, COMPONENT)
        sequence = self._sequences[as_station]
        self._sequences[as_station] = (sequence + 1) & 0xFF
        frame = mavlink.encode(message, fields, sender, sequence, self._version, self._signer)
        self._outgoing.append(frame)
