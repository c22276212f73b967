"""The table of how each axis is scored."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from groundstation.flight import Array, Flight
from groundstation.logs.cruise import Span
from groundstation.logs.gain_sets import FlownGainSet, TrackingSegment, split_by_gains
from groundstation.review import modelling, prediction, yaw
from groundstation.review.tunes import Tune, score_tune
from groundstation.runs import Run
from synth.attitude.axis import Axis
from synth.attitude.law import AxisName
from synth.attitude.uncertain_plant import UncertainPlant


class Scoring(NamedTuple):
    split: Callable[[Flight, Sequence[Span], Axis], list[FlownGainSet]]
    is_the_runs: Callable[[FlownGainSet, Flight, Run], bool | None]
    score: Callable[[Flight, FlownGainSet, Axis, Run | None, bool | None], Tune]
    fit: Callable[[Flight, Sequence[Span], Axis], UncertainPlant | None]
    on_the_model: Callable[[Tune, UncertainPlant, Tune, bool], Tune]
    more_traces: Callable[[Flight, Sequence[TrackingSegment], Array], dict[str, Array]]
    # Many aircraft lack it, and many flights cannot judge it, so it refuses no review of others.
    is_optional: bool = False


def _score_angle(
    flight: Flight, flown: FlownGainSet, axis: Axis, run: Run | None, ours: bool | None
) -> Tune:
    predicted = prediction.predict(flown, flight, run, ours) if run else None
    return score_tune(flight, flown, axis, predicted, ours)


OF_AN_ANGLE = Scoring(
    lambda flight, windows, axis: split_by_gains(flight, windows, axis.name),
    prediction.is_the_runs,
    _score_angle,
    modelling.fit_under_demand,
    modelling.on_the_model,
    lambda *_: {},
)
OF_YAW = Scoring(
    yaw.split,
    prediction.has_the_runs_parameters,
    yaw.score,
    yaw.fit,
    yaw.on_the_model,
    yaw.traces,
    is_optional=True,
)
SCORING: dict[AxisName, Scoring] = {"roll": OF_AN_ANGLE, "pitch": OF_AN_ANGLE, "yaw": OF_YAW}
