"""The seam between a log's container and its meaning: tables of records, by message name."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from groundstation.flight import RATES, SURFACES, Array, Flight, ModeChange, Modes, Signal, wrapped
from groundstation.logs.parameters import NO_SETTINGS, Settings

# One array a field. "order" is each record's place in the file; "t" is added by the timeline.
Records = dict[str, NDArray[Any]]
Messages = dict[str, Records]
TEXT_FIELDS = frozenset({"Name", "Message", "FWS", "param_id", "name", "text"})

# Beyond these a sample is damage, not flight.
PLAUSIBLE = {
    **dict.fromkeys(("roll", "pitch", "roll_demand", "pitch_demand"), 7.0),
    **dict.fromkeys(("onboard_demand", "autopilot_roll_demand"), 7.0),
    **dict.fromkeys(RATES, 40.0),
    **dict.fromkeys(SURFACES, 10.0),
    "flaps": 2.0,
    "side_force": 200.0,
    "airspeed": 400.0,
    "ground_speed": 400.0,
    "latitude": 1.6,
    "longitude": 6.3,
    "altitude": 1e5,
    "speed_scaler": 100.0,
    "true_airspeed_ratio": 10.0,
    "load_factor": 50.0,
    **dict.fromkeys(("vibration", "airspeed_error"), 400.0),
    "height_error": 1e4,
}
# The signals that models are fitted to. What is done to their samples is told to the user.
FITTED = (
    *("roll", "roll_rate", "aileron"),
    *("pitch", "pitch_rate", "elevator"),
    *("yaw_rate", "rudder", "side_force"),
)


def select(records: Records, rows: NDArray[Any]) -> Records:
    return {field: values[rows] for field, values in records.items()}


def text_of(value: object) -> str:
    """A text field, whatever bytes it holds."""
    if isinstance(value, bytes):
        return value.partition(b"\0")[0].decode(errors="replace")
    return str(value).partition("\0")[0].strip()


class Gatherer:
    """Joins the records that a reader finds piece by piece."""

    def __init__(self) -> None:
        self._pieces: dict[str, list[Records]] = defaultdict(list)

    def add(self, name: str, records: Records) -> None:
        self._pieces[name].append(records)

    def messages(self) -> Messages:
        joined = {}
        for name, pieces in self._pieces.items():
            common = [field for field in pieces[0] if all(field in piece for piece in pieces)]
            joined[name] = {f: np.concatenate([piece.pop(f) for piece in pieces]) for f in common}
        return joined


class Signals:
    """Builds a flight's signals from timed messages. The first usable offer for each is kept."""

    def __init__(self, messages: Messages, notes: list[str]) -> None:
        self.messages, self.notes = messages, notes
        self.found: dict[str, Any] = {}
        self.origins: dict[str, str] = {}
        self.staleness_s: dict[str, float] = {}

    def column(self, origin: str) -> tuple[Array, Array] | None:
        """Times and values of "MESSAGE.field"."""
        name, _, field = origin.partition(".")
        records = self.messages.get(name, {})
        if field not in records or records[field].dtype.kind not in "fiub" or not len(records["t"]):
            return None
        return records["t"], records[field].astype(float)

    def share(self, origin: str, holds: Callable[[Array], NDArray[Any]]) -> float | None:
        """In what share of its records a field meets a condition; None if it is not logged."""
        column = self.column(origin)
        return float(np.mean(holds(column[1]))) if column else None

    def take(self, name: str, *origins: str, scale: float = 1) -> None:
        for origin in origins:
            self.derive(name, origin, lambda values: values * scale)

    def derive(self, name: str, origin: str, convert: Callable[[Array], NDArray[Any]]) -> None:
        if name not in self.found and (column := self.column(origin)):
            self.offer(name, origin, column[0], convert(column[1]))

    def offer(
        self, name: str, origin: str, t: Array, values: NDArray[Any], staleness_s: float = 0
    ) -> None:
        if name in self.found:
            return
        values = np.asarray(values, dtype=float)
        sound = np.isfinite(values) & (abs(values) <= PLAUSIBLE.get(name, np.inf))
        if not sound.any():
            return
        if not sound.all():
            self._remark(name, f"Left out {(~sound).sum()} impossible values of {origin}.")
            t, values = t[sound], values[sound]
        if name in ("roll", "roll_demand"):
            values = np.where(abs(values) > np.pi, wrapped(values), values)
        self.found[name] = self._in_order(name, t, values)
        self.origins[name] = origin
        if staleness_s:
            self.staleness_s[name] = staleness_s

    def _in_order(self, name: str, t: Array, values: Array) -> Signal:
        if (np.diff(t) > 0).all():
            return Signal(t, values)
        if (np.diff(t) < 0).any():
            self._remark(name, "Some rows were out of order, and were put in order of time.")
            rows = np.argsort(t, kind="stable")
            t, values = t[rows], values[rows]
        repeated = np.diff(t, prepend=-np.inf) == 0
        if np.diff(values, prepend=0)[repeated].any():
            self._remark(name, "Of rows that share a time stamp and differ, the first is used.")
        return Signal(t[~repeated], values[~repeated])

    def _remark(self, name: str, note: str) -> None:
        if name in FITTED and note not in self.notes:
            self.notes.append(note)

    def mode_changes(self, modes: Modes, *origins: str) -> tuple[ModeChange, ...]:
        """From the first of `origins` that was logged."""
        column = next(filter(None, map(self.column, origins)), None)
        if column is None:
            return ()
        t, numbers = (values[np.isfinite(column[1])] for values in column)
        changed = np.diff(numbers, prepend=np.nan) != 0
        return tuple(
            ModeChange(float(time), *modes.get(int(number), (f"mode {number:.0f}", None)))
            for time, number in zip(t[changed], numbers[changed], strict=True)
        )

    def flight(self, format_name: str, logged: Settings = NO_SETTINGS, **others: Any) -> Flight:
        """With all that was found. `others` are its further fields."""
        return Flight(
            format_name,
            parameters=logged.first,
            parameter_changes=logged.changes,
            origins=self.origins,
            notes=tuple(dict.fromkeys(self.notes)),
            staleness_s=self.staleness_s,
            **self.found | others,
        )
