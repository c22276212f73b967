"""Each set of gains in a flight, scored as it flew."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

from groundstation.flight import Array, Flight
from groundstation.logs.gain_sets import FlownGainSet, TrackingSegment
from groundstation.review import tracking
from groundstation.review.flown_step import flown_step
from groundstation.review.oscillation import find_oscillations, oscillation_incident
from groundstation.runs.review import FigureName, Incident, Stint
from synth.attitude.axis import Axis

MIN_FLIGHT_S = 10.0


class BankChanges(NamedTuple):
    """The means of their peaks."""

    side_force_g: tracking.Estimate
    roll_rate: float


@dataclass(frozen=True, eq=False)
class Tune:
    """A stint's record, with what it was worked out from."""

    flight: Flight
    flown: FlownGainSet
    stint: Stint
    predicted: list[TrackingSegment]  # by the run's model
    oscillation: Incident | None
    # Each figure on the fitted model, and then on a few others that are as likely.
    draws: dict[FigureName, Array] = field(default_factory=dict)
    bank_changes: BankChanges | None = None  # in yaw

    @property
    def flew_long_enough(self) -> bool:
        return self.flown.duration_s >= MIN_FLIGHT_S

    def with_faults(self, faults: list[str]) -> Self:
        return replace(self, stint=self.stint.changed(faults=self.stint.faults + faults))


def score_tune(
    flight: Flight,
    flown: FlownGainSet,
    axis: Axis,
    predicted: list[TrackingSegment] | None = None,
    is_the_runs: bool | None = None,
) -> Tune:
    pieces = flown.pieces
    episodes, step = find_oscillations(pieces, axis), flown_step(pieces)
    oscillation = oscillation_incident(episodes, axis) if episodes else None
    score = tracking.score(pieces, predicted, len(episodes), axis)
    faults = tracking.faults(pieces, score, step, axis)
    stint = Stint(
        flyer=flown.flyer,
        parameters=flown.gain_set,
        is_the_runs=is_the_runs,
        spans=[(piece.t[0], piece.t[-1]) for piece in pieces],
        score=score,
        activity=tracking.activity(pieces),
        step=step,
        predicted_step=flown_step(predicted) if predicted and step else None,
        faults=[oscillation.text, *faults] if oscillation else faults,
    )
    return Tune(flight, flown, stint, predicted or [], oscillation)
