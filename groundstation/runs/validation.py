"""validation.json: how a run's gains flew in the 6-DOF simulator."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self, TypeVar

from pydantic import (
    BeforeValidator,
    Field,
    SerializerFunctionWrapHandler,
    WrapSerializer,
    model_validator,
)

from groundstation.firmware.conditions import Speed
from groundstation.firmware.target import PLACES, UploadTarget
from groundstation.runs.figures import GainsByName, LoopMargins, Model, Series, StepFigures
from groundstation.runs.stored import Document, Part, Stored
from synth.attitude.law import AxisName

Columns = dict[str, Series | list[Series]]
RELEASED_TRACES = ("steps", "figure_eight", "monte_carlo")
Figures = TypeVar("Figures")


def _empty_if_none(value: object, serialize: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
    return {} if value is None else serialize(value)


# A flight that ended early has no figures, and is stored as an empty object.
UnlessLetGo = Annotated[
    Figures | None, BeforeValidator(lambda value: value or None), WrapSerializer(_empty_if_none)
]


class Replay(Part):
    """The logged control, flown again."""

    fit: float
    """The share of the logged rate's variance that the simulator reproduces."""


class Steps(StepFigures):
    """In calm air."""

    steady_error_deg: float


class FigureEight(Part):
    """In light turbulence and wind."""

    rms_error_deg: float


class Turns(Part):
    """The pitch, while the aircraft turns steeply to either side."""

    peak_error_deg: float
    bank_deg: float = 45
    """Format 2 flew the default."""


class FullStick(Part):
    """A reversal at the top speed, or the pull-out from a dive beyond it."""

    overshoot_percent: float
    peak_load_g: float
    airspeed_m_s: float
    """At that peak."""


class HeldPedal(Part):
    """The rudder stick held over, with the wings level, as for a landing in a crosswind."""

    stick: float
    """Less than 1 where the ailerons could not hold the wings against more."""
    authority: float
    """The rudder that the autopilot leaves the pilot, as a share of the stick."""
    sideslip_deg: float


class LowReading(Part):
    """Steps in cruise, with an airspeed that reads low."""

    share: float
    """Of the real airspeed."""
    fault: str | None


class AtSpeed(Part):
    """Steps at one end of the speed range. A worst case short of its margins is a fault too."""

    airspeed_m_s: float
    fault: str | None


class MonteCarlo(Part):
    """Random demands on aircraft from across the fit's uncertainty."""

    flights: int
    failed: int
    median_rms_error_deg: float | None
    """Null if no flight came to its end."""
    worst_rms_error_deg: float | None
    saturation: float
    """The share of the time with the control at its limit."""
    slew_limited: float = 0.0
    """The share of the time in which ArduPlane's slew limiter cut P and D."""


class StockSetup(Part):
    """The autopilot's own controller, as the upload would leave it."""

    title: str
    parameters: dict[str, float]
    speed: Speed
    is_stand_in: bool = False
    """True if the log did not tell its own, and a firmware's defaults took its place."""


class Trial(Part):
    """How this axis flew on one target."""

    verdict: Literal["pass", "fail"]
    reasons: list[str]
    axes: list[AxisName]
    """Those that flew together, with their new gains. A pilot flew any other."""
    controller: StockSetup | None = None
    """Null for the onboard loop."""
    scaling_airspeed_m_s: float | None = None
    """The onboard loop's RT_AIRSPEED, if it scaled its gains."""
    steps: UnlessLetGo[Steps]
    """Yaw has none. Its traces of that name are the reversal's, and their `yaw` is the sideslip."""
    turns: Turns | None = None
    figure_eight: UnlessLetGo[FigureEight]
    speed_ends: list[AtSpeed] = []
    full_stick: FullStick | None = None
    pull_out: FullStick | None = None
    reversal_sideslip_deg: float | None = None
    """This and the next three are yaw's own, and null for a flight that ended early."""
    kick_decay_s: float | None = None
    held_pedal: HeldPedal | None = None
    full_stick_sideslip_deg: float | None = None
    low_reading: LowReading | None = None
    """Null only in a trial of format 1 or 2, which did not fly the whole envelope."""
    monte_carlo: MonteCarlo
    airframe: str
    seed: int
    traces: dict[str, Columns]
    """By flight. Left out by `validate --json`."""


class Traces(Part):
    """For the plots, by column, in seconds, degrees, metres and per cent."""

    replay: dict[str, Series]
    steps: dict[str, Series]
    figure_eight: dict[str, Series]
    monte_carlo: Columns


def summary(trials: Mapping[UploadTarget, Trial], replay_traces: Document) -> Document:
    """The fields of a Validation that follow from its trials."""
    targets = {target: trials[target] for target in PLACES if target in trials}
    first = next(iter(targets.values()))
    return {
        "targets": targets,
        "verdict": "pass" if all(t.verdict == "pass" for t in targets.values()) else "fail",
        "reasons": list(dict.fromkeys(why for t in targets.values() for why in t.reasons)),
        "steps": first.steps,
        "figure_eight": first.figure_eight,
        "monte_carlo": first.monte_carlo,
        "traces": {"replay": replay_traces} | {n: first.traces[n] for n in RELEASED_TRACES},
    }


def _name_the_target(validation: Document) -> Document:
    """Format 1 flew roll on the onboard loop, and nothing else."""
    shared = ("verdict", "reasons", "airframe", "seed", *RELEASED_TRACES)
    trial = {name: validation[name] for name in shared}
    traces = {name: validation["traces"][name] for name in RELEASED_TRACES}
    return validation | {"targets": {"companion": trial | {"axes": ["roll"], "traces": traces}}}


def _keep_as_it_is(validation: Document) -> Document:
    """Formats 3 and 4 only add flights, which an earlier release must not take for its own."""
    return validation


class Validation(Stored):
    """Of one axis. It counts only while the run's gains, model and basis are those named here.

    `steps`, `figure_eight`, `monte_carlo` and their traces repeat those of the first target.
    """

    MIGRATIONS = (_name_the_target, _keep_as_it_is, _keep_as_it_is)

    verdict: Literal["pass", "fail"]
    """A pass on all of its targets. An upload goes by its own target's."""
    reasons: list[str]
    axis: AxisName = "roll"
    gains: GainsByName
    margins: LoopMargins
    model: Model
    basis: str | None = None
    """A digest of all else in the run that shapes what flies. Null in formats 1 and 2."""
    replay: Replay
    steps: UnlessLetGo[Steps]
    figure_eight: UnlessLetGo[FigureEight]
    monte_carlo: MonteCarlo
    targets: dict[UploadTarget, Trial] = Field(min_length=1)
    airframe: str
    """The one that gave what the log could not."""
    airframe_numbers: dict[str, float] = {}
    """Its file's numbers, so that a further target can fly it too."""
    airspeed_m_s: float
    seed: int
    created: str
    traces: Traces
    """Left out by `validate --json`."""

    @model_validator(mode="after")
    def _trials_have_their_traces(self) -> Self:
        if not all(trial.traces.keys() >= {*RELEASED_TRACES} for trial in self.targets.values()):
            raise ValueError("a trial has the traces of its flights")
        return self

    def after(self, earlier: "Validation") -> Self:
        """With the targets that only `earlier` flew."""
        return self.changed(**summary(earlier.targets | self.targets, self.traces.replay))
