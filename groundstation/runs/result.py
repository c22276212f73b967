"""result.json: the gains from a flight, their check, and what they came from."""

from collections.abc import Sequence
from dataclasses import astuple
from itertools import chain, repeat
from typing import Self

from pydantic import computed_field, model_validator

from groundstation.errors import UNCODED, Reason, as_reason
from groundstation.firmware.design import CascadeGains
from groundstation.firmware.envelope import SpeedRange
from groundstation.firmware.target import DesignTarget, UploadTarget
from groundstation.flight import ModeChange, Vehicle
from groundstation.runs.figures import (
    LARGEST,
    GainsByName,
    LoopMargins,
    Model,
    Verdict,
    is_possible,
)
from groundstation.runs.stored import ABSENT, UNKNOWN, Document, Part, Stored, Unbounded
from groundstation.runs.tunes import Comparison, Setting, StockTune, TargetCheck
from synth.attitude.actuator import KnownLags
from synth.attitude.law import AxisName, Weights
from synth.axes import AXES

WOULD_PASS = "would_pass"  # the code of the reason that repeats `suggested_weights`


class Response(Part):
    """The plain law's answer to a step of 20° in roll, or 10° in pitch.

    An unstable loop has no rise, overshoot or settling.
    """

    rise_s: Unbounded = UNKNOWN
    """From 10 % to 90 %. Null if that takes longer than the prediction."""
    overshoot_percent: float = UNKNOWN
    settling_s: Unbounded = UNKNOWN
    """To within 10 %."""
    peak_aileron: Unbounded
    """As a share of full travel, trim included. For pitch, of the elevator."""
    saturation: float
    """The share of this flight's attitudes from which levelling would saturate the control."""


class FlightData(Part):
    """What the flight gave. A refused run has only the first two."""

    duration_s: float
    """Of the cruise that was used."""
    airspeed_m_s: float | None
    """The design airspeed, if the log had one."""
    other_airspeeds_m_s: list[float] = []
    """At which further flights gave the model."""
    excitation: float = UNKNOWN
    """The response to the control over the noise, summed over the flight."""
    needed_excitation: float = UNKNOWN
    held_out_fit: float = UNKNOWN
    """The share of the rate's variance that the other half's model predicts."""
    trim: float = UNKNOWN
    """The control for straight and level flight."""
    speed_exponent: float = UNKNOWN
    """The rate for a given control goes as airspeed to this power."""
    evidence_hz: float = UNKNOWN
    """The flight shows the response up to here. Beyond, the model extrapolates."""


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


def flown_vehicles(logs: Sequence[LogSummary]) -> list[Vehicle]:
    """Those of the logs that were used, if any was. A ground log may be of another aircraft."""
    return [log.vehicle for log in [log for log in logs if log.segments] or logs]


def _add_the_setting(result: Document) -> Document:
    """Format 1 kept the autopilot's parameters with each log, and had the old check."""
    logged: dict[str, float] = {}
    for log in result["logs"]:
        logged = {n: v for n, v in log["parameters"].items() if v is not None} or logged
    setting = {"logged": logged, "speed": {"m_s": result["data"]["airspeed_m_s"]}}
    return result | {"setting": setting, "worst_case_is_current": False}


def _add_axes_and_codes(result: Document) -> Document:
    """Format 2 knew of one further axis, and its last reason was any weights that would pass."""
    codes = [UNCODED] * len(result.get("reasons", ()))
    if codes and result.get("suggested_weights"):
        codes[-1] = WOULD_PASS
    other_axes = ["pitch"] if result.get("has_pitch_run") is True else []
    return result | {"other_axes": other_axes, "reason_codes": codes}


def _allow_for_yaw(result: Document) -> Document:
    """Format 4 only adds an axis, so that an earlier release must not take it for its own."""
    return result


def coded(reasons: Sequence[str]) -> Document:
    """As two fields of a result."""
    return {"reasons": list(reasons), "reason_codes": [as_reason(each).code for each in reasons]}


class Result(Stored):
    """One axis's gains and their check. A refused run has neither, and its reasons say why."""

    MIGRATIONS = (_add_the_setting, _add_axes_and_codes, _allow_for_yaw)

    verdict: Verdict
    reasons: list[str]
    reason_codes: list[str] = []
    """One for each reason. Programs should go by these, and not by the words."""
    axis: AxisName = "roll"
    gains: GainsByName | None = None
    margins: LoopMargins | None = None
    """The best estimate for the plain law, with no target's delay. In yaw, for the autopilot's."""
    worst_margins: LoopMargins | None = None
    """Its worst case: the third lowest of 100 models, and zero if any of them is unstable."""
    cascade: CascadeGains | None = ABSENT
    """A preset's tune for an autopilot's own controller, which flies it in place of the gains."""
    cascade_made_with: GainsByName | None = ABSENT
    """The gains at that time. If a script has changed them since, they fly and it does not."""
    held_back_by: list[str] = []
    """The limits that keep that tune from being crisper at this setting."""
    speed_range: SpeedRange | None = ABSENT
    """Over which the gains were judged, in shares of the design airspeed."""
    targets: dict[UploadTarget, TargetCheck] = {}
    """A pass needs each of these, and the plain law. Empty in a run of format 1 or 2."""
    worst_case_is_current: bool = True
    """False for a run of format 1, whose worst case allowed for noise alone."""
    gain_intervals: dict[str, tuple[float, float]] | None = None
    """Where the best gains for these weights lie. Null if the gains were given."""
    response: Response | None = None
    """Null in yaw, which has no demand of its own."""
    current: StockTune | None = None
    """The autopilot's own tune, by the log's parameters. Null if they are unknown."""
    autopilot: StockTune | None = None
    """The new gains, as that controller will fly them. Null if they cannot be mapped to it."""
    comparison: Comparison | None = None
    warnings: list[str] = []
    findings: list[str] = []
    """Of the aircraft and its log, such as play in a linkage."""
    suggested_weights: Weights | None = None
    """After a fail, weights that would pass."""
    model: Model | None = None
    """The fitted aircraft, by which the gains were judged."""
    method: str
    weights: Weights | None
    """Null if the gains were given."""
    preset: str | None
    """Null if the weights, the gains or a crispness were given."""
    crispness: float | None = None
    """From 0, gentle, to 1, crisp. Null if the weights or the gains were given."""
    target: DesignTarget = "both"
    """The controller that the gains were designed for."""
    given_lags: KnownLags
    setting: Setting
    data: FlightData
    logs: list[LogSummary]
    could_tune_pitch: bool = False
    """Whether the logs of a roll run seem to hold enough for pitch too."""
    other_axes: list[AxisName] = []
    """Those that were tuned with this one. Each has its run in the subfolder of its name."""
    arrays_sha256: str | None = ABSENT
    """Of the arrays in data.npz, by which no other run's can pass for them."""
    software: str
    created: str

    @property
    def causes(self) -> list[Reason]:
        """The reasons with their codes, less the advice that each front words for itself."""
        codes = chain(self.reason_codes, repeat(UNCODED))
        return [reason for reason in map(Reason, self.reasons, codes) if reason.code != WOULD_PASS]

    @property
    def has_nothing_to_tune(self) -> bool:
        """As in yaw, on a wing without a rudder. That is no fault."""
        return self.reason_codes == ["no_rudder"]

    @property
    def cascade_in_force(self) -> CascadeGains | None:
        return self.cascade if self.cascade_made_with == self.gains else None

    @computed_field  # type: ignore[prop-decorator]
    @property
    def has_pitch_run(self) -> bool:
        """Whether pitch is among `other_axes`."""
        return "pitch" in self.other_axes

    @model_validator(mode="after")
    def _gains_come_with_their_check(self) -> Self:
        check = (
            self.margins,
            self.worst_margins,
            self.response or self.axis == "yaw" or None,
            self.model,
        )
        if self.gains is not None and None in check:
            raise ValueError("gains need their margins, response and model")
        if self.gains and set(self.gains) != set(AXES[self.axis].gains._fields):
            raise ValueError("the gains are another axis's")
        if self.model and not isinstance(self.model, AXES[self.axis].model):
            raise ValueError("the model is another axis's")
        if not self.logs:
            raise ValueError("a run has a log")
        return self

    @model_validator(mode="after")
    def _its_numbers_are_possible(self) -> Self:
        """The limits are far beyond any aircraft's. They keep damage out of the arithmetic."""
        speed, load_g = self.setting.speed, self.setting.max_load_g
        for value in (self.data.airspeed_m_s, speed.m_s, speed.true_ratio, load_g):
            if value is not None and not 0 < value < LARGEST:
                raise ValueError("speeds and loads are positive")
        if self.axis in self.other_axes or (self.verdict == "pass" and not self.gains):
            raise ValueError("a pass has gains, and each axis is tuned once")
        if self.gains and self.model:
            cascade = astuple(self.cascade) if self.cascade else ()
            if not all(abs(value) < LARGEST for value in (*self.gains.values(), *cascade)):
                raise ValueError("the gains are too large")
            if not (abs(self.data.trim) <= 1 and is_possible(self.model)):
                raise ValueError("no aircraft has this trim and model")
        if self.cascade and self.cascade.tau <= 0:
            raise ValueError("a time constant is positive")
        return self
