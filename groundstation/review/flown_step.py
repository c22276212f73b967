"""A loop's step response, from whatever its demand did.

Pilots fly no clean steps. So the angle's changes are fitted, by least squares, as the sum of one
response to all the demand's changes. For clean steps that is their average.
"""

from collections.abc import Sequence

import numpy as np

from groundstation.flight import Array
from groundstation.logs.gain_sets import TrackingSegment
from groundstation.runs.review import FlownStep
from synth.attitude.law import LOOP_STEP_S
from synth.attitude.response import measure_step

STRIDE = 2
STEP_S = STRIDE * LOOP_STEP_S
# The response is straight between these samples: close together while it rises.
KNOTS = np.r_[0:20, 20:40:2, 40:76:5]
TIMES = STEP_S * np.arange(KNOTS[-1] + 1, dtype=float)
MOVE_S = 1.0
# Smaller moves, such as a mission's in pitch, are answers to gusts and lie within the play.
MIN_MOVE_DEG = 4.0
# A move is brisk if this share of it comes within this time. A steady ramp has a quarter.
BRISK_SHARE, BRISK_S = 0.35, 0.24
FOLDS = 4
# Beyond these standard errors, the figures say nothing.
MAX_RISE_ERROR, MAX_SHARE_ERROR = 0.25, 0.1
# A response that pauses just where a rise ends is hard to time, however well it is known. So it is
# enough if the rise to either of these shares of the demand can be timed.
TIMED_SHARES = (1.0, 0.7)
SMOOTHING = 1e-3


def _rows(piece: TrackingSegment) -> tuple[Array, Array]:
    """For each change of the angle, the demand's mean change between each pair of knots."""
    angle = piece.angle[::STRIDE]
    # To a loop that takes over, the demand has just come from where the aircraft was.
    demand = np.r_[np.full(KNOTS[-1], angle[0]), piece.demand[::STRIDE]]
    shifted = np.array([demand[KNOTS[-1] - knot : len(demand) - knot - 1] for knot in KNOTS])
    return (-np.diff(shifted, axis=0) / np.diff(KNOTS)[:, None]).T, np.diff(angle)


def _shares(gram: Array, moments: Array) -> Array:
    """A slow demand cannot show ripples in the response, so a little smoothing keeps them out."""
    bends = np.diff(np.diag(1 / np.diff(KNOTS)), n=2, axis=0)
    penalty = SMOOTHING * np.linalg.norm(gram, 2) * (bends.T @ bends + 1e-6 * np.eye(len(gram)))
    rises = np.linalg.solve(gram + penalty, moments)
    return np.interp(TIMES, STEP_S * KNOTS, np.r_[0, np.cumsum(rises)])


def _standard_error(without_each_fold: Array) -> Array:
    """The jackknife's standard error."""
    return np.asarray(np.sqrt(FOLDS - 1) * np.std(without_each_fold, axis=0))


def _rise_error_s(without_each_fold: Array) -> float:
    rises = [measure_step(TIMES, shares).rise_s for shares in without_each_fold]
    return float(_standard_error(np.minimum(rises, TIMES[-1])))


def _can_be_timed(shares: Array, without_each_fold: Array) -> bool:
    rise_s = measure_step(TIMES, shares).rise_s
    return _rise_error_s(without_each_fold) <= MAX_RISE_ERROR * rise_s


def usual_move_deg(pieces: Sequence[TrackingSegment], within_s: float = MOVE_S) -> float:
    """Weighted by size, so that the stillness between moves does not count."""
    span = round(within_s / LOOP_STEP_S)
    moves = np.concatenate([abs(piece.demand[span:] - piece.demand[:-span]) for piece in pieces])
    return float(np.degrees(moves @ moves / max(moves.sum(), 1e-9)))


def flown_step(pieces: Sequence[TrackingSegment]) -> FlownStep | None:
    """None if the demand moved too little or too slowly, for the gusts, to show it."""
    size_deg = usual_move_deg(pieces)
    if size_deg < MIN_MOVE_DEG or usual_move_deg(pieces, BRISK_S) < BRISK_SHARE * size_deg:
        return None
    moves, changes = map(np.concatenate, zip(*map(_rows, pieces), strict=True))
    # Each fold is a stretch of time with an equal share of the demand's moves.
    work = np.cumsum(moves[:, 0] ** 2)
    edges = np.searchsorted(work, work[-1] * (np.arange(1, FOLDS) + 0.1) / FOLDS)
    folds = list(zip(np.split(moves, edges), np.split(changes, edges), strict=True))
    grams = np.array([rows.T @ rows for rows, _ in folds])
    moments = np.array([rows.T @ values for rows, values in folds])
    gram, moment = grams.sum(axis=0), moments.sum(axis=0)
    if min(np.trace(gram - own) for own in grams) < 0.01 * np.trace(gram):
        return None  # one move alone, with nothing to check it by

    shares = _shares(gram, moment)
    others = np.array([_shares(gram - g, moment - m) for g, m in zip(grams, moments, strict=True)])
    is_timed = any(_can_be_timed(shares / top, others / top) for top in TIMED_SHARES)
    if not is_timed or _standard_error(others).mean() > MAX_SHARE_ERROR:
        return None
    step = measure_step(TIMES, shares)
    overshoots = np.array([measure_step(TIMES, other).overshoot_percent for other in others])
    return FlownStep(
        rise_s=step.rise_s,
        rise_doubt_s=_rise_error_s(others),
        overshoot_percent=step.overshoot_percent,
        overshoot_doubt_percent=float(_standard_error(overshoots)),
        size_deg=size_deg,
        shares=np.round(shares, 3).tolist(),
    )
