"""How sure a design is: where its best gains lie, and what to warn of."""

import math

import numpy as np

from synth.attitude.axis import Axis
from synth.attitude.identification import Identification
from synth.attitude.law import AnyGains, Gains, Weights
from synth.attitude.margins import WORST_RANK, Margins
from synth.attitude.output_feedback import lq_output_feedback
from synth.attitude.response import Step

INTERVAL_DRAWS = 25
# A preset's search ends in steps, on a worst case that is itself drawn at random.
PRESET_SPREAD_DB = 1.0, 4.0
# The gap from the best estimate to the worst case that is worth another flight, unless even the
# worst case is ample for any preset.
NOTABLE_UNCERTAINTY_DB, AMPLE_GAIN_DB = 4.0, 13.0
GENTLE_FLIGHT_RAD_S = 5.0
NEAR_A_MODE = 0.15
SLUGGISH_RISE_S = 2.5


def gain_intervals(
    identified: Identification, weights: Weights, preset_gains: AnyGains | None = None
) -> dict[str, tuple[float, float]]:
    """By name, two standard deviations of the best gains. Wider if a preset chose the weights."""
    centre = np.array(identified.gains(weights))
    models = identified.ensemble[:INTERVAL_DRAWS]
    drawn = [lq_output_feedback(model, weights, near=centre) for model in models]
    spread = 2 * np.sqrt(np.mean((np.array(drawn) - centre) ** 2, axis=0))
    if preset_gains:
        # A preset follows the gain margin, and a brisker one raises the integral's corner too.
        gain_db = identified.responses.margins(Gains(*preset_gains).feedback)[:, 0]
        # More flight can move the worst case as far as to the best estimate.
        spread_db = np.clip(2 * np.minimum(gain_db, 2 * AMPLE_GAIN_DB).std(), *PRESET_SPREAD_DB)
        spread += abs(centre) * (10 ** (np.array([1, 1.5, 1.5]) * spread_db / 20) - 1)
    ends = zip((centre - spread).tolist(), (centre + spread).tolist(), strict=True)
    return dict(zip(identified.axis.gains._fields, ends, strict=True))


def uncertainty_warnings(identified: Identification, best: Margins, worst: Margins) -> list[str]:
    """Says so if what holds the gains back is how little the flight shows."""
    decides_the_verdict = best.meets() and not worst.meets()
    is_wide = worst.gain_db < min(best.gain_db - NOTABLE_UNCERTAINTY_DB, AMPLE_GAIN_DB)
    # Such a flight misleads the best estimate too, so the gap need not show it.
    is_gentle = identified.measured.max_usable_rad_s < GENTLE_FLIGHT_RAD_S
    if decides_the_verdict or (best.meets() and (is_wide or is_gentle)):
        return [
            "The flight, more than the aircraft, limits the gains: they allow for all that it "
            f"leaves uncertain. {identified.how_to_narrow}"
        ]
    return []


def logging_warnings(identified: Identification, gains: AnyGains) -> list[str]:
    """Says so if a mode that a faster log might rule out sets the worst case."""
    if not identified.hides_a_mode:
        return []
    rows = identified.responses.margins_and_crossovers(Gains(*gains).feedback)
    lowest = np.argsort(rows[:, 0])[WORST_RANK - 1]
    gain_db, _, _, rad_s, _ = rows[lowest]
    is_at_the_mode = abs(rad_s / identified.ensemble[lowest].mode.rad_s - 1) < NEAR_A_MODE
    if gain_db > AMPLE_GAIN_DB or (gain_db and not is_at_the_mode):
        return []
    words = identified.axis.structure.words
    return [
        f"The log is too slow to rule out that {words.flexing} flexes, and the gains allow for "
        f"that. Faster logging would allow more gain: log the gyro and the {words.surface} at "
        "50 Hz."
    ]


def step_warnings(axis: Axis, response: Step, peak: float) -> list[str]:
    warnings = []
    if peak > 1:
        warnings.append(
            f"A {math.degrees(axis.step_rad):.0f}° step saturates the {axis.control}, so it will "
            "be slower than shown."
        )
    if response.rise_s > SLUGGISH_RISE_S:
        warnings.append("The response is sluggish. Lower R, or leave the weights to rolltune.")
    return warnings
