"""How well a loop followed its demand, and what of that is a fault."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from groundstation.flight import Array, Signal
from groundstation.logs.gain_sets import TrackingSegment
from groundstation.logs.resampling import smoothed
from groundstation.runs.review import Activity, FlownStep, Score
from synth.attitude.axis import Axis
from synth.attitude.law import LOOP_STEP_S
from synth.attitude.structure import Mask
from synth.axes import PITCH

STEADY_S, STEADY_DEG = 2.0, 3.0
SATURATED = 0.98
# A loop may take this long over a move of its demand, with the control at its stop if need be.
CATCHING_UP_S = 2.0
MAX_SATURATION, MAX_OVERSHOOT_PERCENT, MIN_SHARE = 0.1, 40, 0.6
# As shares of the axis's reference step: for roll, 10° and 8°.
MAX_STRAYING, MAX_SURPRISE = 0.5, 0.4
BLOCK_S, MIN_BLOCKS = 2.0, 4
TURN_DEG, LEVEL_DEG = 15, 10


class Estimate(NamedTuple):
    value: float
    doubt: float  # one standard error


def rms_deg(errors: Sequence[Array]) -> float:
    return float(np.degrees(np.sqrt(np.mean(np.concatenate(errors) ** 2))))


def _recent_demands(piece: TrackingSegment, seconds: float) -> tuple[Array, Array]:
    """At each time, the least and the greatest. Before the start, it was the angle."""
    size = round(seconds / LOOP_STEP_S)
    windows = sliding_window_view(np.r_[np.full(size - 1, piece.angle[0]), piece.demand], size)
    return windows.min(axis=1), windows.max(axis=1)


def _is_still(piece: TrackingSegment) -> Mask:
    low, high = _recent_demands(piece, STEADY_S)
    return np.asarray((high - low < np.radians(STEADY_DEG)) & (piece.t >= piece.t[0] + STEADY_S))


def _steady_errors(piece: TrackingSegment) -> Array:
    """The mean error over each stretch in which the demand has long been still."""
    times = piece.t[_is_still(piece)] - 0.5
    return abs(smoothed(Signal(piece.t, piece.angle - piece.demand), times, 1))


def _straying(piece: TrackingSegment) -> Array:
    """How far the angle is from all that was lately asked. A well-flown step has none."""
    low, high = _recent_demands(piece, CATCHING_UP_S)
    return piece.angle - np.clip(piece.angle, low, high)


def _needless_saturation(piece: TrackingSegment, axis: Axis) -> Array:
    """At the stop with no large move to catch up with."""
    low, high = _recent_demands(piece, CATCHING_UP_S)
    return np.asarray((abs(piece.control) >= SATURATED) & (high - low < axis.manoeuvre_rad), float)


def _block_means(values: Array) -> Array:
    """Far enough apart to count as separate measurements."""
    count = int(len(values) * LOOP_STEP_S / BLOCK_S)
    return np.array([block.mean() for block in np.array_split(values, count)] if count else [])


def mean_of(blocks: Array) -> Estimate:
    return Estimate(float(blocks.mean()), float(blocks.std(ddof=1) / np.sqrt(len(blocks))))


def _gust_error_deg(pieces: Sequence[TrackingSegment]) -> float | None:
    """The RMS of the error about its mean, while the demand had long been still."""
    errors = np.concatenate([(p.angle - p.demand)[_is_still(p)] for p in pieces])
    return float(np.degrees(errors.std())) if len(errors) * LOOP_STEP_S >= BLOCK_S else None


def turn_error(pieces: Sequence[TrackingSegment]) -> Estimate | None:
    """In degrees: how far the mean error in turns is from that in level flight."""
    errors = np.degrees(np.concatenate([(p.angle - p.demand)[_is_still(p)] for p in pieces]))
    bank = np.degrees(abs(np.concatenate([p.bank[_is_still(p)] for p in pieces])))
    blocks = _block_means(errors[bank > TURN_DEG]), _block_means(errors[bank < LEVEL_DEG])
    if min(map(len, blocks)) < MIN_BLOCKS:
        return None
    turning, level = map(mean_of, blocks)
    return Estimate(abs(turning.value - level.value), float(np.hypot(turning.doubt, level.doubt)))


def usual_turn_g(pieces: Sequence[TrackingSegment]) -> float:
    """The load beyond 1 g that the turns asked for."""
    bank = abs(np.concatenate([piece.bank for piece in pieces]))
    turning = bank[bank > np.radians(TURN_DEG)]
    return float(1 / np.cos(np.median(turning)) - 1) if len(turning) else 0.0


def distance_deg(pieces: Sequence[TrackingSegment], predicted: Sequence[TrackingSegment]) -> float:
    return rms_deg([a.angle - b.angle for a, b in zip(pieces, predicted, strict=True)])


def score(
    pieces: Sequence[TrackingSegment],
    predicted: Sequence[TrackingSegment] | None,
    oscillations: int,
    axis: Axis,
) -> Score:
    steady = np.concatenate([_steady_errors(piece) for piece in pieces])
    control = np.concatenate([piece.control for piece in pieces])
    turns = turn_error(pieces) if axis is PITCH else None
    return Score(
        duration_s=LOOP_STEP_S * len(control),
        rms_error_deg=rms_deg([piece.angle - piece.demand for piece in pieces]),
        steady_error_deg=float(np.degrees(np.median(steady))) if len(steady) else None,
        saturation=float(np.mean(abs(control) >= SATURATED)),
        oscillations=oscillations,
        gust_error_deg=_gust_error_deg(pieces),
        turn_error_deg=turns.value if turns else None,
        prediction_error_deg=distance_deg(pieces, predicted) if predicted else None,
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
