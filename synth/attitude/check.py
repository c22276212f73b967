"""Whether gains are fit to fly."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from synth.attitude.gains import optimal_gains
from synth.attitude.law import COMPANION_DELAY_S, Feedback, Gains, Weights
from synth.attitude.margins import NEEDED_GAIN_DB, NEEDED_PHASE_DEG, Margins, margins, worst_margins
from synth.attitude.plant import Evidence, Plant
from synth.attitude.presets import choose_weights
from synth.attitude.response import STEP_RAD, STEP_TIMES, Step, measure_step, step
from synth.errors import DesignError

INTERVAL_DRAWS = 40


@dataclass(frozen=True)
class Check:
    margins: Margins
    worst: Margins
    intervals: tuple[Gains, Gains]  # 95 %, of the best gains for these weights
    step: Step | None  # None for an unstable loop
    peak_aileron: float  # in a 20° step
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
    return [
        f"The {name} margin may be as low as {low:.1f}{unit} (best estimate {estimate:.1f}{unit}), "
        f"and {needed:.0f}{unit} is needed."
        for name, estimate, low, needed, unit in limits
        if low < needed
    ]


def judge(model: Plant, ensemble: Sequence[Plant], feedback: Feedback) -> tuple[Margins, Margins]:
    """The best estimate of the margins, and their worst case."""
    best = margins(model, feedback)
    return best, Margins(*map(min, best, worst_margins(ensemble, feedback)))


def _intervals(evidence: Evidence, weights: Weights) -> tuple[Gains, Gains]:
    models = evidence.ensemble[:INTERVAL_DRAWS]
    centre = np.array(evidence.gains(weights))
    spread = 1.96 * np.std([optimal_gains(model, weights) for model in models], axis=0, ddof=1)
    return Gains(*map(float, centre - spread)), Gains(*map(float, centre + spread))


def check(evidence: Evidence, gains: Gains, weights: Weights) -> Check:
    model = evidence.model
    best, worst = judge(model, evidence.ensemble, gains.feedback)
    roll, aileron = step(model, gains)
    response = measure_step(STEP_TIMES, roll) if best.stable else None
    peak = float(abs(evidence.trim) + STEP_RAD * abs(aileron).max()) if best.stable else np.inf
    saturated = evidence.saturation(gains)
    failures, warnings = margin_failures(best, worst), []
    if response and not failures:
        late = (model.delayed(COMPANION_DELAY_S) for model in evidence.ensemble)
        if not worst_margins(late, gains.feedback).reach():
            warnings.append(
                f"With the {1e3 * COMPANION_DELAY_S:.0f} ms that a companion computer adds, the "
                "margins fall short. For that target, choose gentler weights."
            )
        if peak > 1:
            warnings.append("A 20° step saturates the aileron, so it will be slower than shown.")
        if response.rise_s > 2.5:
            warnings.append("The response is sluggish. Lower R, or leave the weights to rolltune.")
    intervals = _intervals(evidence, weights)
    return Check(best, worst, intervals, response, peak, saturated, (*failures,), (*warnings,))


def passing_weights(evidence: Evidence, weights: Weights) -> Weights | None:
    """The same Q with the least R that passes, or else the normal preset's weights."""

    def passes(candidate: Weights) -> bool:
        feedback = evidence.gains(candidate).feedback
        return (
            margins(evidence.model, feedback).reach()
            and worst_margins(evidence.ensemble, feedback).reach()
        )

    softer = (replace(weights, r=float(f"{weights.r * 1.5**n:.2g}")) for n in range(1, 13))
    with suppress(DesignError):  # R has left its range
        if found := next(filter(passes, softer), None):
            return found
    return normal if passes(normal := choose_weights(evidence, "normal")) else None
