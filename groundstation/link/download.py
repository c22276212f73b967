"""Listing and fetching logs. Nothing here can erase one."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pymavlink.dialects.v20 import common as mavlink

from groundstation.errors import InputError, Refusal
from groundstation.link.connection import AUTOPILOT, Link, LinkLost, Message
from groundstation.link.partial import PACKET_BYTES, PartialLog
from groundstation.logs.cruise import runs_of
from groundstation.logs.source import LARGEST_LOG_BYTES, TOO_LARGE
from groundstation.progress import Progress, no_progress

WINDOW_PACKETS = 2048
LIST_ROUNDS = 6
NO_LOGS = "The vehicle has no logs. Check its SD card; by default it logs only while armed."


class LogEntry(NamedTuple):
    id: int
    size: int
    time_utc: int  # 0 if the vehicle had no GPS time


@contextmanager
def _transfer(link: Link) -> Iterator[None]:
    """ArduPilot logs nothing until it is told that the transfer is over."""
    if link.armed:
        raise Refusal("The vehicle is armed, and sends no logs or stops logging. Disarm it first.")
    try:
        yield
    finally:
        with suppress(LinkLost):
            for _ in range(3):
                link.send(mavlink.MAVLink_log_request_end_message(link.system, AUTOPILOT))


def _entries(link: Link) -> list[LogEntry]:
    found: dict[int, LogEntry] = {}
    first, last, total, fruitless = 0, 0xFFFF, None, 0
    while len(found) != total:
        known, sent = len(found), time.monotonic()
        link.send(mavlink.MAVLink_log_request_list_message(link.system, AUTOPILOT, first, last))
        while entry := next(link.replies("LOG_ENTRY", AUTOPILOT, link.reply_s), None):
            if total is None:
                link.note_round_trip(time.monotonic() - sent)
            total, newest = entry.num_logs, entry.last_log_num
            if total:
                found[entry.id] = LogEntry(entry.id, entry.size, entry.time_utc)
            if len(found) == total:
                break
        fruitless = 0 if len(found) > known else fruitless + 1
        if fruitless >= LIST_ROUNDS * (1 if total is None else 4):
            # From 1.16 on, PX4 answers an empty card with silence.
            if total is None and link.autopilot == "px4" and link.hardware_id():
                return []
            raise LinkLost("The vehicle does not send its list of logs. Check the link, and retry.")
        if total and link.autopilot == "ardupilot":
            missing = [n for n in range(newest - total + 1, newest + 1) if n not in found]
            first, last = max(min(missing, default=0), 0), max(missing, default=0xFFFF)
    return sorted(found.values())


def list_logs(link: Link) -> list[LogEntry]:
    with _transfer(link):
        return _entries(link)


def _chosen(entries: list[LogEntry], which: int | None) -> LogEntry:
    if not entries:
        raise Refusal(NO_LOGS)
    # PX4 lists its folders in no order of time.
    dated = all(entry.time_utc for entry in entries)
    latest = max(entries, key=lambda entry: (entry.time_utc * dated, entry.id))
    entry = latest if which is None else next((e for e in entries if e.id == which), None)
    if entry is None:
        raise InputError(
            f"There is no log {which}; the vehicle has {entries[0].id} to {entries[-1].id}."
        )
    if not entry.size:
        raise Refusal(f"Log {entry.id} is empty. Choose another from `rolltune logs list`.")
    if entry.size > LARGEST_LOG_BYTES:
        raise InputError(TOO_LARGE)
    return entry


class _Download:
    def __init__(self, link: Link, entry: LogEntry, log: PartialLog, progress: Progress) -> None:
        self._link, self._entry, self._log, self._progress = link, entry, log, progress
        self._gained_at = time.monotonic()
        self._packet_s = 1.0  # the time that one packet takes on this link
        self._request_s = 0.0  # and the time until a request's first packet
        self._arrival = 1.0  # the share of packets that arrive

    def _take(self, packet: Message) -> None:
        if packet.id == self._entry.id and self._log.add(
            packet.ofs, bytes(packet.data[: packet.count])
        ):
            self._gained_at = time.monotonic()
            self._progress(min(self._log.count * PACKET_BYTES, self._entry.size), self._entry.size)

    def _burst(self, first: int, stop: int) -> None:
        """One request, heard out to its end: ArduPilot drops any that comes during a burst."""
        link, span = self._link, (first * PACKET_BYTES, (stop - first) * PACKET_BYTES)
        link.send(
            mavlink.MAVLink_log_request_data_message(link.system, AUTOPILOT, self._entry.id, *span)
        )
        sent, times = time.monotonic(), list[float]()
        while packet := next(link.replies("LOG_DATA", AUTOPILOT, self._quiet_s(bool(times))), None):
            self._take(packet)
            if first <= packet.ofs // PACKET_BYTES < stop:
                times.append(time.monotonic())
                if packet.ofs // PACKET_BYTES == stop - 1 or not packet.count:
                    break
        if times:
            link.note_round_trip(times[0] - sent)
            self._request_s += 0.2 * (times[0] - sent - self._request_s)
        if len(times) > 50:
            self._packet_s = (times[-1] - times[0]) / len(times)
            self._arrival = min(len(times) / (stop - first), 1)
        if link.armed:
            raise Refusal("The vehicle was armed. Disarm it and try again; the download resumes.")
        if time.monotonic() - self._gained_at > link.patience.silence:
            raise LinkLost("The vehicle stopped sending the log. Try again; the download resumes.")

    def _quiet_s(self, flowing: bool) -> float:
        """A lost request or last packet shows only as silence, so wait no longer than need be."""
        usual = 3 * self._request_s + 20 * self._packet_s + 0.003
        return (
            self._link.reply_s
            if flowing and not self._request_s
            else min(usual, self._link.reply_s)
        )

    def _requests(self) -> Iterator[tuple[int, int]]:
        """The gaps, joined wherever sending the packets between is quicker than asking twice."""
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
        for index in saved[np.linspace(0, len(saved) - 1, 4).astype(int)] if len(saved) else ():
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
                self._log.save_now_and_then()


def download_log(
    link: Link, which: int | None, out: Path, progress: Progress = no_progress
) -> Path:
    """Fetches log `which`, or the latest, to a file or into a folder. Resumes where it can."""
    with _transfer(link):
        entry = _chosen(_entries(link), which)
        label = f"vehicle{link.system}-log{entry.id}-{entry.size}"
        is_folder = out.is_dir() or not out.suffix
        if not is_folder and out.exists():
            raise InputError(f"{out} exists, and is never overwritten. Choose another name.")
        with PartialLog((out if is_folder else out.parent) / f"{label}.part", entry.size) as log:
            _Download(link, entry, log, progress).run()
            suffix = ".ulg" if log.packet(0).startswith(b"ULog") else ".bin"
            return log.finish(out / (label + suffix) if is_folder else out)
