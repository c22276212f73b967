"""The figures by which tunes are compared, and how much of a change in each a pilot would feel."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from groundstation.flight import Array
from groundstation.review.flown_step import TIMES
from groundstation.review.health import MAX_LOAD_G
from groundstation.review.tracking import Estimate, turn_error, usual_turn_g
from groundstation.review.tunes import Tune
from groundstation.runs.review import Change, FigureName, FlownStep, Outcome
from synth.attitude.margins import MAX_SENSITIVITY
from synth.attitude.response import UPSET_S

# Of two flights' demands and speeds. Rate limits slow large steps, so a rise needs them alike.
COMPARABLE, ALIKE = 2.0, 1.3
UNLIKE_DOUBT = 0.2  # the share by which an overshoot differs between steps of unlike size
ONE_SIGMA = 0.84  # the quantile that lies one standard deviation out


class Figure(NamedTuple):
    """Less is better. A change is felt if it passes both the ratio and the step."""

    name: str
    form: str
    ratio: float
    step: float
    harmless: float = 0.0  # any value below this is as good as this
    limit: float = math.inf  # beyond this, it outweighs the figures that are within theirs
    shown_over: float = 1.0  # a sum over time is shown as a mean

    def text(self, value: float) -> str:
        return self.form.format(value / self.shown_over)


FIGURES: dict[FigureName, Figure] = {
    "peak_sensitivity": Figure(
        "peak sensitivity", "{:.1f}", 1.25, 0, MAX_SENSITIVITY, MAX_SENSITIVITY
    ),
    "overshoot_percent": Figure("overshoot", "{:.0f} %", 1, 8, 5, 15),
    "peak_load_g": Figure("load at full stick", "{:.1f} g", 1.15, 0, MAX_LOAD_G),
    "gust_error_deg": Figure("error in gusts", "{:.1f}°", 1.15, 0.2),
    "turn_error_deg": Figure("error in turns", "{:.1f}°", 1.25, 0.7),
    "rise_s": Figure("rise", "{:.2f} s", 1.3, 0.1),
    "upset_deg_s": Figure("error after a trim change", "{:.1f}°", 1.1, 0, shown_over=UPSET_S),
    "wag_deg_s": Figure("tail wag in gusts", "{:.1f}°/s", 1.15, 0.2),
    "sideslip_deg": Figure("sideslip in a reversal", "{:.1f}°", 1.15, 0.3),
    "kick_decay_s": Figure("swing after a kick", "{:.2f} s", 1.25, 0.05),
    "side_force_g": Figure("side force in changes of bank", "{:.2f} g", 1.3, 0.02),
}
# A comparison that has one of these has seen both tunes at work.
AT_WORK: set[FigureName] = {"overshoot_percent", "sideslip_deg", "side_force_g"}


def _change(name: FigureName, new: float, old: float, doubt: float) -> Change:
    """`doubt` is the standard error of the difference."""
    figure = FIGURES[name]
    less, more = sorted(max(value, figure.harmless) for value in (new, old))
    felt = max(figure.step, (figure.ratio - 1) * less)
    outcome: Outcome = "the same"
    if more - less > max(felt, 2 * doubt):
        outcome = "worse" if new > old else "better"
    elif more - less > felt or doubt > felt:
        outcome = "cannot tell"
    return Change(figure=name, new=new, old=old, outcome=outcome)


def _drawn(name: FigureName, ours: Array, theirs: Array) -> Change:
    """What is doubtful in the model is so for both tunes, and mostly cancels."""
    harmless = FIGURES[name].harmless
    gaps = np.maximum(ours, harmless) - np.maximum(theirs, harmless)
    # A model that makes the difference larger casts no doubt on it.
    shortfalls = np.copysign(1, gaps[0]) * (gaps[0] - gaps)
    return _change(name, ours[0], theirs[0], float(np.quantile(shortfalls, ONE_SIGMA)))


def _objection(witness: Change, rise: Change) -> Iterator[Change]:
    """A figure that is too unsure to decide may still keep the rise from deciding."""
    if {witness.outcome, rise.outcome} == {"better", "worse"}:
        yield witness.changed(outcome="cannot tell")


def _on_the_model(new: Tune, old: Tune) -> Iterator[Change]:
    found = {
        name: _drawn(name, new.draws[name], old.draws[name])
        for name in FIGURES
        if name in new.draws and name in old.draws
    }
    if "gust_error_deg" not in found:  # in yaw, no figure qualifies another
        yield from found.values()
        return
    # Gentle turns tell little of a steep one, so that figure needs the gusts' to agree.
    turns, gusts = found.get("turn_error_deg"), found["gust_error_deg"]
    if turns and turns.outcome not in ("the same", gusts.outcome):
        found["turn_error_deg"] = turns.changed(outcome="cannot tell")
    # A gentle flight does not try a model's overshoot, so that needs steps by the tune it blames.
    overshoot = found["overshoot_percent"]
    blamed = {"worse": new, "better": old}.get(overshoot.outcome)
    if blamed and not blamed.stint.step:
        found["overshoot_percent"] = overshoot.changed(outcome="cannot tell")
    # Slow gusts act like a change of trim, and the reference turbulence has few of them.
    upset = found.pop("upset_deg_s")
    yield from found.values()
    if gusts.outcome == "the same":
        yield from _objection(upset, found["rise_s"])


def _are_within(ratio: float, first: float, second: float) -> bool:
    return max(first, second) <= ratio * min(first, second)


def _measured(name: FigureName, new: Estimate | None, old: Estimate | None) -> Iterator[Change]:
    if new and old:
        yield _change(name, new.value, old.value, math.hypot(new.doubt, old.doubt))


def _overshoot(step: FlownStep, is_alike: bool) -> Estimate:
    by_size = 0 if is_alike else UNLIKE_DOUBT * step.overshoot_percent
    return Estimate(step.overshoot_percent, math.hypot(step.overshoot_doubt_percent, by_size))


def _rise(step: FlownStep) -> Estimate:
    return Estimate(min(step.rise_s, float(TIMES[-1])), step.rise_doubt_s)


def _gusts_against(rise: Change, new: Tune, old: Tune) -> Iterator[Change]:
    """The air may have changed between the two."""
    ours, theirs = new.stint.score.gust_error_deg, old.stint.score.gust_error_deg
    if ours is not None and theirs is not None:
        yield from _objection(_change("gust_error_deg", ours, theirs, doubt=0), rise)


def _as_flown(new: Tune, old: Tune) -> Iterator[Change]:
    speeds = [max(each.flown.pieces, key=lambda p: len(p.t)).airspeed or 0 for each in (new, old)]
    if all(speeds) and not _are_within(ALIKE, *speeds):
        return
    ours, theirs = new.stint.step, old.stint.step
    pieces = new.flown.pieces, old.flown.pieces
    if ours and theirs and _are_within(COMPARABLE, ours.size_deg, theirs.size_deg):
        alike = _are_within(ALIKE, ours.size_deg, theirs.size_deg)
        yield from _measured(
            "overshoot_percent", _overshoot(ours, alike), _overshoot(theirs, alike)
        )
        if alike:
            (rise,) = _measured("rise_s", _rise(ours), _rise(theirs))
            yield rise
            yield from _gusts_against(rise, new, old)
    rolls, earlier = new.bank_changes, old.bank_changes
    if rolls and earlier and _are_within(ALIKE, rolls.roll_rate, earlier.roll_rate):
        yield from _measured("side_force_g", rolls.side_force_g, earlier.side_force_g)
    has_turns = None not in (new.stint.score.turn_error_deg, old.stint.score.turn_error_deg)
    if has_turns and _are_within(ALIKE, *map(usual_turn_g, pieces)):
        yield from _measured("turn_error_deg", *map(turn_error, pieces))


def are_modelled(new: Tune, old: Tune) -> bool:
    return bool(new.draws and old.draws)


def changes_between(new: Tune, old: Tune) -> list[Change]:
    """On the model where both have one; otherwise in whatever the two flew alike."""
    return list(_on_the_model(new, old) if are_modelled(new, old) else _as_flown(new, old))
