"""The seam between a log's container and its meaning: tables of records, by message name."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from groundstation.flight import Array, ModeChange, ParameterChange, Signal

# One array a field. "order" is each record's place in the file; "t" is added by the timeline.
Records = dict[str, NDArray[Any]]
Messages = dict[str, Records]

# Beyond these a sample is damage, not flight.
PLAUSIBLE = {
    "roll": 7.0,
    "pitch": 7.0,
    "roll_demand": 7.0,
    "roll_rate": 40.0,
    "pitch_rate": 40.0,
    "yaw_rate": 40.0,
    "aileron": 10.0,
    "airspeed": 400.0,
    "ground_speed": 400.0,
    "latitude": 1.6,
    "longitude": 6.3,
    "altitude": 1e5,
}


def select(records: Records, rows: NDArray[Any]) -> Records:
    return {field: values[rows] for field, values in records.items()}


def text_of(value: object) -> str:
    """A text field, whatever bytes it holds."""
    if isinstance(value, bytes):
        return value.partition(b"\0")[0].decode(errors="replace")
    return str(value).strip()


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

    def column(self, origin: str) -> tuple[Array, Array] | None:
        """Times and values of "MESSAGE.field"."""
        name, _, field = origin.partition(".")
        records = self.messages.get(name, {})
        if field not in records or records[field].dtype.kind not in "fiub" or not len(records["t"]):
            return None
        return records["t"], records[field].astype(float)

    def take(self, name: str, *origins: str, scale: float = 1) -> None:
        for origin in origins:
            self.derive(name, origin, lambda values: values * scale)

    def derive(self, name: str, origin: str, convert: Callable[[Array], NDArray[Any]]) -> None:
        if name not in self.found and (column := self.column(origin)):
            self.offer(name, origin, column[0], convert(column[1]))

    def offer(self, name: str, origin: str, t: Array, values: NDArray[Any]) -> None:
        if name in self.found:
            return
        values = np.asarray(values, dtype=float)
        sound = np.isfinite(values) & (abs(values) <= PLAUSIBLE.get(name, np.inf))
        if name in ("roll", "roll_rate", "aileron") and sound.any() and not sound.all():
            self.notes.append(f"Left out {(~sound).sum()} impossible values of {origin}.")
        t, values = t[sound], values[sound]
        rising = np.diff(np.maximum.accumulate(t), prepend=-np.inf) > 0
        if name in ("roll", "roll_demand"):
            values = np.where(abs(values) > np.pi, (values + np.pi) % (2 * np.pi) - np.pi, values)
        if len(t):
            whole = rising.all()
            self.found[name] = Signal(
                t if whole else t[rising], values if whole else values[rising]
            )
            self.origins[name] = origin


def parameter_history(
    settings: Iterable[tuple[float, str, float]],
) -> tuple[dict[str, float], tuple[ParameterChange, ...]]:
    """Each parameter's first value, and the later changes, from (time, name, value)."""
    first: dict[str, float] = {}
    latest: dict[str, float] = {}
    changes = []
    for t, name, value in settings:
        if not np.isfinite(value):
            continue
        first.setdefault(name, float(value))
        # Statistics are kept as parameters, and tick all through a flight.
        if latest.get(name, value) != value and not name.startswith("STAT_"):
            changes.append(ParameterChange(float(t), name, float(value)))
        latest[name] = value
    return first, tuple(changes)


def mode_changes(
    column: tuple[Array, Array] | None, modes: Mapping[int, tuple[str, str | None]]
) -> tuple[ModeChange, ...]:
    """`modes` gives each number's name and, if it is no cruise, its phase."""
    if column is None:
        return ()
    t, numbers = (values[np.isfinite(column[1])] for values in column)
    changed = np.diff(numbers, prepend=np.nan) != 0
    return tuple(
        ModeChange(float(time), *modes.get(int(number), (f"mode {number:.0f}", None)))
        for time, number in zip(t[changed], numbers[changed], strict=True)
    )
