"""Finding swings that nobody asked for.

A pilot's sharp inputs swing the control too, twice for each move. So a swing counts only if the
demand has not just moved by enough to explain it.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from groundstation.flight import Array
from groundstation.logs.cruise import Span
from groundstation.logs.gain_sets import TrackingSegment
from groundstation.review.incidents import OSCILLATION
from groundstation.runs.review import Incident
from onboard import guard
from synth.attitude.axis import Axis
from synth.attitude.law import LOOP_STEP_S

# A move of the demand explains the swings that follow within so many of their intervals.
ANSWER_SWINGS = 3
# It must be this large, and this share of the angle's own motion: a navigation loop or a pilot
# that merely reacts to an oscillation moves the demand by less.
LEAST_MOVE_RAD, LEAST_SHARE = np.radians(3), 0.5
# A slow oscillation may hardly move the control. Its size is a share of the reference step.
SLOW_SIZE, SLOW_SWINGS, SLOWEST_SWING_S = 0.3, 6, 4.0
# Gusts rock an aircraft too, but keep no time: their intervals differ by more than this ratio.
STEADY_BEAT = 1.5
# Gusts keep a lightly damped tail swinging in good time, but not by this much for so long.
WAG_RAD_S, WAG_SWINGS, SLOWEST_WAG_S = np.radians(40), 12, 2.0


class _Pattern(NamedTuple):
    """So many swings in a row, of this size, each within `longest_s` of the last."""

    size: float
    swings: int
    longest_s: float
    beat: float = np.inf


def _swings(values: Array, size: float) -> list[int]:
    watcher = guard.Swings(size)
    from_start = (values - values[0]).tolist()
    return [n for n, value in enumerate(from_start) if watcher.has_swung(value, LOOP_STEP_S)]


def _was_asked_for(piece: TrackingSegment, index: int, within_s: float) -> bool:
    first = index - round(within_s / LOOP_STEP_S)
    if first < 0:  # to a loop that takes over, the demand has just come from where the aircraft was
        return True
    demand, angle = (np.ptp(each[first : index + 1]) for each in (piece.demand, piece.angle))
    return bool(demand > max(LEAST_MOVE_RAD, LEAST_SHARE * angle))


def _episodes(piece: TrackingSegment, values: Array, pattern: _Pattern) -> Iterator[Span]:
    """From its start to each swing at which an oscillation is on. An asked swing takes one off."""
    swings = _swings(values, pattern.size)
    intervals = LOOP_STEP_S * np.diff(swings, prepend=-np.inf)
    count, start = 0, 0.0
    for number, (index, interval) in enumerate(zip(swings, intervals, strict=True)):
        shorter, longer = sorted([interval, intervals[number - 1]])
        if interval >= pattern.longest_s or longer > pattern.beat * shorter:
            count = 0
        is_asked = _was_asked_for(piece, index, min(ANSWER_SWINGS * interval, pattern.longest_s))
        start = start if count else float(piece.t[index])
        count = max(count - 1, 0) if is_asked else count + 1
        if count >= pattern.swings:
            yield start, float(piece.t[index])


def _found(piece: TrackingSegment, motion: Array, of_motion: _Pattern) -> list[Span]:
    """Of the control, at the sizes that trip the onboard guard, or of the motion."""
    sustained = _Pattern(guard.SWING_SIZE, guard.SWINGS, guard.LONGEST_SWING_S)
    violent = _Pattern(guard.VIOLENT_SWING_SIZE, guard.VIOLENT_SWINGS, guard.LONGEST_SWING_S)
    watched = (piece.control, sustained), (piece.control, violent), (motion, of_motion)
    found = [span for values, pattern in watched for span in _episodes(piece, values, pattern)]
    merged: list[Span] = []
    for start, end in sorted(found):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((start, end))
    return merged


def find_oscillations(pieces: Sequence[TrackingSegment], axis: Axis) -> list[Span]:
    slow = _Pattern(SLOW_SIZE * axis.step_rad, SLOW_SWINGS, SLOWEST_SWING_S, STEADY_BEAT)
    return [span for piece in pieces for span in _found(piece, piece.angle, slow)]


def find_wagging(piece: TrackingSegment) -> list[Span]:
    return _found(piece, piece.rate, _Pattern(WAG_RAD_S, WAG_SWINGS, SLOWEST_WAG_S, STEADY_BEAT))


def oscillation_incident(episodes: Sequence[Span], axis: Axis) -> Incident:
    """At the longest of them."""
    start, end = max(episodes, key=lambda span: span[1] - span[0])
    often = f", the longest of {len(episodes)} times" if len(episodes) > 1 else ""
    text = (
        f"At {start:.0f} s the {axis.name} loop oscillated for {max(end - start, 1):.0f} s{often}. "
        "Do not fly these gains again; use gentler ones."
    )
    return Incident(
        t=start, text=text, is_fault=True, label="oscillation", severity=OSCILLATION, axis=axis.name
    )
