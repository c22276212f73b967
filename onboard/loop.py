"""MAVLink component 191: bytes and the time in, bytes out."""

from onboard import mavlink
from onboard.engagement import Engagement
from onboard.parameters import NAMES, Parameters
from onboard.store import text_of
from onboard.ticks import Timer
from onboard.transmit_queue import (
    AUTOPILOT,
    COMPONENT,
    NO_AUTOPILOT,
    REAL32,
    SET_MESSAGE_INTERVAL,
    TransmitQueue,
)
from onboard.vehicle import Vehicle

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__all__ = ["COMPONENT", "REAL32", "SET_MESSAGE_INTERVAL", "Loop"]

EVERYONE = 0
STREAMS_US = (
    (mavlink.ATTITUDE, 20_000),
    (mavlink.RC_CHANNELS, 20_000),
    (mavlink.VFR_HUD, 100_000),
    (mavlink.HEARTBEAT, 100_000),
)


def _is_autopilot(message: int, fields: "tuple[Any, ...]") -> bool:
    if message != mavlink.HEARTBEAT:
        return False
    _, _, autopilot, _, _, _ = fields
    return bool(autopilot != NO_AUTOPILOT)


class Loop:
    def __init__(
        self, parameters: Parameters, signer: mavlink.Signer | None = None, system: int = 0
    ) -> None:
        """`system` is the vehicle's id; with 0 it is that of the first autopilot heard."""
        self.parameters = parameters
        self.vehicle = Vehicle(system)
        self._queue = TransmitQueue(self.vehicle, signer)
        self.engagement = Engagement(self.vehicle, parameters, self._queue)
        self._parser = mavlink.Parser(self._handle, signer)
        self._now = 0
        self._still_to_list: list[str] = []
        self._streams_asked = False
        self._heartbeat = Timer(1000)
        self._asking = Timer(1000)
        self._complaint = Timer(1000)

    def step(self, received: bytes, now_ms: int) -> bytes:
        """Call this whenever bytes arrive, and at least every 20 ms."""
        self._now = now_ms
        self.vehicle.begin_step()
        # Two guards, so that an error in listening, however lasting, cannot stop a hand-back.
        try:
            if received:
                self._parser.feed(received)
        except Exception as error:
            self._fail(error)
        try:
            self.engagement.step(now_ms)
            self._housekeeping()
        except Exception as error:
            self._fail(error)
        return self._queue.take()

    def release(self) -> bytes:
        """Starts the hand-back. Before ending, go on stepping while `engagement.has_aileron`."""
        self.engagement.abort("loop stopped", self._now)
        return self._queue.take()

    def _fail(self, error: Exception) -> None:
        if not self.engagement.has_aileron and self._complaint.due(self._now):
            self._queue.tell("error: " + repr(error))
        self.engagement.abort(repr(error), self._now)

    def _housekeeping(self) -> None:
        if not self.vehicle.system:
            return
        self.parameters.expire_draft(self._now)
        if self._heartbeat.due(self._now):
            self._queue.heartbeat(self.engagement.engaged)
        if self._still_to_list:
            self._send_parameter(self._still_to_list.pop(0))
        if self._asking.due(self._now) and not self.engagement.has_aileron:
            self._ask_for_what_is_missing()
            self._keep_delay()

    def _keep_delay(self) -> None:
        """Only once disarmed, since a board stands still while it writes to its flash."""
        delay_ms = self.engagement.delay.milliseconds()
        if delay_ms and delay_ms != self.parameters.active["RT_DELAY"] and not self.vehicle.armed:
            self.parameters.keep_delay(delay_ms)

    def _ask_for_what_is_missing(self) -> None:
        for name in self.vehicle.settings.to_ask_for():
            self._queue.ask_for_setting(name)
        if self.vehicle.stream_fault(self._now) or not self._streams_asked:
            self._streams_asked = True
            for message, interval_us in STREAMS_US:
                self._queue.ask_for_stream(message, interval_us)

    def _handle(self, message: int, sender: tuple[int, int], fields: "tuple[Any, ...]") -> None:
        system, component = sender
        if not self.vehicle.system and component == AUTOPILOT and _is_autopilot(message, fields):
            self.vehicle.system = system
        if not self.vehicle.system:
            return
        if system == self.vehicle.system and component == AUTOPILOT:
            self._queue.version = self._parser.version
            self.vehicle.hear(message, fields, self._now)
        elif message == mavlink.HEARTBEAT and system == self.vehicle.settings.station_id:
            self.vehicle.hear_station(self._now)
        else:
            self._serve(message, fields)

    def _serve(self, message: int, fields: "tuple[Any, ...]") -> None:
        """Anyone may read by broadcast, but a write must name this component."""
        if message == mavlink.PARAM_REQUEST_LIST:
            system, component = fields
            if self._includes_us(system, component):
                self._still_to_list = list(NAMES)
        elif message == mavlink.PARAM_REQUEST_READ:
            index, system, component, name = fields
            if self._includes_us(system, component):
                self._send_parameter(NAMES[index] if 0 <= index < len(NAMES) else text_of(name))
        elif message == mavlink.PARAM_SET:
            value, system, component, name, _ = fields
            if self._names_us(system, component):
                self._set_parameter(text_of(name), value)
        elif message == mavlink.COMMAND_LONG:
            command, system, component = fields[7:10]
            if self._names_us(system, component):
                self._queue.decline(command)

    def _names_us(self, system: int, component: int) -> bool:
        return system == self.vehicle.system and component == COMPONENT

    def _includes_us(self, system: int, component: int) -> bool:
        if component == EVERYONE:
            return system in (self.vehicle.system, EVERYONE)
        return self._names_us(system, component)

    def _set_parameter(self, name: str, value: float) -> None:
        if name not in NAMES:
            return
        if self.engagement.has_aileron:
            problem: str | None = "loop is engaged"
        else:
            problem = self.parameters.set(name, value, self._now)
        if problem:
            self._queue.tell(name + " refused: " + problem)
        self._send_parameter(name)

    def _send_parameter(self, name: str) -> None:
        if name in NAMES:
            self._queue.parameter(name, self.parameters.get(name), NAMES.index(name), len(NAMES))
