"""Which logs a vehicle has."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from pymavlink.dialects.v20 import common as mavlink

from groundstation.errors import Refusal
from groundstation.link.connection import AUTOPILOT, Link, LinkLost

# Requests that bring nothing new, before we give up: with no answer yet, and with part of one.
SILENT_ROUNDS, FRUITLESS_ROUNDS = 6, 24
EVERY_ID = (0, 0xFFFF)
NO_LOGS = "The vehicle has no logs. Check its SD card; by default it logs only while armed."


class LogEntry(NamedTuple):
    id: int
    size: int
    time_utc: int  # 0 if the vehicle had no GPS time


@contextmanager
def log_transfer(link: Link) -> Iterator[None]:
    """ArduPilot logs nothing until it is told that the transfer is over."""
    if link.armed:
        raise Refusal("The vehicle is armed, and sends no logs or stops logging. Disarm it first.")
    try:
        yield
    finally:
        with suppress(LinkLost):
            for _ in range(3):
                link.send(mavlink.MAVLink_log_request_end_message(link.system, AUTOPILOT))


class _Listing:
    def __init__(self, link: Link) -> None:
        self._link = link
        self.found: dict[int, LogEntry] = {}
        self.total: int | None = None
        self._newest = 0

    @property
    def is_complete(self) -> bool:
        return self.total is not None and len(self.found) >= self.total

    def _missing_ids(self) -> tuple[int, int]:
        """The first and the last. Only ArduPilot can be asked for a part of its list."""
        if not self.total or self._link.autopilot != "ardupilot":
            return EVERY_ID
        every = range(max(self._newest - self.total + 1, 0), self._newest + 1)
        missing = [number for number in every if number not in self.found]
        return (missing[0], missing[-1]) if missing else EVERY_ID

    def ask(self) -> None:
        link, sent = self._link, time.perf_counter()
        ids = self._missing_ids()
        link.send(mavlink.MAVLink_log_request_list_message(link.system, AUTOPILOT, *ids))
        while not self.is_complete:
            entry = next(link.replies("LOG_ENTRY", AUTOPILOT, link.reply_s), None)
            if entry is None:
                return
            if self.total is None:
                link.note_round_trip(time.perf_counter() - sent)
            self.total = entry.num_logs
            # In answer to a part, the field names the end of that part.
            self._newest = max(self._newest, entry.last_log_num)
            if self.total:
                self.found[entry.id] = LogEntry(entry.id, entry.size, entry.time_utc)


def read_entries(link: Link) -> list[LogEntry]:
    """Oldest first. Call it within `log_transfer`."""
    listing, fruitless = _Listing(link), 0
    while not listing.is_complete:
        known = len(listing.found)
        listing.ask()
        fruitless = 0 if len(listing.found) > known else fruitless + 1
        is_silent = listing.total is None
        if fruitless >= (SILENT_ROUNDS if is_silent else FRUITLESS_ROUNDS):
            # From 1.16 on, PX4 answers an empty card with silence.
            if is_silent and link.autopilot == "px4" and link.request("AUTOPILOT_VERSION"):
                return []
            raise LinkLost("The vehicle does not send its list of logs. Check the link, and retry.")
    entries = sorted(listing.found.values())
    # PX4 lists its folders in no order of time. ArduPilot's order is better than its dates,
    # which are far in the past for a log that ended without a GPS fix.
    if link.autopilot == "px4" and all(entry.time_utc for entry in entries):
        entries.sort(key=lambda entry: entry.time_utc)
    return entries


def list_logs(link: Link) -> list[LogEntry]:
    """Oldest first."""
    with log_transfer(link):
        return read_entries(link)
