"""result.json: the gains from a flight, their check, and what they came from."""

from typing import Self

from pydantic import model_validator

from groundstation.flight import ModeChange, Vehicle
from groundstation.runs.figures import GainsByName, LoopMargins, Model, Verdict
from groundstation.runs.stored import ABSENT, UNKNOWN, Document, Part, Stored, Unbounded
from synth.attitude.law import Weights
from synth.roll.fit import KnownLags


class Response(Part):
    """The predicted answer to a 20° step. An unstable loop has no rise, overshoot or settling."""

    rise_s: Unbounded = UNKNOWN
    """From 10 % to 90 %. Null if that takes longer than the prediction."""
    overshoot_percent: float = UNKNOWN
    settling_s: Unbounded = UNKNOWN
    """To within 10 %."""
    peak_aileron: Unbounded
    """As a share of full travel, trim included."""
    saturation: float
    """The share of this flight's attitudes from which levelling would saturate the aileron."""


class FlightData(Part):
    """What the flight gave. A refused run has only the first two."""

    duration_s: float
    """Of the cruise that was used."""
    airspeed_m_s: float | None
    """The design airspeed, if the log had one."""
    excitation: float = UNKNOWN
    """The response to the control over the noise, summed over the flight."""
    needed_excitation: float = UNKNOWN
    held_out_fit: float = UNKNOWN
    """The share of the rate's variance that the other half's model predicts."""
    trim: float = UNKNOWN
    """The control for straight and level flight."""
    speed_exponent: float = UNKNOWN
    """The rate for a given control goes as airspeed to this power."""


class SensorMatch(Part):
    """An external sensor's log, and how it was aligned with the autopilot's."""

    name: str
    sha256: str
    offset_s: float
    correlation: float
    drift_ppm: float | None = ABSENT
    timing_error_s: float | None = ABSENT
    mounting: list[list[float]] | None = ABSENT


class LogSummary(Part):
    """One log of a run."""

    name: str
    sha256: str
    format: str
    mapping: dict[str, Document] | None = ABSENT
    """By signal, the column that the user named."""
    imu: SensorMatch | None = ABSENT
    gps: SensorMatch | None = ABSENT
    vehicle: Vehicle
    notes: list[str]
    """What was damaged, lost or assumed."""
    parameters: dict[str, float | None]
    """The autopilot's own controller, as the flight ended. Null is no number."""
    modes: list[ModeChange]
    segments: list[tuple[float, float]]
    """Start and end of each part that was used, in the log's own seconds."""
    left_out_s: dict[str, float]
    """Seconds, by reason."""

    @property
    def known_parameters(self) -> dict[str, float]:
        return {name: value for name, value in self.parameters.items() if value is not None}


class Result(Stored):
    """Gains and their check. A refused run has neither, and its reasons say why."""

    verdict: Verdict
    reasons: list[str]
    gains: GainsByName | None = None
    margins: LoopMargins | None = None
    """The best estimate."""
    worst_margins: LoopMargins | None = None
    """The worst case, on which the verdict rests."""
    gain_intervals: dict[str, tuple[float, float]] | None = None
    """Where the best gains for these weights lie."""
    response: Response | None = None
    warnings: list[str] = []
    suggested_weights: Weights | None = None
    """After a fail, weights that would pass."""
    model: Model | None = None
    """The fitted aircraft, by which the gains were judged."""
    method: str
    weights: Weights | None
    preset: str | None
    """Null if the weights were given."""
    given_lags: KnownLags
    data: FlightData
    logs: list[LogSummary]
    software: str
    created: str

    @model_validator(mode="after")
    def _gains_come_with_their_check(self) -> Self:
        check = (self.margins, self.worst_margins, self.response, self.model)
        if self.gains is not None and None in check:
            raise ValueError("gains need their margins, response and model")
        if not self.logs:
            raise ValueError("a run has a log")
        return self
