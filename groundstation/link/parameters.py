"""Reading and writing parameters. A reply counts only by its sender, its name and its value."""

import math
import struct
import time
from collections.abc import Iterable

from pymavlink.dialects.v20 import common as mavlink

from groundstation.errors import Refusal
from groundstation.link.connection import AUTOPILOT, Link, LinkLost, Message
from onboard.loop import REAL32
from onboard.parameters import single

# No firmware reliably says "no such name". A name counts as absent once one that does exist has
# been answered this often beside it: at 30 % loss each way, that errs about once in 10⁷.
ROUNDS_FOR_ABSENCE = 12
MAX_CONTRADICTIONS = 12
# One late answer lengthens every wait after it, so time alone would allow too few tries.
MIN_TRIES = 10
REQUESTS_AT_ONCE = 8  # ArduPilot queues 20


class WriteRejected(Refusal):
    """The vehicle answers, but keeps another value."""


class ParameterClient:
    def __init__(self, link: Link, component: int = AUTOPILOT) -> None:
        self._link, self._component = link, component
        self._types: dict[str, int] = {}
        self._bytewise = link.autopilot == "px4" and component == AUTOPILOT
        self._answered_at, self._tries = 0.0, 0

    def _start_waiting(self) -> None:
        self._answered_at, self._tries = time.monotonic(), 0

    def _is_packed(self, name: str) -> bool:
        """PX4 puts an integer's bytes in the float field; ArduPilot converts it."""
        return self._bytewise and self._types.get(name, REAL32) != REAL32

    def _value(self, reply: Message) -> float:
        self._start_waiting()
        self._types[reply.param_id] = reply.param_type
        if not self._is_packed(reply.param_id):
            return float(reply.param_value)
        # From the frame itself: some integers are NaNs, which change on their way through a float.
        frame = bytes(reply.get_msgbuf())
        start = 6 if frame[0] == mavlink.PROTOCOL_MARKER_V1 else 10
        return float(struct.unpack_from("<i", frame, start)[0])

    def _require_answers(self, about: Iterable[str]) -> None:
        """Called after each try."""
        self._tries += 1
        silent_s = time.monotonic() - self._answered_at
        if silent_s > self._link.patience.silence and self._tries >= MIN_TRIES:
            raise LinkLost(f"The vehicle does not answer about {', '.join(about)}.")

    def _round(self, names: list[str], enough: set[str]) -> dict[str, float]:
        link, found, sent = self._link, {}, time.perf_counter()
        for name in names:
            address = (link.system, self._component)
            link.send(mavlink.MAVLink_param_request_read_message(*address, name.encode(), -1))
        for reply in link.replies("PARAM_VALUE", self._component, link.reply_s):
            if reply.param_id in names:
                found[reply.param_id] = self._value(reply)
                link.note_round_trip(time.perf_counter() - sent)
                if enough <= set(found):
                    break
        return found

    def read(self, names: Iterable[str]) -> dict[str, float]:
        """Parameters that must exist."""
        wanted = list(names)
        found: dict[str, float] = {}
        self._start_waiting()
        while True:
            missing = [name for name in wanted if name not in found][:REQUESTS_AT_ONCE]
            if not missing:
                return {name: found[name] for name in wanted}
            found |= self._round(missing, set(missing))
            self._require_answers(missing)

    def probe(self, names: Iterable[str], sentinel: str) -> dict[str, float]:
        """Those of `names` that exist. `sentinel` is a parameter that surely does."""
        chances = dict.fromkeys(names, ROUNDS_FOR_ABSENCE)
        found: dict[str, float] = {}
        self._start_waiting()
        while True:
            open_names = [name for name in chances if chances[name] and name not in found]
            asked = open_names[:REQUESTS_AT_ONCE]
            if not asked:
                return found
            answers = self._round([*asked, sentinel], {sentinel})
            # Only this round's own answer counts, and not a copy of an earlier one.
            for reply in self._link.replies("PARAM_VALUE", self._component, self._link.reply_s / 8):
                answers[reply.param_id] = self._value(reply)
            for name, value in answers.items():
                # NaN is one way of saying that there is no such parameter.
                if name in chances and not math.isnan(value):
                    found[name] = value
            if sentinel in answers:
                for name in asked:
                    chances[name] -= 1
            self._require_answers([sentinel])

    def write(self, name: str, value: float) -> None:
        """Returns once the vehicle has echoed this very value. Read the parameter first."""
        link, contradictions = self._link, 0
        self._start_waiting()
        sent = value
        if self._is_packed(name):
            (sent,) = struct.unpack("<f", struct.pack("<i", round(value)))
        fields = (name.encode(), sent, self._types.get(name, REAL32))
        while True:
            link.send(mavlink.MAVLink_param_set_message(link.system, self._component, *fields))
            held = None
            for reply in link.replies("PARAM_VALUE", self._component, link.reply_s):
                if reply.param_id == name:
                    held = self._value(reply)
                    if held == single(value):
                        return
            # Another value may be an old reply that was delayed, so one is no refusal yet.
            if held is not None:
                contradictions += 1
            if contradictions >= MAX_CONTRADICTIONS:
                said = next((f' It says "{t}".' for t in reversed(link.texts) if name in t), "")
                raise WriteRejected(f"The vehicle keeps {name} at {held:g}, not {value:g}.{said}")
            self._require_answers([name])

    def read_back(self, names: Iterable[str]) -> dict[str, float]:
        """The values once no earlier write or reply can still be on its way."""
        self._link.drain()
        return self.read(names)
