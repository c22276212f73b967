"""A MAVLink connection to one vehicle, on a link that others may share."""

import os
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from pymavlink.dialects.v20 import common as mavlink

from groundstation.errors import InputError, Refusal
from groundstation.firmware.vehicles import ARMED_FLAG, FIXED_WING, SYSTEMS, kind_of
from groundstation.link.failures import LOST, cannot_open
from groundstation.link.usb import only_port
from onboard.host.ports import DEFAULT_BAUD, Port, open_port, signing_key, signing_time

# Not 255: ArduPilot starts its ground-station failsafe when that system falls silent, as we do.
OUR_SYSTEM, OUR_COMPONENT = 254, 190
AUTOPILOT, NO_AUTOPILOT, GROUND_STATION = 1, 8, 6
REQUEST_MESSAGE, CAPABILITIES = 512, 520
# At 30 % loss each way, this many requests all fail about once in 3000.
REQUESTS = 12
KEY_VARIABLE = "ROLLTUNE_SIGNING_KEY"
Message = Any


class LinkLost(Refusal):
    """The vehicle stopped answering, or the cable came out."""


@dataclass(frozen=True)
class Patience:
    """How long to wait, in seconds. The defaults suit a telemetry radio."""

    first_heartbeat: float = 10
    census: float = 2.2  # for other vehicles' heartbeats, which come once a second
    reply: float = 1.0  # until the link's own round trip has been measured
    shortest_reply: float = 0.1
    silence: float = 10
    logging: float = 20  # for ArduPlane to stop, 15 s after it is disarmed
    saving: float = 2.5  # for PX4 to store what was written, which it does every 2 s at most
    start_up: float = 30  # for PX4 to find its airspeed sensor
    stall: float = 120  # for a log's data, while heartbeats come: an SD card may take its time


@dataclass(frozen=True)
class Address:
    url: str
    baud: int = DEFAULT_BAUD
    system: int | None = None
    patience: Patience = Patience()


class About(NamedTuple):
    """Each is None if the autopilot does not tell."""

    version: tuple[int, int, int] | None
    hardware_id: str | None  # its serial number, in hex


def key_from_environment() -> bytes | None:
    text = os.environ.get(KEY_VARIABLE)
    return signing_key(text) if text else None


def message_id(kind: str) -> int:
    return int(getattr(mavlink, f"MAVLINK_MSG_ID_{kind}"))


class Link:
    def __init__(self, port: Port, patience: Patience, key: bytes | None = None) -> None:
        self.patience, self.system = patience, 0
        self.heartbeats: dict[tuple[int, int], Message] = {}
        self.texts: deque[str] = deque(maxlen=20)  # the vehicle's latest status texts
        self.tap: Callable[[Message], None] | None = None  # sees every message, from anyone
        self._port, self._inbox = port, deque[Message]()
        self._codec = mavlink.MAVLink(None, OUR_SYSTEM, OUR_COMPONENT)
        self._codec.robust_parsing = True
        if key:
            signing = self._codec.signing
            signing.secret_key, signing.sign_outgoing, signing.timestamp = key, True, signing_time()
        self._speaks_v1 = False
        self._beat_at = self._round_trip = 0.0
        self.heard_at = time.monotonic()  # the autopilot's last heartbeat

    @property
    def heartbeat(self) -> Message:
        return self.heartbeats[self.system, AUTOPILOT]

    @property
    def armed(self) -> bool:
        return bool(self.heartbeat.base_mode & ARMED_FLAG)

    @property
    def autopilot(self) -> str | None:
        return SYSTEMS.get(self.heartbeat.autopilot)

    @property
    def kind(self) -> str | None:
        return kind_of(self.heartbeat.type)

    @property
    def reply_s(self) -> float:
        """How long an answer may take before we ask again."""
        if not self._round_trip:
            return self.patience.reply
        return max(self.patience.shortest_reply, 2.5 * self._round_trip)

    def require_fixed_wing(self) -> None:
        if self.kind not in FIXED_WING or not self.autopilot:
            raise Refusal(
                f"This {self.kind or 'vehicle'} is no ArduPlane or PX4 fixed-wing aircraft."
            )

    def note_round_trip(self, seconds: float) -> None:
        seconds = max(seconds, 1e-6)  # a coarse clock may show no time at all
        self._round_trip = max(seconds, 0.8 * self._round_trip + 0.2 * seconds)

    def send(self, message: Message) -> None:
        try:
            self._port.write(bytes(message.pack(self._codec, force_mavlink1=self._speaks_v1)))
        except OSError as error:
            raise LinkLost(LOST) from error
        self._codec.seq = (self._codec.seq + 1) % 256

    def command(self, number: int, first: float = 0, second: float = 0) -> None:
        values = (first, second, 0, 0, 0, 0, 0)
        self.send(mavlink.MAVLink_command_long_message(self.system, AUTOPILOT, number, 0, *values))

    def _pump(self, timeout_s: float) -> None:
        if time.monotonic() - self._beat_at > 1:
            self._beat_at = time.monotonic()
            self.send(mavlink.MAVLink_heartbeat_message(GROUND_STATION, NO_AUTOPILOT, 0, 0, 4, 3))
        try:
            data = self._port.read(min(timeout_s, 0.2))
        except OSError as error:
            raise LinkLost(LOST) from error
        with suppress(mavlink.MAVError):
            for message in self._codec.parse_buffer(data) or ():
                if message.get_type() != "BAD_DATA":
                    self._note(message)

    def _note(self, message: Message) -> None:
        sender, kind = (message.get_srcSystem(), message.get_srcComponent()), message.get_type()
        if self.tap:
            self.tap(message)
        if kind == "HEARTBEAT":
            self.heartbeats[sender] = message
            if sender == (self.system, AUTOPILOT):
                self.heard_at = time.monotonic()
        if sender[0] == self.system or not self.system:
            self._inbox.append(message)
            if kind == "STATUSTEXT":
                self.texts.append(message.text)

    def messages(self, seconds: float) -> Iterator[Message]:
        """What the vehicle's components send within the time."""
        deadline = time.monotonic() + seconds
        while True:
            while self._inbox:
                yield self._inbox.popleft()
            if (left := deadline - time.monotonic()) <= 0:
                return
            self._pump(left)

    def replies(self, kind: str, component: int, seconds: float) -> Iterator[Message]:
        wanted = (kind, component)
        return (m for m in self.messages(seconds) if (m.get_type(), m.get_srcComponent()) == wanted)

    def listen(self, seconds: float) -> None:
        deque(self.messages(seconds), maxlen=0)

    def drain(self) -> None:
        """Lets all that is still on its way, in either direction, arrive and pass."""
        self.listen(2 * self.reply_s)

    def await_heartbeat(self, component: int = AUTOPILOT, seconds: float = 0) -> bool:
        """A fresh one, so that `armed` is the present state."""
        self.listen(0.01)
        beats = self.replies("HEARTBEAT", component, seconds or self.patience.first_heartbeat)
        return next(beats, None) is not None

    def _vehicles(self) -> list[int]:
        beats = self.heartbeats.items()
        return sorted(
            s for (s, c), beat in beats if c == AUTOPILOT and beat.autopilot != NO_AUTOPILOT
        )

    def choose_vehicle(self, system: int | None) -> None:
        for _ in self.messages(self.patience.first_heartbeat):
            if set(self._vehicles()) & {system} if system else self._vehicles():
                break
        else:
            raise LinkLost(
                f"No heartbeat from {f'system {system}' if system else 'a vehicle'} within "
                f"{self.patience.first_heartbeat:g} s. Check the power, the cable and the baud "
                "rate, and the signing key if the vehicle has one."
            )
        if not system:
            self.listen(self.patience.census)
            if len(found := self._vehicles()) > 1:
                raise InputError(f"Vehicles {found} share this link.", code="which_vehicle")
        self.system = system or found[0]
        self._inbox.clear()
        is_v1 = self.heartbeat.get_msgbuf()[0] == mavlink.PROTOCOL_MARKER_V1
        self._speaks_v1 = is_v1 and not self._codec.signing.sign_outgoing

    def request(self, kind: str) -> Message | None:
        """One fresh message of this kind from the autopilot, or None if it sends none."""
        for attempt in range(REQUESTS):
            sent = time.perf_counter()
            if kind == "AUTOPILOT_VERSION" and attempt % 4 == 1:
                self.command(CAPABILITIES, 1)  # the only way to ask older firmware
            else:
                self.command(REQUEST_MESSAGE, message_id(kind))
            for reply in self.replies(kind, AUTOPILOT, self.reply_s):
                if kind == "AUTOPILOT_VERSION":  # never streamed, so it is this request's answer
                    self.note_round_trip(time.perf_counter() - sent)
                return reply
        return None

    def about(self) -> About:
        """Asked afresh each time: another vehicle may have come on the same radio."""
        reply = self.request("AUTOPILOT_VERSION")
        if reply is None:
            return About(None, None)
        major, minor, patch, _ = reply.flight_sw_version.to_bytes(4, "big")
        version = (major, minor, patch) if major or minor else None
        return About(version, bytes(reply.uid2).hex().upper() if any(reply.uid2) else None)


@contextmanager
def connect(address: Address) -> Iterator[Link]:
    url = only_port() if address.url == "auto" else address.url
    try:
        port = open_port(url, address.baud)
    except (OSError, ValueError, OverflowError) as error:
        raise cannot_open(url, error) from error
    with closing(port):
        link = Link(port, address.patience, key_from_environment())
        link.choose_vehicle(address.system)
        yield link
