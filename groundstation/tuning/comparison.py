"""How the present tune stands against the new one, in a word and in a sentence."""

import math
from typing import NamedTuple

from groundstation.runs.tunes import Standing, StockResponse, StockTune
from synth.attitude.margins import NEEDED_GAIN_DB, NEEDED_PHASE_DEG

# Many a default tune flies for years a little short of a pass. With less phase than this, it rings.
UNSAFE_PHASE_DEG = 30.0


class Figure(NamedTuple):
    """Less is better. A difference is clear if it passes both the ratio and the step."""

    field: str
    ratio: float
    step: float
    phrase: str

    def of(self, response: StockResponse) -> float:
        return float(getattr(response, self.field))

    def is_clearly_less(self, first: StockResponse, second: StockResponse) -> bool:
        return self.of(second) > max(self.ratio * self.of(first), self.of(first) + self.step)

    def words(self, response: StockResponse) -> str:
        value = self.of(response)
        return self.phrase.format(value) if math.isfinite(value) else "never reaches its demand"


OVERSHOOT = Figure("overshoot_percent", 1, 6, "overshoots by {:.0f} %")
RISE = Figure("rise_s", 1.2, 0.05, "rises in {:.2f} s")
UPSET = Figure("upset_deg_s", 1.2, 0.5, "drifts {:.0f} °·s after a trim upset")
FIGURES = (OVERSHOOT, RISE, UPSET)


def passes(tune: StockTune) -> bool:
    return tune.worst_margins.values.meets()


def is_unsafe(tune: StockTune) -> bool:
    best = tune.margins.values
    return not (best.meets(NEEDED_GAIN_DB, UNSAFE_PHASE_DEG) and tune.worst_margins.stable)


def _described(tune: StockTune, figures: list[Figure], with_margins: bool) -> str:
    phrases = [figure.words(tune.response) for figure in figures if tune.response]
    if with_margins or not phrases:
        margins = tune.margins.values
        phrases.append(f"has margins of {margins.text}" if margins.stable else "is unstable")
    return " and ".join(phrases)


def describe_tune(tune: StockTune, name: str) -> tuple[Standing, str]:
    """For a tune that has none to be compared with."""
    described = _described(tune, [OVERSHOOT], with_margins=True)
    if is_unsafe(tune):
        return "unsafe", f"Your {name} is unsafe: it {described}."
    return "keep", f"Your {name} {described}."


def compare_tunes(
    now: StockTune, new: StockTune, gains_pass: bool, name: str
) -> tuple[Standing, str]:
    """`name` is what the sentence calls the first: "present tune", or "own tune"."""
    new_passes = gains_pass and passes(new)
    won: list[Figure] = []
    lost: list[Figure] = []
    if now.response and new.response:
        won = [f for f in FIGURES if f.is_clearly_less(new.response, now.response)]
        lost = [f for f in FIGURES if f.is_clearly_less(now.response, new.response)]
    with_margins = not (passes(now) and new_passes)
    # A sentence holds two figures of each tune, and the table has the rest.
    shown = (won[:1] + lost[:1] + won[1:]) or [RISE, UPSET]
    shown = shown[:1] if with_margins else shown[:2]
    present, proposed = (_described(tune, shown, with_margins) for tune in (now, new))

    if is_unsafe(now):
        if not new_passes:
            proposed = "is for the onboard loop alone" if gains_pass else "does not pass either"
        if not now.worst_margins.stable and now.margins.stable:
            present += ", and may be unstable"
        return "unsafe", f"Your {name} is unsafe: it {present}; the new one {proposed}."
    if not new_passes:
        why = "are for the onboard loop alone" if gains_pass else "do not pass"
        return "keep", f"The new gains {why}, so keep your {name}, which {present}."
    both = f"your {name} {present}; the new one {proposed}."
    if not passes(now):
        needed = f"{NEEDED_GAIN_DB:.0f} dB and {NEEDED_PHASE_DEG:.0f}°"
        verdict: Standing = "trade" if lost and not won else "better"
        return verdict, f"Only the new tune keeps {needed} in the worst case: {both}"
    if not won:
        return ("as good", f"Your {name} is already as good: it {present}; the new one {proposed}.")
    if lost:
        return "trade", f"Each tune wins something: {both}"
    return "better", f"The new tune is better: {both}"
