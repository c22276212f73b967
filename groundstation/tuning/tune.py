"""From an analysis and the user's choices to gains and their check."""

from collections.abc import Callable
from importlib.metadata import version
from math import inf, tau
from pathlib import Path

from groundstation.errors import InputError, Reason, Refusal
from groundstation.firmware.design import LoopDesign
from groundstation.firmware.generic import PLAIN_LAW
from groundstation.firmware.onboard import ONBOARD
from groundstation.firmware.target import Assessment, assess_design
from groundstation.firmware.targets import speed_range, system_of
from groundstation.flight import Array
from groundstation.progress import Progress, no_progress
from groundstation.runs import Run
from groundstation.runs.arrays import pack, pack_plants, pack_records
from groundstation.runs.result import (
    WOULD_PASS,
    FlightData,
    Response,
    Result,
    coded,
    flown_vehicles,
)
from groundstation.runs.stored import now
from groundstation.tuning.analysis import Analysis, design_airspeed
from groundstation.tuning.cascade_presets import preset_cascade
from groundstation.tuning.choices import UNSTATED_TARGET, Tuning
from groundstation.tuning.flaps import flap_failures, flap_notes
from groundstation.tuning.loop_shaping import Shaped
from groundstation.tuning.stock_tunes import compare
from groundstation.tuning.verdict import Judgement, design_target, judge, stock_controller
from groundstation.tuning.weights import passing_weights, preset_weights
from synth import DataError, DesignError
from synth.attitude.check import (
    gain_intervals,
    logging_warnings,
    step_warnings,
    uncertainty_warnings,
)
from synth.attitude.frequency_response import FrequencyResponse
from synth.attitude.identification import NEEDED_EXCITATION, Identification
from synth.attitude.law import AnyGains, Weights
from synth.attitude.presets import limits_at
from synth.axes import AXES

FALSE_SUCCESS = 'IPOPT reported success all the same. Use the method "robust".'
OUTSIDE_THE_INTERVAL = "The published NLP's angle gain lies outside the interval of the best gains."


def _flight_data(analysis: Analysis) -> FlightData:
    duration_s = sum(record.duration_s for record in analysis.records)
    airspeed, identified = design_airspeed(analysis.records), analysis.identified
    if identified is None:
        return FlightData(duration_s=duration_s, airspeed_m_s=airspeed)
    return FlightData(
        duration_s=duration_s,
        airspeed_m_s=airspeed,
        other_airspeeds_m_s=[each.airspeed for each in identified.other_speeds if each.airspeed],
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
        target=design_target(analysis.setting, tuning.target, analysis.axis),
        given_lags=analysis.lags,
        setting=analysis.setting.changed(
            max_load_g=tuning.max_load_g or analysis.setting.max_load_g
        ),
        data=_flight_data(analysis),
        logs=analysis.logs,
        could_tune_pitch=analysis.could_tune_pitch,
        software=f"rolltune {version('rolltune')}",
        created=now(),
    )


def _design(
    identified: Identification, tuning: Tuning, base: Result, progress: Progress
) -> tuple[AnyGains, Weights | None]:
    gains_of = identified.axis.gains
    if tuning.gains:
        return gains_of(*tuning.gains), None
    crispness = tuning.chosen_crispness or 0.0
    weights = tuning.weights or preset_weights(identified, base.setting, base.target, crispness)
    if tuning.method == "robust":
        return identified.gains(weights), weights
    from synth.attitude.paper_nlp import paper_nlp_gains

    return gains_of(*paper_nlp_gains(identified, weights, tuning.time_limit_s, progress)), weights


def _stock_design(identified: Identification, tuning: Tuning, base: Result) -> Shaped | None:
    """Only a preset goes beyond the three gains."""
    crispness = tuning.chosen_crispness
    if crispness is None or tuning.method != "robust" or base.target == "companion":
        return None
    try:
        autopilot = stock_controller(base.setting, identified.axis.name)
    except Refusal:  # the verdict will say why
        return None
    return preset_cascade(autopilot, identified, base.setting, limits_at(crispness))


def weights_flags(weights: Weights) -> str:
    return f"--q {','.join(f'{q:g}' for q in weights.q)} --r {weights.r:g}"


def would_pass_text(method: str) -> str:
    return f"These weights would pass{' with the robust method' if method == 'paper' else ''}:"


def _remedy(identified: Identification, passing: Weights | None, method: str) -> Reason:
    if passing is None:
        return Reason(f"No weights that we tried pass. {identified.how_to_narrow}", "no_weights")
    # With the flags, as it was released: scripts read them here.
    return Reason(f"{would_pass_text(method)} {weights_flags(passing)}", WOULD_PASS)


def _warnings(identified: Identification, gains: AnyGains, plain: Assessment) -> list[str]:
    warnings = [*identified.cautions, *uncertainty_warnings(identified, plain.margins, plain.worst)]
    if plain.margins.stable:
        warnings += logging_warnings(identified, gains)
    if plain.worst.meets() and not identified.objections:
        warnings += step_warnings(identified.axis, plain.step, plain.peak_control)
    return warnings


def _response(plain: Assessment, saturation: float) -> Response:
    if not plain.margins.stable:
        return Response(peak_aileron=inf, saturation=saturation)
    return Response(**plain.step._asdict(), peak_aileron=plain.peak_control, saturation=saturation)


def _falls_short_only_where_unasked(base: Result, tuning: Tuning, judgement: Judgement) -> bool:
    """By default the onboard loop counts only if the log shows the ArduPlane that it needs."""
    systems = {
        system_of(base.setting.parameters),
        *(v.autopilot for v in flown_vehicles(base.logs)),
    }
    failed = [place for place, check in judgement.checks.items() if check.verdict == "fail"]
    is_asked = tuning.target is not UNSTATED_TARGET or ONBOARD.system in systems
    return failed == ["companion"] and not is_asked


def _judged(
    base: Result,
    analysis: Analysis,
    identified: Identification,
    tuning: Tuning,
    progress: Progress,
    with_intervals: bool,
) -> Result:
    gains, weights = _design(identified, tuning, base, progress)
    cascade, held_back_by = _stock_design(identified, tuning, base) or (None, [])
    design = LoopDesign(gains, cascade, base.setting.max_load_g)
    intervals = None
    if weights and with_intervals:
        intervals = gain_intervals(identified, weights, gains if tuning.is_by_feel else None)
    plain = assess_design(PLAIN_LAW, design, identified, {}, base.setting.speed)
    warnings = flap_notes(identified, analysis.unjudged_flaps)
    warnings += _warnings(identified, gains, plain)
    judgement = judge(design, identified, base.setting, base.target)
    if _falls_short_only_where_unasked(base, tuning, judgement):
        warnings.insert(0, f"This verdict is for the autopilot alone. {judgement.reasons[0]}")
        base = base.changed(target="autopilot")
        judgement = judge(design, identified, base.setting, base.target)
    reasons = [Reason(text, "model_contradicted") for text in identified.objections]
    reasons += judgement.reasons + flap_failures(analysis.unjudged_flaps)
    if weights and tuning.method == "paper":
        low, high = intervals[gains._fields[0]] if intervals else (-inf, inf)
        if not plain.margins.stable:
            reasons.append(Reason(FALSE_SUCCESS, "nlp"))
        elif not low <= gains[0] <= high:
            warnings.append(OUTSIDE_THE_INTERVAL)
    tunes = compare(identified, design, base.setting, analysis.traces, not reasons)
    passing = None
    # Any other reason holds its own remedy, which is not in the weights.
    if reasons and all(reason.code in ("margins", "unmapped", "nlp") for reason in reasons):
        passing = passing_weights(identified, base.setting, base.target, weights)
        reasons.append(_remedy(identified, passing, tuning.method))
    return base.changed(
        verdict="fail" if reasons else "pass",
        **coded(reasons),
        gains=gains._asdict(),
        margins=plain.margins,
        worst_margins=plain.worst,
        cascade=cascade,
        cascade_made_with=gains._asdict() if cascade else None,
        held_back_by=held_back_by,
        speed_range=speed_range(base.setting.parameters, identified, base.setting.speed),
        targets=judgement.checks,
        gain_intervals=intervals,
        response=_response(plain, identified.saturation(gains)),
        **tunes,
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


def tune_with(
    judged: Callable[[Result, Identification], Result], analysis: Analysis, tuning: Tuning
) -> Run:
    """A run that is not yet on disk. A refusal is a run too. `judged` adds the gains."""
    if tuning.target == "companion" and (objections := ONBOARD.objections(analysis.axis)):
        raise InputError(*objections)
    identified, result = analysis.identified, _refused(analysis, tuning)
    axis = AXES[analysis.axis]
    kept = analysis.traces | pack_records(analysis.other_records, "other.")
    if identified is None:
        return Run(Path(), result.as_json(), pack(axis, analysis.records, ()) | kept)

    try:
        result = judged(result, identified)
    except (DataError, DesignError) as error:
        result = result.changed(**coded([Reason(str(error), error.code)]))
    except Refusal as refusal:
        result = result.changed(**coded(refusal.reasons))
    arrays = pack(axis, analysis.records, identified.ensemble) | kept
    arrays |= pack_plants(identified.other_speeds, "speed")
    arrays |= pack_plants(identified.other_flaps, "flaps")
    return Run(Path(), result.as_json(), arrays | _measured_arrays(identified.measured))


def tune(
    analysis: Analysis,
    tuning: Tuning,
    progress: Progress = no_progress,
    with_intervals: bool = True,
) -> Run:
    """In roll or pitch. The gains' intervals take half of the time, and the verdict needs none."""

    def judged(base: Result, identified: Identification) -> Result:
        return _judged(base, analysis, identified, tuning, progress, with_intervals)

    return tune_with(judged, analysis, tuning)
