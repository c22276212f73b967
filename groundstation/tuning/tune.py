"""From an analysis and the user's choices to gains and their check."""

from importlib.metadata import version
from math import tau
from pathlib import Path

from groundstation.errors import InputError, Reason
from groundstation.flight import Array
from groundstation.progress import Progress, no_progress
from groundstation.runs import Run
from groundstation.runs.arrays import pack
from groundstation.runs.figures import LoopMargins
from groundstation.runs.result import WOULD_PASS, FlightData, Response, Result, coded
from groundstation.runs.stored import now
from groundstation.tuning.analysis import Analysis, design_airspeed
from groundstation.tuning.choices import Tuning
from groundstation.tuning.stock_tunes import Tunes, compare, target_of
from synth import DesignError
from synth.attitude.check import Check, check, margin_failures, passing_weights
from synth.attitude.frequency_response import FrequencyResponse
from synth.attitude.identification import NEEDED_EXCITATION, Identification
from synth.attitude.law import AnyGains, Weights
from synth.attitude.margins import Margins
from synth.attitude.presets import Target, choose_weights
from synth.axes import AXES


def _flight_data(analysis: Analysis) -> FlightData:
    duration_s = sum(record.duration_s for record in analysis.records)
    airspeed, identified = design_airspeed(analysis.records), analysis.identified
    if identified is None:
        return FlightData(duration_s=duration_s, airspeed_m_s=airspeed)
    return FlightData(
        duration_s=duration_s,
        airspeed_m_s=airspeed,
        excitation=identified.excitation,
        needed_excitation=NEEDED_EXCITATION,
        held_out_fit=identified.held_out_fit,
        trim=identified.trim,
        speed_exponent=identified.speed_exponent,
        evidence_hz=identified.measured.max_usable_rad_s / tau,
    )


def _refused(analysis: Analysis, tuning: Tuning) -> Result:
    """What is known before any gains are."""
    return Result(
        format=Result.version(),
        verdict="refused",
        **coded(analysis.refusals),
        axis=analysis.axis,
        method=tuning.method,
        weights=None if tuning.gains else tuning.weights,
        preset=tuning.chosen_preset,
        crispness=tuning.chosen_crispness,
        target=target_of(analysis.setting, tuning.target, analysis.axis),
        given_lags=analysis.lags,
        setting=analysis.setting,
        data=_flight_data(analysis),
        logs=analysis.logs,
        could_tune_pitch=analysis.could_tune_pitch,
        software=f"rolltune {version('rolltune')}",
        created=now(),
    )


def _design(
    identified: Identification, tuning: Tuning, target: Target, progress: Progress
) -> tuple[AnyGains, Weights | None]:
    gains_of = identified.axis.gains
    if tuning.gains:
        return gains_of(*tuning.gains), None
    crispness = tuning.chosen_crispness or 0.0
    weights = tuning.weights or choose_weights(identified, crispness, target)
    if tuning.method == "robust":
        return identified.gains(weights), weights
    from synth.attitude.paper_nlp import paper_nlp_gains

    return gains_of(*paper_nlp_gains(identified, weights, tuning.time_limit_s, progress)), weights


def weights_flags(weights: Weights) -> str:
    return f"--q {','.join(f'{q:g}' for q in weights.q)} --r {weights.r:g}"


def would_pass_text(method: str) -> str:
    return f"These weights would pass{' with the robust method' if method == 'paper' else ''}:"


def _remedy(identified: Identification, passing: Weights | None, method: str) -> list[str]:
    if identified.objections:  # they hold their own
        return []
    if passing is None:
        return [f"No weights that we tried pass. {identified.how_to_narrow}"]
    # With the flags, as it was released: scripts read them here.
    return [Reason(f"{would_pass_text(method)} {weights_flags(passing)}", WOULD_PASS)]


def _of_the_published_method(found: Check, gains: AnyGains) -> tuple[list[str], list[str]]:
    """Failures and warnings."""
    if not found.margins.stable:
        return ['IPOPT reported success all the same. Use the method "robust".'], []
    if found.intervals and not found.intervals[0][0] <= gains[0] <= found.intervals[1][0]:
        return [], ["The published NLP's angle gain lies outside the interval of the best gains."]
    return [], []


def _on_the_autopilot(tunes: Tunes) -> list[str]:
    """Its filters and its loop rate cost margin, so gains that pass may still fall short there."""
    new = tunes.autopilot
    if new is None:
        return []
    failures = margin_failures(Margins(**dict(new.margins)), Margins(**dict(new.worst_margins)))
    return [f"On the autopilot's own controller: {failure}" for failure in failures]


def _intervals(found: Check, gains: AnyGains) -> dict[str, tuple[float, float]] | None:
    if found.intervals is None:
        return None
    return dict(zip(gains._fields, zip(*found.intervals, strict=True), strict=True))


def _judged(
    base: Result,
    analysis: Analysis,
    identified: Identification,
    tuning: Tuning,
    progress: Progress,
    with_intervals: bool,
) -> Result:
    gains, weights = _design(identified, tuning, base.target, progress)
    onboard = base.target != "autopilot"
    found = check(
        identified, gains, weights if with_intervals else None, tuning.is_by_feel, onboard
    )
    reasons, warnings = list(found.failures), list(found.warnings)
    if weights and tuning.method == "paper":
        failures, doubts = _of_the_published_method(found, gains)
        reasons += failures
        warnings += doubts
    tunes = compare(identified, gains, analysis.setting, analysis.traces, base.axis, not reasons)
    if not reasons and base.target == "autopilot":
        reasons += _on_the_autopilot(tunes)
    elif not reasons and base.target == "both":
        warnings += _on_the_autopilot(tunes)
    passing = None
    if reasons:
        # Softening the same weights helps only if the plain law is what failed.
        passing = passing_weights(identified, weights if found.failures else None, base.target)
        reasons += _remedy(identified, passing, tuning.method)
    step = found.step._asdict() if found.step else {}
    return base.changed(
        verdict="fail" if reasons else "pass",
        **coded(reasons),
        gains=gains._asdict(),
        margins=LoopMargins.model_validate(found.margins),
        worst_margins=LoopMargins.model_validate(found.worst),
        gain_intervals=_intervals(found, gains),
        response=Response(**step, peak_aileron=found.peak_aileron, saturation=found.saturation),
        **tunes._asdict(),
        warnings=warnings,
        findings=list(identified.findings),
        suggested_weights=passing,
        model=identified.model,
        weights=weights,
    )


def _measured_arrays(measured: FrequencyResponse) -> dict[str, Array]:
    usable = 0 * measured.rad_s
    usable[measured.usable] = 1
    return {
        "measured.rad_s": measured.rad_s,
        "measured.real": measured.measured.real,
        "measured.imag": measured.measured.imag,
        "measured.coherence": measured.coherence,
        "measured.error": measured.error,
        "measured.usable": usable,
    }


def tune(
    analysis: Analysis,
    tuning: Tuning,
    progress: Progress = no_progress,
    with_intervals: bool = True,
) -> Run:
    """A run that is not yet on disk. A refusal is a run too.

    The gains' intervals take half of the time, and the verdict does not rest on them.
    """
    if analysis.axis != "roll" and tuning.target == "companion":
        raise InputError("The onboard loop flies roll only. For pitch, use the autopilot target.")
    identified, result = analysis.identified, _refused(analysis, tuning)
    axis = AXES[analysis.axis]
    if identified is None:
        return Run(Path(), result.as_json(), pack(axis, analysis.records, ()) | analysis.traces)
    try:
        result = _judged(result, analysis, identified, tuning, progress, with_intervals)
    except DesignError as error:
        result = result.changed(**coded([Reason(str(error), error.code)]))
    arrays = pack(axis, analysis.records, identified.ensemble) | _measured_arrays(
        identified.measured
    )
    return Run(Path(), result.as_json(), arrays | analysis.traces)
