"""The three gains as a plain law, before any controller that flies them adds its own lag."""

import math
from dataclasses import dataclass

import numpy as np

from synth.attitude.axis import Axis
from synth.attitude.identification import Identification
from synth.attitude.law import AnyGains, Feedback, Weights
from synth.attitude.margins import (
    Ensemble,
    Margins,
)
from synth.attitude.output_feedback import lq_output_feedback
from synth.attitude.response import STEP_TIMES, Step, measure_step, step

INTERVAL_DRAWS = 25
# A preset's search ends in steps, on a worst case that is itself drawn at random.
MIN_PRESET_SPREAD_DB = 1.0
# The gap from the best estimate to the worst case that is worth another flight, unless even the
# worst case is ample for any preset.
NOTABLE_UNCERTAINTY_DB, AMPLE_GAIN_DB = 4.0, 13.0
SLUGGISH_RISE_S = 2.5


@dataclass(frozen=True)
class Check:
    margins: Margins
    worst: Margins
    intervals: tuple[AnyGains, AnyGains] | None  # of the best gains; None without weights
    step: Step | None  # None for an unstable loop
    peak_aileron: float  # or elevator, in the axis's step
    saturation: float
    warnings: tuple[str, ...]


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


def _uncertainty_warnings(identified: Identification, best: Margins, worst: Margins) -> list[str]:
    """Says so if what holds the gains back is how little the flight shows."""
    decides_the_verdict = best.meets() and not worst.meets()
    is_wide = worst.gain_db < min(best.gain_db - NOTABLE_UNCERTAINTY_DB, AMPLE_GAIN_DB)
    if decides_the_verdict or (best.meets() and is_wide):
        return [
            f"Uncertainty, more than the aircraft, limits the gains. {identified.how_to_narrow}"
        ]
    return []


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
) -> Check:
    """`weights` are those that gave the gains, if any did; `from_preset` if a preset chose them."""
    axis, model = identified.axis, identified.model
    best, worst = identified.margins(gains.feedback), identified.worst_margins(gains.feedback)
    warnings = [*identified.cautions, *_uncertainty_warnings(identified, best, worst)]
    response, peak = None, math.inf
    if best.stable:
        angle, control = step(model, gains)
        response = measure_step(STEP_TIMES, angle)
        peak = abs(identified.trim) + axis.step_rad * float(abs(control).max())
        if worst.meets() and not identified.objections:
            warnings += _step_warnings(axis, response, peak)
    spread_db = _preset_spread_db(identified.responses, gains.feedback) if from_preset else 0.0
    return Check(
        margins=best,
        worst=worst,
        intervals=_intervals(identified, weights, spread_db) if weights else None,
        step=response,
        peak_aileron=peak,
        saturation=identified.saturation(gains),
        warnings=tuple(warnings),
    )
