"""How well a loop followed its demand, and what of that is a fault."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from groundstation.flight import Array, Signal
from groundstation.logs.gain_sets import TrackingSegment
from groundstation.logs.resampling import smoothed
from groundstation.runs.review import Activity, FlownStep, Score
from onboard.guard import Guard
from synth.attitude.axis import Axis
from synth.attitude.law import LOOP_STEP_S

STEADY_S, STEADY_DEG = 2.0, 3.0
SATURATED = 0.98
# A loop may take this long over a move of its demand, with the control at its stop if need be.
CATCHING_UP_S = 2.0
MAX_SATURATION, MAX_OVERSHOOT_PERCENT, MIN_SHARE = 0.1, 40, 0.6
# As shares of the axis's reference step: for roll, 10° and 8°.
MAX_STRAYING, MAX_SURPRISE = 0.5, 0.4


def rms_deg(errors: Sequence[Array]) -> float:
    return float(np.degrees(np.sqrt(np.mean(np.concatenate(errors) ** 2))))


def _recent_demands(piece: TrackingSegment, seconds: float) -> tuple[Array, Array]:
    """At each time, the least and the greatest. Before the start, it was the angle."""
    size = round(seconds / LOOP_STEP_S)
    windows = sliding_window_view(np.r_[np.full(size - 1, piece.angle[0]), piece.demand], size)
    return windows.min(axis=1), windows.max(axis=1)


def _steady_errors(piece: TrackingSegment) -> Array:
    """The mean error over each stretch in which the demand has long been still."""
    low, high = _recent_demands(piece, STEADY_S)
    still = (high - low < np.radians(STEADY_DEG)) & (piece.t >= piece.t[0] + STEADY_S)
    return abs(smoothed(Signal(piece.t, piece.angle - piece.demand), piece.t[still] - 0.5, 1))


def _straying(piece: TrackingSegment) -> Array:
    """How far the angle is from all that was lately asked. A well-flown step has none."""
    low, high = _recent_demands(piece, CATCHING_UP_S)
    return piece.angle - np.clip(piece.angle, low, high)


def _needless_saturation(piece: TrackingSegment, axis: Axis) -> Array:
    """At the stop with no large move to catch up with."""
    low, high = _recent_demands(piece, CATCHING_UP_S)
    return np.asarray((abs(piece.control) >= SATURATED) & (high - low < axis.manoeuvre_rad), float)


def _oscillations(piece: TrackingSegment) -> int:
    """How many times the onboard guard would have let go."""
    guard, count = Guard(np.inf, np.inf), 0
    for command, demand in zip(piece.control.tolist(), piece.demand.tolist(), strict=True):
        if guard.oscillation(command, LOOP_STEP_S, demand):
            guard, count = Guard(np.inf, np.inf), count + 1
    return count


def score(pieces: Sequence[TrackingSegment], predicted: Sequence[TrackingSegment] | None) -> Score:
    steady = np.concatenate([_steady_errors(piece) for piece in pieces])
    control = np.concatenate([piece.control for piece in pieces])
    surprise = None
    if predicted:
        surprise = rms_deg([a.angle - b.angle for a, b in zip(pieces, predicted, strict=True)])
    return Score(
        duration_s=LOOP_STEP_S * len(control),
        rms_error_deg=rms_deg([piece.angle - piece.demand for piece in pieces]),
        steady_error_deg=float(np.degrees(np.median(steady))) if len(steady) else None,
        saturation=float(np.mean(abs(control) >= SATURATED)),
        oscillations=sum(map(_oscillations, pieces)),
        prediction_error_deg=surprise,
    )


def activity(pieces: Sequence[TrackingSegment]) -> Activity:
    rate = np.concatenate([piece.rate for piece in pieces])
    control = np.concatenate([piece.control for piece in pieces])
    return Activity(rms_rate_deg_s=np.degrees(rate.std()), rms_aileron=control.std())


def _step_faults(step: FlownStep) -> list[str]:
    if step.overshoot_percent - step.overshoot_doubt_percent > MAX_OVERSHOOT_PERCENT:
        return [
            f"Steps overshoot by {step.overshoot_percent:.0f} %, which is beyond "
            f"{MAX_OVERSHOOT_PERCENT} %. Use gentler gains."
        ]
    if max(step.shares) < MIN_SHARE:
        return [f"In 3 s the loop makes only {100 * max(step.shares):.0f} % of a step."]
    return []


def faults(
    pieces: Sequence[TrackingSegment], found: Score, step: FlownStep | None, axis: Axis
) -> list[str]:
    sentences = _step_faults(step) if step else []
    if found.oscillations:
        sentences.append(
            f"The {axis.control} oscillated. Do not fly these gains again; use gentler ones."
        )
    straying = rms_deg([_straying(piece) for piece in pieces])
    most_straying = MAX_STRAYING * np.degrees(axis.step_rad)
    if straying > most_straying:
        sentences.append(
            f"Apart from its steps, the {axis.angle} was {straying:.1f}° from its demand (RMS), "
            f"which is beyond {most_straying:.0f}°."
        )
    saturation = np.concatenate([_needless_saturation(piece, axis) for piece in pieces]).mean()
    if saturation > MAX_SATURATION:
        sentences.append(
            f"Apart from large steps, the {axis.control} was at its stop for "
            f"{100 * saturation:.0f} % of the time."
        )
    surprise = found.prediction_error_deg
    if surprise is not None and surprise > MAX_SURPRISE * np.degrees(axis.step_rad):
        sentences.append(
            f"The response is {surprise:.0f}° (RMS) from the prediction, so the run's margins may "
            "not hold. If the aircraft has changed, tune it again from this flight."
        )
    return sentences
