"""What a log lacks, and why."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from groundstation.errors import as_reason
from groundstation.flight import ESSENTIAL, Flight, Signal

# Of an axis's angle, rate and command. A little under is let pass, since clocks drift.
NEEDED_HZ, RATE_TOLERANCE = (5, 10, 10), 0.9
# A shorter break is lost data. A longer one is a logger that was stopped, or a clock that was set.
LONGEST_DROPOUT_S = 5.0
MIN_JUMP_S = 60.0
MIN_LOST_SHARE = 0.03
SHORTEST_LOG_S = 2.0
_PERIODS = {"years": 365.25 * 86_400, "days": 86_400, "hours": 3600, "minutes": 60, "s": 1}
SLOW_CARD = (
    "A slow or worn SD card drops blocks: format it or fit a faster one, and log fewer messages. "
    "Over a radio, use the log on the card instead."
)
ONLY_A_HEADER = (
    "The log ends in its header or just after, before any flight: it was cut short, or the "
    "autopilot stopped logging. Fetch it again, or take the next log on the card."
)
# The code of a table's note, whose details say by signal why its column was left out.
COLUMNS_LEFT_OUT = "columns_left_out"


def missing_signals(flight: Flight, labels: Mapping[str, str]) -> list[str]:
    """A sentence for each. A table may hold the signal, in a column that could not be used."""
    notes = (note for note in map(as_reason, flight.notes) if note.code == COLUMNS_LEFT_OUT)
    left_out = {name: why for note in notes for name, why in note.details.items() if name in labels}
    absent = {name: label for name, label in labels.items() if name not in left_out}
    return flight.missing_signals(absent) + [
        f"The table's {labels[name]} was left out: {why}. Map its column and unit."
        for name, why in left_out.items()
    ]


def unmet_needs(flight: Flight, labels: Mapping[str, str] = ESSENTIAL) -> list[str]:
    """A sentence for each signal that is missing or too slow."""
    axis, reasons = next(iter(labels)), missing_signals(flight, labels)
    for (name, label), needed_hz in zip(labels.items(), NEEDED_HZ, strict=True):
        signal = flight.signals.get(name)
        if signal and signal.rate_hz < RATE_TOLERANCE * needed_hz:
            reasons.append(
                f"The {label} is logged at {signal.rate_hz:.1f} Hz, too slowly to show the {axis} "
                f"response: it needs {needed_hz} Hz, and 25 Hz is better.{flight.advice(name)}"
            )
    return reasons


def _span(seconds: float) -> str:
    unit = next(unit for unit, length in _PERIODS.items() if seconds >= 2 * length)
    return f"{seconds / _PERIODS[unit]:.0f} {unit}"


def _jump_notes(signal: Signal) -> list[str]:
    steps = np.diff(signal.t)
    jumps = int((steps > MIN_JUMP_S).sum())
    if not jumps:
        return []
    others = f", and in {jumps - 1} more places" if jumps > 1 else ""
    return [
        f"The time jumps by {_span(steps.max())} at {signal.t[steps.argmax()]:.0f} s{others}. "
        "The stretches on either side are used apart."
    ]


def _dropouts(signal: Signal) -> tuple[float, int, float]:
    """The share of time lost, the number of gaps, and the longest."""
    steps = np.diff(signal.t)
    steps, usual = steps[steps <= LONGEST_DROPOUT_S], 1 / (signal.rate_hz or np.inf)
    gaps = steps[steps > 2.5 * usual]
    if not len(gaps):
        return 0, 0, 0
    return float((gaps - usual).sum() / steps.sum()), len(gaps), float(gaps.max())


def with_gaps_noted(flight: Flight) -> Flight:
    signals = [flight.signals[name] for name in ESSENTIAL if name in flight.signals]
    if not signals:
        return flight
    notes = _jump_notes(max(signals, key=lambda signal: len(signal.t)))
    share, count, longest = max(map(_dropouts, signals))
    if share >= MIN_LOST_SHARE:
        gaps = f"{count} gaps of up to" if count > 1 else "a gap of"
        notes.append(
            f"The log lacks {100 * share:.0f} % of its samples, in {gaps} {longest:.2g} s. "
            f"{SLOW_CARD}"
        )
    return replace(flight, notes=(*flight.notes, *notes))


def is_only_a_header(flight: Flight) -> bool:
    spans = (signal.t[-1] - signal.t[0] for signal in flight.signals.values())
    return max(spans, default=0) < SHORTEST_LOG_S


def blaming(flight: Flight, faults: Sequence[str]) -> Flight:
    """Where a damaged file lacks a signal, the cause is the damage and no logging parameter."""
    if faults and unmet_needs(flight):
        return replace(flight, obstacles=(faults[0],), logging_advice={})
    return flight
