"""What a review keeps for its plots."""

from collections.abc import Sequence

import numpy as np

from groundstation.files.json_text import rounded
from groundstation.flight import Array, Flight
from groundstation.logs.gain_sets import TrackingSegment, led_by
from groundstation.logs.traces import ground_track
from groundstation.review.scoring import SCORING
from groundstation.runs.review import Incident, ReviewTraces
from synth.attitude.law import LOOP_STEP_S, AxisName
from synth.axes import AXES

MAX_POINTS = 20_000
AFTERMATH_S = 5.0


def _within(pieces: Sequence[TrackingSegment], name: str, t: Array) -> Array:
    """In degrees, and NaN between the pieces."""
    values = np.full(len(t), np.nan)
    for piece in pieces:
        inside = (t >= piece.t[0]) & (t <= piece.t[-1])
        values[inside] = np.interp(t[inside], piece.t, getattr(piece, name))
    return np.asarray(np.degrees(values))


def review_traces(
    flight: Flight,
    pieces: Sequence[TrackingSegment],
    predicted: Sequence[TrackingSegment],
    incidents: Sequence[Incident],
    axis: AxisName,
) -> ReviewTraces:
    """From the first piece to the last, with all that happened between them."""
    angle, control = (flight.signals[n] for n in (led_by(axis), AXES[axis].control))
    times = [*(t for piece in pieces for t in piece.t[[0, -1]]), *(each.t for each in incidents)]
    start, end = min(times), max(times) + (AFTERMATH_S if incidents else 0)
    t = np.arange(start, end, max(2 * LOOP_STEP_S, (end - start) / MAX_POINTS), dtype=float)
    logged = np.where(angle.covers(t), 1.0, np.nan)
    track = ground_track(flight, t[::5])
    more = SCORING[axis].more_traces(flight, pieces, t)
    return ReviewTraces(
        t=rounded(t),
        demand=rounded(_within(pieces, "demand", t)),
        angle=rounded(logged * np.degrees(angle.angle_at(t))),
        predicted=rounded(_within(predicted, "angle", t)) if predicted else [],
        control=rounded(logged * 100 * control.at(t)),
        east=rounded(track["east"]) if track else [],
        north=rounded(track["north"]) if track else [],
        **{name: rounded(values) for name, values in more.items()},
    )
