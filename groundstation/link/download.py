"""Downloading a log, or the latest that holds a flight. Nothing here can erase one."""

from pathlib import Path

from groundstation.errors import InputError, Reason, Refusal
from groundstation.link.bursts import Download, EmptyLog
from groundstation.link.connection import Link
from groundstation.link.log_list import NO_LOGS, LogEntry, list_logs, log_transfer, read_entries
from groundstation.link.partial import PartialLog
from groundstation.link.quiet_logger import Notify, quiet_logger
from groundstation.logs import read_flight
from groundstation.logs.source import LARGEST_LOG_BYTES, TOO_LARGE
from groundstation.progress import Progress, no_progress

__all__ = ["download_log", "list_logs"]

MAX_LOGS_SEARCHED = 100
HEADER_BYTES = 4096  # a log this short holds no more than the start of its formats


def _may_hold_a_flight(path: Path) -> bool:
    """No only if the log shows it. A flight that was badly logged is still the latest flight."""
    try:
        flight = read_flight(path)
    except InputError:
        return path.stat().st_size > HEADER_BYTES
    flags = [flag for flag in (flight.armed, flight.airborne) if flag is not None]
    if flags:
        return all(flag.values.any() for flag in flags)
    return bool(flight.signals)


def _named(entries: list[LogEntry], number: int) -> LogEntry:
    for entry in entries:
        if entry.id == number:
            return entry
    ids = [entry.id for entry in entries]
    raise InputError(f"There is no log {number}; the vehicle has {min(ids)} to {max(ids)}.")


class _Fetcher:
    def __init__(self, link: Link, out: Path, progress: Progress, is_quiet: bool) -> None:
        self._link, self._out, self._progress, self._is_quiet = link, out, progress, is_quiet

    def _label(self, entry: LogEntry) -> str:
        return f"vehicle{self._link.system}-log{entry.id}-{entry.size}"

    def _open(self, entry: LogEntry) -> PartialLog:
        if not entry.size:
            raise EmptyLog(entry.id)
        if entry.size > LARGEST_LOG_BYTES:
            raise InputError(TOO_LARGE)
        folder = self._out if _is_folder(self._out) else self._out.parent
        return PartialLog(folder / f"{self._label(entry)}.part", entry.size)

    def _fill(self, entry: LogEntry, log: PartialLog) -> None:
        try:
            Download(self._link, entry, log, self._progress, self._is_quiet).run()
        except EmptyLog:
            log.discard()
            raise
        except Refusal as failure:
            share = 100 * log.count // len(log.have)
            kept = f"{share} % of log {entry.id} is kept. " if share else ""
            failure.args += (f"{kept}Try again, and the download resumes.",)
            raise

    def _keep(self, entry: LogEntry, log: PartialLog) -> Path:
        if not _is_folder(self._out):
            return log.finish(self._out)
        suffix = ".ulg" if log.packet(0).startswith(b"ULog") else ".bin"
        return log.finish(self._out / (self._label(entry) + suffix))

    def fetch(self, entry: LogEntry) -> Path:
        with self._open(entry) as log:
            self._fill(entry, log)
            return self._keep(entry, log)

    def fetch_latest_flight(self, entries: list[LogEntry], notify: Notify) -> Path:
        """A list says nothing of what a log holds, so each is fetched until one has flown."""
        newest_first = [entry for entry in reversed(entries) if entry.size][:MAX_LOGS_SEARCHED]
        newest = None  # stays on disk, in case no log has flown
        for entry in newest_first:
            with self._open(entry) as log:
                try:
                    self._fill(entry, log)
                except EmptyLog as empty:
                    notify(str(empty))
                    continue
                if _may_hold_a_flight(log.flushed()):
                    if newest:
                        self._open(newest).discard()
                    return self._keep(entry, log)
                notify(f"Log {entry.id} holds no flight.")
                if newest:
                    log.discard()
                newest = newest or entry
        if newest is None:
            raise EmptyLog(entries[-1].id)
        notify(Reason("No flight was found, so the newest log is taken.", "no_flight"))
        with self._open(newest) as log:
            return self._keep(newest, log)


def _is_folder(out: Path) -> bool:
    return out.is_dir() or not out.suffix


def download_log(
    link: Link,
    which: int | None,
    out: Path,
    progress: Progress = no_progress,
    notify: Notify = lambda sentence: None,
) -> Path:
    """Fetches log `which`, or the latest flight, to a file or into a folder. It can resume."""
    if not _is_folder(out) and out.exists():
        raise InputError(f"{out} exists, and is never overwritten. Choose another name.")
    with log_transfer(link), quiet_logger(link, notify) as is_quiet:
        entries = read_entries(link)
        if not entries:
            raise Refusal(NO_LOGS)
        fetcher = _Fetcher(link, out, progress, is_quiet)
        if which is None:
            return fetcher.fetch_latest_flight(entries, notify)
        return fetcher.fetch(_named(entries, which))
