"""review.json: how a flight with the new gains went."""

from typing import Literal

from groundstation.runs.figures import GainsByName
from groundstation.runs.stored import ABSENT, Part, Stored

REVIEW = "review.json"


class Tracking(Part):
    """How well a loop followed its demand."""

    duration_s: float
    """Under a demand."""
    rms_error_deg: float
    steady_error_deg: float | None
    """Null if the demand was never still."""
    saturation: float
    """The share of the time with the control at its stop."""
    oscillations: int


class Score(Tracking):
    prediction_error_deg: float | None
    """RMS distance from the run's prediction. Null without one."""


class Activity(Part):
    """How steady the aircraft was, and how busy its control. Null without any cruise."""

    rms_rate_deg_s: float | None
    rms_aileron: float | None


class FlightBefore(Activity):
    """A hand-flown flight has no demand, and so only its activity."""

    duration_s: float | None = ABSENT
    rms_error_deg: float | None = ABSENT
    steady_error_deg: float | None = None
    saturation: float | None = ABSENT
    oscillations: int | None = ABSENT


class Review(Stored):
    verdict: Literal["pass", "fail"]
    reasons: list[str]
    log: str
    gains: GainsByName | None
    """Those of the run that was given."""
    score: Score
    activity: Activity
    before: FlightBefore | None
    created: str
