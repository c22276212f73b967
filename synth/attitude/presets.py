"""Weights for those who would rather not choose Q and R."""

from typing import NamedTuple

import numpy as np

from synth.attitude.law import COMPANION_DELAY_S, Weights
from synth.attitude.margins import NEEDED_GAIN_DB, NEEDED_PHASE_DEG, margins, worst_margins
from synth.attitude.response import STEP_TIMES, measure_step, saturation, step
from synth.roll.evidence import Evidence
from synth.roll.gains import optimal_gains


class Preset(NamedTuple):
    """The limits up to which the loop is made faster."""

    gain_db: float
    phase_deg: float
    overshoot_percent: float
    travel: float  # of the aileron, to level the wings from all but `spill` of the flight
    spill: float


PRESETS = {
    "gentle": Preset(12, 62, 11, 0.6, 0.01),
    "normal": Preset(8.5, 54, 13, 1.0, 0.01),
    "crisp": Preset(6.5, 47, 18, 1.0, 0.1),
}
# A roll rate costs as much as the bank error that it would build up in this time.
RATE_HORIZON_S = 0.15
# The integral's corner, as a share of the crossover: it adds about this much overshoot.
INTEGRAL_SHARE = 0.07
HIGHEST_K_PHI = 2.5  # full aileron for 23° of error


def _weights(evidence: Evidence, k_phi: float) -> Weights:
    """Those that would give `k_phi` on an aircraft with no lag."""
    model = evidence.design_model
    lag = 1 / model.damping + model.servo_lag_s + model.delay_s
    crossover = 1 / (1 / (k_phi * model.steady_rate) + lag)
    q = (1.0, RATE_HORIZON_S**2, float(f"{(INTEGRAL_SHARE * crossover) ** 2:.2g}"))
    return Weights(q, float(f"{k_phi**-2:.3g}"))


def choose_weights(evidence: Evidence, name: str) -> Weights:
    """The briskest weights within the preset's limits, with a companion's delay allowed for."""
    records = evidence.experiment.records
    nominal = evidence.fit.model.delayed(COMPANION_DELAY_S)
    late = [model.delayed(COMPANION_DELAY_S) for model in evidence.fit.ensemble]

    def within_limits(weights: Weights, preset: Preset) -> bool:
        gains = optimal_gains(evidence.design_model, weights)
        roll, _ = step(nominal, gains)
        return (
            saturation(records, gains, evidence.trim, preset.travel) <= preset.spill
            and measure_step(STEP_TIMES, roll).overshoot_percent <= preset.overshoot_percent
            and margins(nominal, gains.feedback).reach(preset.gain_db, preset.phase_deg)
            and worst_margins(late, gains.feedback).reach(preset.gain_db, preset.phase_deg)
        )

    ladder = [_weights(evidence, k_phi) for k_phi in np.geomspace(HIGHEST_K_PHI, 0.05, 40)]
    # An unstable spiral mode overshoots however slow the loop is: then safety alone decides.
    fallback = PRESETS[name]._replace(overshoot_percent=np.inf)
    presets = (PRESETS[name], fallback, Preset(NEEDED_GAIN_DB, NEEDED_PHASE_DEG, np.inf, 1, 1))
    fitting = (w for preset in presets for w in ladder if within_limits(w, preset))
    return next(fitting, ladder[len(ladder) // 2])
