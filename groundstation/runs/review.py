"""review.json: how a flight with the new gains went."""

from typing import Literal

from groundstation.runs.figures import GainsByName, Series, Verdict
from groundstation.runs.stored import ABSENT, Document, Part, Stored, Unbounded
from synth.attitude.law import AxisName
from synth.axes import AXES

REVIEW = "review.json"
Outcome = Literal["better", "worse", "the same", "cannot tell"]
ControllerInCommand = Literal["autopilot", "companion", "unknown"]


class Tracking(Part):
    """How well a loop followed its demand."""

    duration_s: float
    """Under a demand."""
    rms_error_deg: float
    """Large steps raise it, however well they are flown."""
    steady_error_deg: float | None
    """Null if the demand was never still."""
    saturation: float
    """The share of the time with the control at its stop."""
    oscillations: int


class Score(Tracking):
    prediction_error_deg: float | None
    """RMS distance from what the run's model predicts. Null without a run."""


class Activity(Part):
    """How steady the aircraft was, and how busy its control. Null without any cruise."""

    rms_rate_deg_s: float | None
    rms_aileron: float | None
    """For pitch, of the elevator."""


class FlownStep(Part):
    """The answer to a step, worked out from all the moves of the demand."""

    rise_s: Unbounded
    rise_doubt_s: Unbounded
    """One standard error."""
    overshoot_percent: float
    overshoot_doubt_percent: float
    size_deg: float
    """The demand's usual large move."""
    shares: list[float]
    """Of the step, every 0.04 s."""


class Stint(Part):
    """All that one set of gains flew."""

    flyer: ControllerInCommand
    parameters: dict[str, float]
    """Empty if the log does not hold them."""
    is_the_runs: bool | None
    """Whether these were the run's gains. Null without a run, or if that cannot be told."""
    spans: list[tuple[float, float]]
    score: Score
    activity: Activity
    step: FlownStep | None
    """Null if the demand moved too little, or too slowly, to tell."""
    predicted_step: FlownStep | None = None
    """The same of the prediction."""
    faults: list[str]


class FlightBefore(Activity):
    """What the new gains were compared with. Version 1 also kept flights that had no demand."""

    duration_s: float | None = ABSENT
    rms_error_deg: float | None = ABSENT
    steady_error_deg: float | None = None
    saturation: float | None = ABSENT
    oscillations: int | None = ABSENT
    source: str = "the flight before"
    step: FlownStep | None = None


class Incident(Part):
    """The onboard loop let go or was lost, or the aircraft was on its back."""

    t: float
    text: str
    is_fault: bool


class ReviewTraces(Part):
    """For the plots, in seconds, degrees, per cent and metres."""

    t: Series
    demand: Series
    angle: Series
    predicted: Series
    control: Series
    east: Series
    north: Series


def _add_outcome(review: Document) -> Document:
    why = "This review did not look at which gains flew. Run it again."
    return review | {"outcome": "cannot tell", "why": why}


class Review(Stored):
    MIGRATIONS = (_add_outcome,)

    verdict: Verdict
    """Refused if the run's gains never flew."""
    reasons: list[str]
    outcome: Outcome
    """Of the new gains against those before."""
    why: str
    axis: AxisName = "roll"
    log: str
    run: str | None = None
    """The name of the run's folder."""
    gains: GainsByName | None
    """Those of the run."""
    score: Score
    """Of the judged stint."""
    activity: Activity
    before: FlightBefore | None
    """Null if nothing flew a comparable demand."""
    stints: list[Stint] = []
    judged: int | None = None
    """Which stint has the new gains: the run's, or else the last that was put to work."""
    incidents: list[Incident] = []
    notes: list[str] = []
    pitch: "Review | None" = ABSENT
    """For a run of both axes."""
    created: str
    traces: ReviewTraces | None = None
    """Left out by `review --json`."""

    @property
    def loops(self) -> tuple["Review", ...]:
        others = (getattr(self, axis, None) for axis in AXES)
        return (self, *filter(None, others))
