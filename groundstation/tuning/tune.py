"""From an analysis and weights to gains and their check."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from groundstation.errors import InputError
from groundstation.progress import Progress, no_progress
from groundstation.runs import Run
from groundstation.runs.figures import LoopMargins
from groundstation.runs.result import FlightData, Response, Result
from groundstation.runs.run import pack
from groundstation.runs.stored import now
from groundstation.tuning.analysis import Analysis
from synth import DesignError
from synth.attitude.check import check, passing_weights
from synth.attitude.law import Gains, Weights
from synth.attitude.presets import PRESETS, choose_weights
from synth.roll.evidence import NEEDED_EXCITATION, Evidence
from synth.roll.gains import optimal_gains
from synth.roll.record import design_airspeed


@dataclass(frozen=True)
class Tuning:
    """`weights` are used exactly as given; without them, `preset` chooses some."""

    weights: Weights | None = None
    preset: str = "normal"
    method: str = "robust"
    time_limit_s: float = 300

    def __post_init__(self) -> None:
        if self.preset not in PRESETS or self.method not in ("robust", "paper"):
            raise InputError(f"Presets are {', '.join(PRESETS)}; methods are robust and paper.")


def users_weights(q: Sequence[float], r: float) -> Weights:
    try:
        return Weights(tuple(q), r)  # type: ignore[arg-type]  # it checks their number
    except DesignError as error:
        raise InputError(str(error)) from None


def _flight_data(analysis: Analysis) -> FlightData:
    duration_s = sum(record.duration_s for record in analysis.records)
    airspeed, evidence = design_airspeed(analysis.records), analysis.evidence
    if evidence is None:
        return FlightData(duration_s=duration_s, airspeed_m_s=airspeed)
    return FlightData(
        duration_s=duration_s,
        airspeed_m_s=airspeed,
        excitation=evidence.excitation,
        needed_excitation=NEEDED_EXCITATION,
        held_out_fit=evidence.held_out_fit,
        trim=evidence.trim,
        speed_exponent=evidence.fit.speed_exponent,
    )


def _refused(analysis: Analysis, tuning: Tuning) -> Result:
    """What is known before any gains are."""
    return Result(
        format=Result.version(),
        verdict="refused",
        reasons=list(analysis.refusals),
        method=tuning.method,
        weights=tuning.weights,
        preset=None if tuning.weights else tuning.preset,
        given_lags=analysis.lags,
        data=_flight_data(analysis),
        logs=analysis.logs,
        software=f"rolltune {version('rolltune')}",
        created=now(),
    )


def _gains(evidence: Evidence, weights: Weights, tuning: Tuning, progress: Progress) -> Gains:
    if tuning.method == "robust":
        return optimal_gains(evidence.design_model, weights)
    from synth.roll.published import published_gains

    return published_gains(evidence, weights, tuning.time_limit_s, progress)


def _remedy(passing: Weights | None, method: str) -> str:
    if passing is None:
        return "No weights that we tried pass. Fly again in calmer air, with more aileron."
    flags = f"--q {','.join(f'{q:g}' for q in passing.q)} --r {passing.r:g}"
    if method == "paper":
        return f"These weights would pass with that method: {flags}"
    return f"These weights would pass: {flags}"


def _designed(base: Result, evidence: Evidence, tuning: Tuning, progress: Progress) -> Result:
    weights = tuning.weights or choose_weights(evidence, tuning.preset)
    gains = _gains(evidence, weights, tuning, progress)
    found = check(evidence, gains, weights)
    reasons, warnings = list(found.failures), list(found.warnings)
    low, high = found.intervals
    if tuning.method == "paper" and not found.margins.stable:
        reasons.append('IPOPT reported success all the same. Use the method "robust".')
    elif tuning.method == "paper" and not low.k_phi <= gains.k_phi <= high.k_phi:
        warnings.append("The published NLP's k_phi lies outside the interval of the best gains.")
    passing = None
    if reasons:
        passing = passing_weights(evidence, weights)
        reasons.append(_remedy(passing, tuning.method))
    step = found.step._asdict() if found.step else {}
    return base.changed(
        verdict="fail" if reasons else "pass",
        reasons=reasons,
        gains=gains._asdict(),
        margins=LoopMargins.model_validate(found.margins),
        worst_margins=LoopMargins.model_validate(found.worst),
        gain_intervals=dict(zip(gains._fields, zip(low, high, strict=True), strict=True)),
        response=Response(**step, peak_aileron=found.peak_aileron, saturation=found.saturation),
        warnings=warnings,
        suggested_weights=passing,
        model=evidence.fit.model,
        weights=weights,
    )


def tune(analysis: Analysis, tuning: Tuning, progress: Progress = no_progress) -> Run:
    """A run that is not yet on disk. A refusal is a run too."""
    evidence, result = analysis.evidence, _refused(analysis, tuning)
    if evidence:
        try:
            result = _designed(result, evidence, tuning, progress)
        except DesignError as error:
            result = result.changed(reasons=[str(error)])
    arrays = pack(analysis.records, evidence.fit.ensemble if evidence else ())
    return Run(Path(), result.as_json(), arrays | analysis.overviews)
