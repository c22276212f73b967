"""Fetching one log's packets over a link that loses some."""

import time
from collections.abc import Iterator

import numpy as np
from pymavlink.dialects.v20 import common as mavlink

from groundstation.errors import Refusal
from groundstation.link.connection import AUTOPILOT, Link, LinkLost, Message
from groundstation.link.log_list import LogEntry
from groundstation.link.partial import PACKET_BYTES, PartialLog
from groundstation.logs.cruise import runs_of
from groundstation.progress import Progress

WINDOW_PACKETS = 2048
QUICKEST_PACKET_S = 1e-6  # a coarse clock may show no time at all for a whole burst
EMPTY_ANSWERS = 5  # one alone may be a read that failed


class EmptyLog(Refusal):
    """The vehicle lists the log, and has no byte of it."""

    def __init__(self, number: int) -> None:
        super().__init__(f"Log {number} is empty.", code="empty_log")


class Download:
    def __init__(
        self, link: Link, entry: LogEntry, log: PartialLog, progress: Progress, is_quiet: bool
    ) -> None:
        self._link, self._entry, self._log, self._progress = link, entry, log, progress
        self._is_quiet = is_quiet
        self._gained_at = time.monotonic()
        self._empty_answers = 0
        self._packet_s = 1.0  # the time that one packet takes on this link
        self._request_s = 0.0  # and the time until a request's first packet
        self._arrival = 1.0  # the share of packets that arrive

    def _take(self, packet: Message) -> None:
        data = bytes(packet.data[: packet.count])
        if packet.id == self._entry.id and not data:
            self._empty_answers += 1
        if packet.id == self._entry.id and self._log.add(packet.ofs, data):
            self._gained_at = time.monotonic()
            self._log.save_now_and_then()
            self._progress(min(self._log.count * PACKET_BYTES, self._entry.size), self._entry.size)

    def _burst(self, first: int, stop: int) -> None:
        """One request, heard out to its end: ArduPilot drops any that comes during a burst."""
        link, span = self._link, (first * PACKET_BYTES, (stop - first) * PACKET_BYTES)
        link.send(
            mavlink.MAVLink_log_request_data_message(link.system, AUTOPILOT, self._entry.id, *span)
        )
        sent, times = time.perf_counter(), list[float]()
        while packet := next(link.replies("LOG_DATA", AUTOPILOT, self._quiet_s(bool(times))), None):
            self._take(packet)
            if first <= packet.ofs // PACKET_BYTES < stop:
                times.append(time.perf_counter())
                if packet.ofs // PACKET_BYTES == stop - 1 or not packet.count:
                    break
        if times:
            link.note_round_trip(times[0] - sent)
            self._request_s += 0.2 * (times[0] - sent - self._request_s)
        if len(times) > 50:
            self._packet_s = max((times[-1] - times[0]) / len(times), QUICKEST_PACKET_S)
            self._arrival = min(len(times) / (stop - first), 1)
        if link.armed:
            raise Refusal("The vehicle was armed. Disarm it.")
        self._require_progress()

    def _require_progress(self) -> None:
        link, now = self._link, time.monotonic()
        if self._empty_answers >= EMPTY_ANSWERS and not self._log.count:
            raise EmptyLog(self._entry.id)
        is_silent = now - max(self._gained_at, link.heard_at) > link.patience.silence
        if is_silent or now - self._gained_at > link.patience.stall:
            raise LinkLost("The vehicle stopped sending the log. Check the link.")

    def _quiet_s(self, flowing: bool) -> float:
        """A lost request or last packet shows only as silence, so wait no longer than need be."""
        if flowing and not self._request_s:
            return self._link.reply_s
        usual = 3 * self._request_s + 20 * self._packet_s + 0.003
        return min(usual, self._link.reply_s)

    def _requests(self) -> Iterator[tuple[int, int]]:
        """The gaps, joined wherever sending the packets between is quicker than asking twice."""
        if not self._is_quiet:  # each request costs a log, so ask for everything at once
            missing = np.flatnonzero(~self._log.have)
            yield int(missing[0]), int(missing[-1]) + 1
            return
        lost_s = (1 - self._arrival**2) * self._quiet_s(False)
        bridge = (self._request_s + lost_s) / self._packet_s
        wanted = ~self._log.have
        for first, stop in runs_of(self._log.have):
            if first > 0 and stop < len(wanted) and stop - first <= bridge:
                wanted[first:stop] = True
        for first, stop in runs_of(wanted):
            for start in range(first, stop, WINDOW_PACKETS):
                yield start, min(start + WINDOW_PACKETS, stop)

    def _is_same_log(self) -> bool:
        """Ids are reused, so what was saved earlier is checked against a few packets."""
        saved = np.flatnonzero(self._log.have)
        if not len(saved):
            return True
        for index in saved[np.linspace(0, len(saved) - 1, 4).astype(int)]:
            before = self._log.forget(index)
            while not self._log.have[index]:
                self._burst(index, index + 1)
            if self._log.packet(index) != before:
                return False
        return True

    def run(self) -> None:
        if not self._is_same_log():
            self._log.forget_all()
        while not self._log.have.all():
            for request in self._requests():
                self._burst(*request)
