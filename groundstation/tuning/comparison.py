"""How the present tune stands against the new one, in a word and in a sentence."""

import math
from collections.abc import Callable
from typing import NamedTuple

from groundstation.errors import in_words
from groundstation.runs.tunes import Standing, StockTune
from synth.attitude.margins import NEEDED_GAIN_DB, UNSAFE_PHASE_DEG, margin_failures
from synth.attitude.response import UPSET_S


class Figure(NamedTuple):
    """Less is better. A difference is clear if it passes both the ratio and the step."""

    of: Callable[[StockTune], float]  # NaN where it is not known
    ratio: float
    step: float
    phrase: str
    if_infinite: str = "never reaches its demand"

    def is_clearly_less(self, first: StockTune, second: StockTune) -> bool:
        return self.of(second) > max(self.ratio * self.of(first), self.of(first) + self.step)

    def words(self, tune: StockTune) -> str:
        value = self.of(tune)
        return self.phrase.format(value) if math.isfinite(value) else self.if_infinite


def _in_response(field: str) -> Callable[[StockTune], float]:
    return lambda tune: getattr(tune.response, field) if tune.response else math.nan


def _in_yaw(field: str) -> Callable[[StockTune], float]:
    return lambda tune: getattr(tune.lateral, field) if tune.lateral else math.nan


def _at_the_slow_end(tune: StockTune) -> float:
    return tune.speed_ends[0].worst_sensitivity if tune.speed_ends else math.nan


GUSTS = Figure(_in_response("gust_error_deg"), 1.15, 0.05, "is {:.1f}° off in gusts")
LOAD = Figure(_in_response("peak_load_g"), 1.15, 0.3, "pulls {:.1f} g at full stick")
SLOW_END = Figure(
    _at_the_slow_end,
    1.25,
    0.5,
    "may magnify a disturbance {:.1f} times when slow",
    "may be unstable when slow",
)
TURN = Figure(_in_response("turn_error_deg"), 1.25, 0.7, "strays {:.1f}° in a steep turn")
OVERSHOOT = Figure(_in_response("overshoot_percent"), 1, 6, "overshoots by {:.0f} %")
UPSET = Figure(
    _in_response("mean_upset_deg"), 1.2, 0.5 / UPSET_S, "is {:.1f}° off after a change of trim"
)
RISE = Figure(_in_response("rise_s"), 1.5, 0.3, "rises in {:.2f} s")
RECOVERY = Figure(
    _in_response("recovery_s"),
    1.5,
    0.5,
    "needs {:.1f} s after a 40° upset",
    "is slow after a 40° upset",
)
WAG = Figure(_in_yaw("wag_deg_s"), 1.15, 0.2, "wags its tail at {:.1f}°/s in gusts")
SIDESLIP = Figure(_in_yaw("sideslip_deg"), 1.15, 0.3, "slips by {:.1f}° in a bank reversal")
SLOW_SIDESLIP = Figure(
    _in_yaw("slow_sideslip_deg"), 1.25, 1, "slips by {:.1f}° when slow", "is unstable when slow"
)
KICK = Figure(_in_yaw("kick_decay_s"), 1.25, 0.05, "swings for {:.2f} s after a rudder kick")
FIGURES = (
    WAG,
    SIDESLIP,
    SLOW_SIDESLIP,
    KICK,
    GUSTS,
    LOAD,
    SLOW_END,
    TURN,
    OVERSHOOT,
    UPSET,
    RISE,
    RECOVERY,
)


def passes(tune: StockTune) -> bool:
    return tune.worst_margins.values.meets() and not tune.shortfalls


def first_shortfall(tune: StockTune) -> str:
    """Of a tune that does not pass. A run of format 2 stored only its margins."""
    return (tune.shortfalls or margin_failures(tune.margins.values, tune.worst_margins.values))[0]


def is_unsafe(tune: StockTune) -> bool:
    best = tune.margins.values
    return not (best.meets(NEEDED_GAIN_DB, UNSAFE_PHASE_DEG) and tune.worst_margins.stable)


def _described(tune: StockTune, figures: list[Figure], with_margins: bool) -> str:
    phrases = [figure.words(tune) for figure in figures if tune.response or tune.lateral]
    if with_margins or not phrases:
        margins = tune.margins.values
        phrases.append(f"has margins of {margins.text}" if margins.stable else "is unstable")
    return in_words(phrases)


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
    if now.margins.stable and new.margins.stable:
        won = [f for f in FIGURES if f.is_clearly_less(new, now)]
        lost = [f for f in FIGURES if f.is_clearly_less(now, new)]
    with_margins = is_unsafe(now) or not new_passes
    # A sentence holds two figures of each tune, and the table has the rest.
    shown = (won[:1] + lost[:1] + won[1:]) or ([WAG, SIDESLIP] if new.lateral else [GUSTS, RISE])
    shown = shown[:1] if with_margins and not lost else shown[:2]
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
        lead = "Only the new tune keeps its margins at every speed"
        both += f" Your {name} falls short as follows. {first_shortfall(now)}"
        return (
            ("trade", f"{lead}, but at a price: {both}") if lost else ("better", f"{lead}: {both}")
        )
    if not won:
        return ("as good", f"Your {name} is already as good: it {present}; the new one {proposed}.")
    if lost:
        return "trade", f"Each tune wins something: {both}"
    return "better", f"The new tune is better: {both}"
