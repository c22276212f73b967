"""Whether gains are fit to fly."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from synth.attitude.axis import Axis
from synth.attitude.identification import Identification
from synth.attitude.law import COMPANION_DELAY_S, AnyGains, Feedback, Weights
from synth.attitude.margins import (
    NEEDED_GAIN_DB,
    NEEDED_PHASE_DEG,
    Ensemble,
    Margins,
    stability_margins,
)
from synth.attitude.output_feedback import lq_output_feedback
from synth.attitude.plant import Plant
from synth.attitude.presets import Target, choose_weights
from synth.attitude.response import STEP_TIMES, Step, measure_step, step
from synth.errors import DesignError

INTERVAL_DRAWS = 25
# A preset's search ends in steps, on a worst case that is itself drawn at random.
MIN_PRESET_SPREAD_DB = 1.0
# The gap from the best estimate to the worst case that is worth another flight, unless even the
# worst case is ample for any preset.
NOTABLE_DOUBT_DB, AMPLE_GAIN_DB = 4.0, 13.0
SLUGGISH_RISE_S = 2.5


@dataclass(frozen=True)
class Check:
    margins: Margins
    worst: Margins
    intervals: tuple[AnyGains, AnyGains] | None  # of the best gains; None without weights
    step: Step | None  # None for an unstable loop
    peak_aileron: float  # or elevator, in the axis's step
    saturation: float
    failures: tuple[str, ...]
    warnings: tuple[str, ...]


def margin_failures(best: Margins, worst: Margins) -> list[str]:
    if not best.stable:
        return ["The loop is unstable on this aircraft."]
    if not worst.stable:
        return ["The loop may be unstable, within the uncertainty of this flight."]
    limits = (
        ("gain", best.gain_db, worst.gain_db, NEEDED_GAIN_DB, " dB"),
        ("phase", best.phase_deg, worst.phase_deg, NEEDED_PHASE_DEG, "°"),
    )
    # Rounded down, so that a near miss does not read as the figure that is needed.
    return [
        f"The {name} margin may be as low as {math.floor(10 * low) / 10:.1f}{unit} (best estimate "
        f"{estimate:.1f}{unit}), and {needed:.0f}{unit} is needed."
        for name, estimate, low, needed, unit in limits
        if low < needed
    ]


def _judged(model: Plant, ensemble: Ensemble, feedback: Feedback) -> tuple[Margins, Margins]:
    best = stability_margins(model, feedback)
    return best, Margins(*map(min, best, ensemble.worst(feedback)))


def judge(model: Plant, ensemble: Sequence[Plant], feedback: Feedback) -> tuple[Margins, Margins]:
    """The best estimate of the margins, and their worst case."""
    return _judged(model, Ensemble(ensemble), feedback)


def _intervals(
    identified: Identification, weights: Weights, spread_db: float
) -> tuple[AnyGains, AnyGains]:
    """Two standard deviations of the best gains, widened by `spread_db` for the weights."""
    centre = np.array(identified.gains(weights))
    drawn = [lq_output_feedback(model, weights) for model in identified.ensemble[:INTERVAL_DRAWS]]
    spread = 2 * np.sqrt(np.mean((np.array(drawn) - centre) ** 2, axis=0))
    # A brisker preset raises the integral's corner as well as all three gains.
    spread += abs(centre) * (10 ** (np.array([1, 1.5, 1.5]) * spread_db / 20) - 1)
    gains = identified.axis.gains
    return gains(*(centre - spread).tolist()), gains(*(centre + spread).tolist())


def _preset_spread_db(ensemble: Ensemble, feedback: Feedback) -> float:
    """How far another flight could move the gains: a preset follows the gain margin."""
    gain_db = np.minimum(ensemble.margins(feedback)[:, 0], 2 * AMPLE_GAIN_DB)
    return float(np.clip(gain_db.std(), MIN_PRESET_SPREAD_DB, 3))


def _doubt(identified: Identification, best: Margins, worst: Margins) -> list[str]:
    """Says so if what holds the gains back is how little the flight shows."""
    decides_the_verdict = best.meets() and not worst.meets()
    is_wide = worst.gain_db < min(best.gain_db - NOTABLE_DOUBT_DB, AMPLE_GAIN_DB)
    if decides_the_verdict or (best.meets() and is_wide):
        return [
            f"Uncertainty, more than the aircraft, limits the gains. {identified.how_to_narrow}"
        ]
    return []


def _onboard_warnings(ensemble: Ensemble, gains: AnyGains) -> list[str]:
    if ensemble.worst(gains.feedback, COMPANION_DELAY_S).meets():
        return []
    return [
        f"With the {1e3 * COMPANION_DELAY_S:.0f} ms that a companion computer adds, the margins "
        "fall short. For that target, choose gentler weights."
    ]


def _step_warnings(axis: Axis, response: Step, peak: float) -> list[str]:
    warnings = []
    if peak > 1:
        warnings.append(
            f"A {math.degrees(axis.step_rad):.0f}° step saturates the {axis.control}, so it will "
            "be slower than shown."
        )
    if response.rise_s > SLUGGISH_RISE_S:
        warnings.append("The response is sluggish. Lower R, or leave the weights to rolltune.")
    return warnings


def check(
    identified: Identification,
    gains: AnyGains,
    weights: Weights | None = None,
    from_preset: bool = False,
    onboard: bool = True,
) -> Check:
    """`weights` are those that gave the gains, if any did; `from_preset` if a preset chose them.

    `onboard` if the onboard loop may fly them, which it does in roll only.
    """
    axis = identified.axis
    model, ensemble = identified.model, Ensemble(identified.ensemble)
    best, worst = _judged(model, ensemble, gains.feedback)
    failures = [*identified.objections, *margin_failures(best, worst)]
    warnings = [*identified.cautions, *_doubt(identified, best, worst)]
    response, peak = None, math.inf
    if best.stable:
        angle, control = step(model, gains)
        response = measure_step(STEP_TIMES, angle)
        peak = abs(identified.trim) + axis.step_rad * float(abs(control).max())
        if not failures:
            if onboard and axis.name == "roll":
                warnings += _onboard_warnings(ensemble, gains)
            warnings += _step_warnings(axis, response, peak)
    spread_db = _preset_spread_db(ensemble, gains.feedback) if from_preset else 0.0
    return Check(
        margins=best,
        worst=worst,
        intervals=_intervals(identified, weights, spread_db) if weights else None,
        step=response,
        peak_aileron=peak,
        saturation=identified.saturation(gains),
        failures=tuple(failures),
        warnings=tuple(warnings),
    )


def passing_weights(
    identified: Identification, weights: Weights | None, target: Target = "both"
) -> Weights | None:
    """The same Q with the least R that passes, or else the normal preset's weights."""
    if identified.objections:
        return None
    ensemble = Ensemble(identified.ensemble)

    def passes(candidate: Weights) -> bool:
        _, worst = _judged(identified.model, ensemble, identified.gains(candidate).feedback)
        return worst.meets()

    if weights:
        for rung in range(1, 13):
            try:
                softer = replace(weights, r=float(f"{weights.r * 1.5**rung:.2g}"))
                if passes(softer):
                    return softer
            except DesignError:  # R has left its range
                break
    normal = choose_weights(identified, "normal", target)
    return normal if passes(normal) else None
