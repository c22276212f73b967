"""review.json: how a flight with the new gains went."""

from typing import Any, Literal

from groundstation.flight import Vehicle
from groundstation.runs.figures import GainsByName, LoopMargins, Series, Verdict
from groundstation.runs.health import Health
from groundstation.runs.stored import ABSENT, Document, Part, Stored, Unbounded
from synth.attitude.law import AxisName
from synth.axes import AXES

REVIEW = "review.json"
Outcome = Literal["better", "worse", "the same", "cannot tell"]
ControllerInCommand = Literal["autopilot", "companion", "unknown"]
FigureName = Literal[
    "peak_sensitivity",
    "overshoot_percent",
    "peak_load_g",
    "gust_error_deg",
    "turn_error_deg",
    "rise_s",
    "upset_deg_s",
    "wag_deg_s",
    "sideslip_deg",
    "kick_decay_s",
    "side_force_g",
]
ModelSource = Literal["this flight", "the run", "the flight before"]


class Tracking(Part):
    """How well a loop followed its demand."""

    duration_s: float
    """Under a demand."""
    rms_error_deg: float | None
    """Large steps raise it, however well they are flown. Null in yaw, which has no demand."""
    steady_error_deg: float | None
    """Null if the demand was never still."""
    saturation: float
    """The share of the time with the control at its stop."""
    oscillations: int
    gust_error_deg: float | None = None
    """RMS, about its mean, while the demand was still. It depends on the day's air."""
    turn_error_deg: float | None = None
    """In pitch: how far the nose sat from its place in level flight, on average, in turns."""
    wag_deg_s: float | None = None
    """In yaw: the RMS of the yaw rate that was no part of a turn, while the bank was held."""
    side_force_g: float | None = None
    """In yaw: the mean of its peaks in changes of bank, with the rudder stick left alone."""


class Score(Tracking):
    prediction_error_deg: float | None
    """RMS distance from what the run's model predicts. Null without a run."""


class Activity(Part):
    """How steady the aircraft was, and how busy its control. Null without any cruise."""

    rms_rate_deg_s: float | None
    rms_aileron: float | None
    """For pitch, of the elevator, and for yaw, of the rudder."""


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


class ModelFigures(Part):
    """A set of gains on a fitted model, in cruise. All the sets of a review meet the same air."""

    margins: LoopMargins | None
    """The best estimate, unless the fit cannot be trusted for it. If unstable, there is no more."""
    peak_sensitivity: float | None = None
    overshoot_percent: float | None = None
    rise_s: float | None = None
    """A slower rise than 3 s counts as that."""
    gust_error_deg: float | None = None
    """RMS in the reference turbulence."""
    upset_deg_s: float | None = None
    """The error's integral over the 6 s after the trim jumps by a tenth of the travel."""
    turn_error_deg: float | None = None
    """In pitch: how far the nose strays on rolling into a 60° turn."""
    peak_load_g: float | None = None
    """In pitch: of a full-stick reversal at the fast end of the speed range."""
    wag_deg_s: float | None = None
    """In yaw, as are the next two: the RMS of the yaw rate in the reference side gusts."""
    sideslip_deg: float | None = None
    """In a reversal between banks of 30°, with the roll gains that flew beside the judged tune."""
    kick_decay_s: float | None = None


class Change(Part):
    """One figure of the judged gains against that of the earlier ones. Less is better."""

    figure: FigureName
    new: float
    old: float
    outcome: Outcome


class Stint(Part):
    """All that one set of gains flew. People call it a tune, and number them from 1."""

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
    modelled: ModelFigures | None = None
    """Null without a model that fits what flew, or without the parameters."""
    rank: int | None = None
    """Among several: 1, and one more for each that is clearly better. Null if it flew briefly."""


class FlightBefore(Activity):
    """What the new gains were compared with. Version 1 also kept flights that had no demand."""

    duration_s: float | None = ABSENT
    rms_error_deg: float | None = ABSENT
    steady_error_deg: float | None = None
    saturation: float | None = ABSENT
    oscillations: int | None = ABSENT
    gust_error_deg: float | None = None
    turn_error_deg: float | None = None
    wag_deg_s: float | None = None
    side_force_g: float | None = None
    source: str = "the flight before"
    step: FlownStep | None = None
    stint: int | None = None
    """Which of this log's stints, if it is one of them."""
    parameters: dict[str, float] = {}
    modelled: ModelFigures | None = None
    faults: list[str] = []


class EarlierLog(Part):
    """The log of another flight."""

    name: str | None
    sha256: str | None
    """Both are null if a script gave the flight without its file."""
    vehicle: Vehicle
    is_the_runs: bool = False
    """No flight was given, so the run's own stands in."""


class ComparedRun(Part):
    """What tells a run from any other, wherever its folder has gone since."""

    folder: str
    """The whole path, at the time."""
    created: str
    log_sha256s: list[str]


class Incident(Part):
    """Something that went wrong at one time, such as an oscillation or a loop letting go."""

    t: float
    text: str
    is_fault: bool
    label: str = "fault"
    """A word or two, for the plot."""
    severity: float = 1.0
    """The worst has the greatest."""
    axis: AxisName = "roll"


class ReviewTraces(Part):
    """For the plots, in seconds, degrees, per cent and metres."""

    t: Series
    demand: Series
    angle: Series
    predicted: Series
    control: Series
    east: Series
    north: Series
    wag: Series = []
    """In yaw, whose `angle` and `demand` are the bank's."""
    side_force: Series = []
    """In g."""


def _add_outcome(review: Document) -> Document:
    why = "This review did not look at which gains flew. Run it again."
    return review | {"outcome": "cannot tell", "why": why}


def _add_identities(review: Document) -> Document:
    """Format 2 knew its log by name alone."""
    return review | {"log_sha256": None, "vehicle": None}


class Review(Stored):
    """The first axis, and the flight as a whole. Each further axis has a review within it."""

    MIGRATIONS = (_add_outcome, _add_identities)

    verdict: Verdict
    """Of the worst axis. A fault or a worse tune fails; what cannot be judged is refused."""
    reasons: list[str]
    """The worst comes first."""
    outcome: Outcome
    """Of the new gains against those before."""
    why: str
    axis: AxisName = "roll"
    log: str
    log_sha256: str | None = None
    vehicle: Vehicle | None = None
    """That flew. This and the digest are null in a review of format 1 or 2."""
    windows: list[tuple[float, float]] = []
    """The parts of the log that the user chose."""
    only_axis: AxisName | None = None
    """The one that the user asked for."""
    run: str | None = None
    """The name of the run's folder."""
    compared_run: ComparedRun | None = None
    flight_before: EarlierLog | None = None
    """The one that was given, or else the run's own if that was compared."""
    gains: GainsByName | None
    """Those of the run."""
    score: Score | None
    """Of the judged stint. This and the next are null if no loop followed a demand."""
    activity: Activity | None
    before: FlightBefore | None
    """Null if nothing flew that could be compared."""
    changes: list[Change] = []
    """What the outcome rests on."""
    model_source: ModelSource | None = None
    """What gave the model on which the stints' `modelled` figures were worked out."""
    stints: list[Stint] = []
    judged: int | None = None
    """Which stint: the user's choice, the run's, or else the last that was put to work."""
    is_chosen: bool = False
    """Whether the user chose it."""
    best: int | None = None
    """Of several stints, the one that ranks first alone."""
    health: Health | None = ABSENT
    incidents: list[Incident] = []
    notes: list[str] = []
    pitch: "Review | None" = ABSENT
    """Where that axis was scored beside roll."""
    yaw: "Review | None" = ABSENT
    """Likewise."""
    created: str
    traces: ReviewTraces | None = None
    """Left out by `review --json`."""

    @property
    def loops(self) -> tuple["Review", ...]:
        others = (getattr(self, axis, None) for axis in AXES)
        return (self, *filter(None, others))

    @property
    def standing(self) -> Verdict:
        """The verdict to show. Before format 3, a worse tune could pass."""
        is_worse = any(loop.outcome == "worse" for loop in self.loops)
        return "fail" if is_worse else self.verdict

    def repeats(self, other: "Review") -> bool:
        """Whether the two differ only in when they were made."""
        times: dict[str, Any] = {axis: {"created"} for axis in AXES} | {"created": True}
        return self.model_dump(exclude=times) == other.model_dump(exclude=times)
