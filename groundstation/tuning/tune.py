"""From an analysis and weights to gains, their check and the run's documents."""

from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from importlib.metadata import version

from groundstation.errors import InputError
from groundstation.flight import Array
from groundstation.progress import Progress, no_progress
from groundstation.runs.documents import FORMAT, Document
from groundstation.runs.run import pack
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


def _gains(evidence: Evidence, weights: Weights, tuning: Tuning, progress: Progress) -> Gains:
    if tuning.method == "robust":
        return optimal_gains(evidence.design_model, weights)
    from synth.roll.published import published_gains

    return published_gains(evidence, weights, tuning.time_limit_s, progress)


def _checked(evidence: Evidence, gains: Gains, weights: Weights, method: str) -> Document:
    found = check(evidence, gains, weights)
    reasons, warnings = list(found.failures), list(found.warnings)
    low, high = found.intervals
    if method == "paper" and not found.margins.stable:
        reasons.append('IPOPT reported success all the same. Use the method "robust".')
    elif method == "paper" and not low.k_phi <= gains.k_phi <= high.k_phi:
        warnings.append("The published NLP's k_phi lies outside the interval of the best gains.")
    remedy = passing_weights(evidence, weights) if reasons else None
    if remedy:
        flags = f"--q {','.join(f'{q:g}' for q in remedy.q)} --r {remedy.r:g}"
        reasons.append(
            f"These weights would pass{' with that method' * (method == 'paper')}: {flags}"
        )
    elif reasons:
        reasons.append("No weights that we tried pass. Fly again in calmer air, with more aileron.")
    response = found.step._asdict() if found.step else {}
    return {
        "verdict": "fail" if reasons else "pass",
        "reasons": reasons,
        "gains": gains._asdict(),
        "margins": found.margins._asdict(),
        "worst_margins": found.worst._asdict(),
        "gain_intervals": dict(zip(Gains._fields, zip(low, high, strict=True), strict=True)),
        "response": response | {"peak_aileron": found.peak_aileron, "saturation": found.saturation},
        "warnings": warnings,
        "suggested_weights": remedy and asdict(remedy),
        "model": asdict(evidence.fit.model),
    }


def tune(
    analysis: Analysis, tuning: Tuning, progress: Progress = no_progress
) -> tuple[Document, dict[str, Array]]:
    """The content of result.json and of data.npz."""
    evidence, weights = analysis.evidence, tuning.weights
    result: Document = {"format": FORMAT, "verdict": "refused", "reasons": analysis.refusals}
    result |= dict.fromkeys(("gains", "margins", "worst_margins", "gain_intervals", "response"))
    result |= {"warnings": [], "suggested_weights": None, "model": None}
    data = {
        "duration_s": sum(record.duration_s for record in analysis.records),
        "airspeed_m_s": design_airspeed(analysis.records),
    }
    if evidence:
        data |= {"excitation": evidence.excitation, "needed_excitation": NEEDED_EXCITATION}
        data |= {"held_out_fit": evidence.held_out_fit, "trim": evidence.trim}
        data |= {"speed_exponent": evidence.fit.speed_exponent}
        try:
            weights = weights or choose_weights(evidence, tuning.preset)
            gains = _gains(evidence, weights, tuning, progress)
            result |= _checked(evidence, gains, weights, tuning.method)
        except DesignError as error:
            result["reasons"] = [str(error)]
    result |= {
        "method": tuning.method,
        "weights": weights and asdict(weights),
        "preset": None if tuning.weights else tuning.preset,
        "given_lags": asdict(analysis.lags),
        "data": data,
        "logs": analysis.logs,
        "software": f"rolltune {version('rolltune')}",
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
    }
    return result, pack(
        analysis.records, evidence.fit.ensemble if evidence else ()
    ) | analysis.overviews
