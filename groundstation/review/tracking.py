"""How well a loop followed its bank demand in a logged flight."""

from dataclasses import dataclass

import numpy as np

from groundstation.flight import Array, Flight, Signal
from groundstation.logs.cruise import Span, find_cruise, runs_of
from groundstation.logs.resampling import smoothed
from groundstation.runs import Run
from groundstation.runs.review import Activity, Tracking
from onboard.guard import Guard
from synth.attitude.law import COMPANION_DELAY_S, LOOP_STEP_S
from synth.attitude.margins import margins
from synth.attitude.response import step
from synth.linear import convolve

# In these the stick is no bank demand, unless the onboard loop is engaged.
HAND_FLOWN = ("MANUAL", "ACRO", "TRAINING", "Manual", "Acro")
SHORTEST_PIECE_S = 3.0
STEADY_S, STEADY_DEG = 2.0, 3.0
SATURATED = 0.98


@dataclass(frozen=True, eq=False)
class Piece:
    t: Array
    demand: Array
    roll: Array
    aileron: Array


def closed_loop_pieces(flight: Flight, windows: list[Span]) -> list[Piece]:
    """The cruise in which a loop followed a bank demand."""
    cruise, pieces = find_cruise(flight, windows, keep_extremes=True), []
    for (start, _), record in zip(cruise.segments, cruise.records, strict=True):
        t = start + LOOP_STEP_S * np.arange(len(record), dtype=float)
        if not flight.roll_demand:
            break
        if flight.engaged:
            closed = (flight.engaged.held(t) > 0) & flight.roll_demand.covers(t)
        else:
            modes = np.array(["", *(mode.name for mode in flight.modes)])
            closed = ~np.isin(
                modes[np.searchsorted([m.t for m in flight.modes], t, "right")], HAND_FLOWN
            )
        columns = (t, flight.roll_demand.at(t), record.roll, record.aileron)
        spans = (
            slice(a, b) for a, b in runs_of(closed) if (b - a) * LOOP_STEP_S >= SHORTEST_PIECE_S
        )
        pieces += [Piece(*(column[span] for column in columns)) for span in spans]
    return pieces


def _steady_errors(piece: Piece) -> Array:
    """The mean error over each stretch in which the demand has long been still."""
    size = round(STEADY_S / LOOP_STEP_S)
    windows = np.lib.stride_tricks.sliding_window_view(piece.demand, size)
    still = np.flatnonzero(np.ptp(windows, axis=1) < np.radians(STEADY_DEG)) + size - 1
    return abs(smoothed(Signal(piece.t, piece.roll - piece.demand), piece.t[still] - 0.5, 1))


def _oscillating(piece: Piece) -> int:
    """How many times the onboard guard would have let go."""
    guard, count = Guard(np.inf, np.inf), 0
    for command in piece.aileron.tolist():
        if guard.oscillation(command, LOOP_STEP_S):
            guard, count = Guard(np.inf, np.inf), count + 1
    return count


def rms_deg(errors: list[Array]) -> float:
    return float(np.degrees(np.sqrt(np.mean(np.concatenate(errors) ** 2))))


def tracking_score(pieces: list[Piece]) -> Tracking:
    steady = np.concatenate([_steady_errors(piece) for piece in pieces])
    aileron = np.concatenate([piece.aileron for piece in pieces])
    return Tracking(
        duration_s=LOOP_STEP_S * len(aileron),
        rms_error_deg=rms_deg([piece.roll - piece.demand for piece in pieces]),
        steady_error_deg=float(np.degrees(np.median(steady))) if len(steady) else None,
        saturation=float(np.mean(abs(aileron) >= SATURATED)),
        oscillations=sum(map(_oscillating, pieces)),
    )


def predicted_roll(run: Run, pieces: list[Piece], on_companion: bool) -> list[Array] | None:
    gains, model = run.require_gains(), run.require_model()
    if on_companion:
        model = model.delayed(COMPANION_DELAY_S)
    if not margins(model, gains.feedback).stable:
        return None
    pulse = np.diff(step(model, gains)[0], prepend=0)
    return [p.roll[0] + convolve(p.demand - p.roll[0], pulse) for p in pieces]


def activity(flight: Flight) -> Activity:
    records = find_cruise(flight).records
    if not records:
        return Activity(rms_rate_deg_s=None, rms_aileron=None)
    rate = np.concatenate([record.roll_rate for record in records])
    aileron = np.concatenate([record.aileron for record in records])
    return Activity(rms_rate_deg_s=np.degrees(rate.std()), rms_aileron=aileron.std())
