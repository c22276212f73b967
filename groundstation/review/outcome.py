"""Better, worse, the same, or cannot tell."""

import math

from groundstation.runs.review import FlownStep, Outcome, Stint

# Rate limits slow large steps, so only those of like size compare.
MAX_SIZE_RATIO = 2.0
HARMLESS_OVERSHOOT_PERCENT = 10
# Smaller differences than these, a pilot would not feel.
FELT_OVERSHOOT_PERCENT, FELT_RISE = 8, 0.15
TOO_SLOW_S = 3.0
FLY_STEPS = "Fly a dozen brisk steps of the same size with each set of gains."
BY_DESIGN = (
    "The run predicted that slower rise. It aims at less load and less error in gusts, which steps "
    "do not show."
)


def are_comparable(new: Stint, old: Stint) -> bool:
    if not (new.step and old.step):
        return False
    return 1 / MAX_SIZE_RATIO <= new.step.size_deg / old.step.size_deg <= MAX_SIZE_RATIO


def _figures(step: FlownStep) -> str:
    rise = f"{step.rise_s:.2f} s" if math.isfinite(step.rise_s) else f"over {TOO_SLOW_S:.0f} s"
    return f"{rise} with {step.overshoot_percent:.0f} % overshoot"


def _by_steps(new: FlownStep, old: FlownStep) -> Outcome:
    """Overshoot decides first, since it comes with a loss of margin."""
    excess = [max(step.overshoot_percent, HARMLESS_OVERSHOOT_PERCENT) for step in (new, old)]
    rises = [min(step.rise_s, TOO_SLOW_S) for step in (new, old)]
    overshoot_error = math.hypot(new.overshoot_doubt_percent, old.overshoot_doubt_percent)
    rise_error = math.hypot(new.rise_doubt_s, old.rise_doubt_s)
    for growth, felt, error in (
        (excess[0] - excess[1], FELT_OVERSHOOT_PERCENT, overshoot_error),
        (rises[0] - rises[1], FELT_RISE * max(rises), rise_error),
    ):
        if abs(growth) > max(felt, 2 * error):
            return "worse" if growth > 0 else "better"
        if abs(growth) > felt or error > felt:
            return "cannot tell"
    return "the same"


def _is_slower_by_design(new: Stint, old: FlownStep) -> bool:
    if not (new.is_the_runs and new.step and new.predicted_step):
        return False
    is_calm = new.step.overshoot_percent <= max(old.overshoot_percent, HARMLESS_OVERSHOOT_PERCENT)
    return is_calm and new.step.rise_s <= (1 + 2 * FELT_RISE) * new.predicted_step.rise_s


def compare(new: Stint, old: Stint | None, source: str) -> tuple[Outcome, str]:
    """With the reason. `source` names what flew the old gains, as in "the flight before"."""
    if old is None:
        return "cannot tell", "No other gains flew under a demand, here or in the flight before."
    if new.faults and not old.faults:
        return "worse", f"These gains have a fault that {source} had not."
    if not new.step:
        return "cannot tell", f"The demand moved too little to show through the gusts. {FLY_STEPS}"
    if not (old.step and are_comparable(new, old)):
        return "cannot tell", f"There was no comparable demand for {source}. {FLY_STEPS}"
    figures = f"Steps rise in {_figures(new.step)}, against {_figures(old.step)} for {source}."
    if new.faults:
        return "cannot tell", f"Both sets of gains have faults. {figures}"
    if old.faults:
        return "better", f"The fault of the earlier gains is gone. {figures}"
    outcome = _by_steps(new.step, old.step)
    if outcome == "worse" and _is_slower_by_design(new, old.step):
        return "cannot tell", f"{figures} {BY_DESIGN}"
    if outcome == "cannot tell":
        return outcome, f"{figures} The steps scatter too much to be sure. Fly more of them."
    return outcome, figures
