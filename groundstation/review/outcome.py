"""Better, worse, the same, or cannot tell."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from groundstation.review.changes import AT_WORK, FIGURES, are_modelled, changes_between
from groundstation.review.tunes import Tune
from groundstation.runs.review import Change, ModelSource, Outcome

FLY_STEPS = "Fly a dozen brisk steps of the same size with each set of gains."
FLY_KICKS = "Fly some brisk bank reversals, and a dozen short kicks of the rudder."
BY_DESIGN = (
    "The run predicted that slower rise. It aims at less load and less error in gusts, which steps "
    "do not show."
)
RISE_ALONE = "Only the rise clearly differs, so keep the gains that you like better."
SAME_GAINS = "The logged gains are the same, so it is the aircraft or the air that differs."
BASES: dict[ModelSource, str] = {
    "this flight": "on a model fitted to this flight",
    "the run": "on the run's model, which this flight does not contradict",
    "the flight before": "on a model of the flight before, which this one does not contradict",
}
CLEAR = ("better", "worse")
GUSTS_LEAN = math.sqrt(FIGURES["gust_error_deg"].ratio)  # half of a change that is felt
SHOW_NO_CHANGE = {"overshoot_percent", "rise_s"}, {"wag_deg_s", "sideslip_deg"}


class Comparison(NamedTuple):
    outcome: Outcome
    why: str
    changes: Sequence[Change] = ()


def _is_rise_alone(changes: Sequence[Change]) -> bool:
    """Whether only the rise has changed, and the error in gusts does not even lean its way.

    A model's error in gusts depends on the air that it assumes, so a flat one may hide a loss.
    """
    moved = [change for change in changes if change.outcome != "the same"]
    gusts = next((change for change in changes if change.figure == "gust_error_deg"), None)
    if not gusts or [change.figure for change in moved] != ["rise_s"]:
        return False
    if moved[0].outcome == "better":
        return gusts.old < GUSTS_LEAN * gusts.new
    return moved[0].outcome == "worse" and gusts.new < GUSTS_LEAN * gusts.old


def _deciding(changes: Sequence[Change]) -> list[Change]:
    """First what is beyond its limit, then what a tune is designed for, and last the rise."""
    clear = [change for change in changes if change.outcome in CLEAR]
    beyond = [each for each in clear if max(each.new, each.old) > FIGURES[each.figure].limit]
    designed = [change for change in clear if change.figure != "rise_s"]
    is_sure = all(change.outcome != "cannot tell" for change in changes)
    return beyond or designed or (clear if is_sure and not _is_rise_alone(changes) else [])


def _by_figures(changes: Sequence[Change]) -> Outcome:
    if deciding := _deciding(changes):
        for voters in (deciding, changes):  # the others break a tie
            better, worse = (sum(each.outcome == kind for each in voters) for kind in CLEAR)
            if better != worse:
                return "better" if better > worse else "worse"
        return "cannot tell"
    same = {change.figure for change in changes if change.outcome == "the same"}
    is_known = len(same) == len(changes) and any(same >= needed for needed in SHOW_NO_CHANGE)
    return "the same" if is_known else "cannot tell"


def _have_the_same_gains(new: Tune, old: Tune) -> bool:
    return bool(new.flown.gain_set) and new.flown.gain_set == old.flown.gain_set


def _outcome(new: Tune, old: Tune, changes: Sequence[Change]) -> Outcome:
    """A fault decides, unless one flight may merely have asked less of the same loop."""
    is_tried = any(change.figure in AT_WORK for change in changes)
    if bool(new.stint.faults) == bool(old.stint.faults):
        return _by_figures(changes)
    if _have_the_same_gains(new, old) and (are_modelled(new, old) or not is_tried):
        return "cannot tell"
    if new.stint.faults:
        return "worse"
    return "better" if is_tried else "cannot tell"


def _words(change: Change) -> str:
    figure = FIGURES[change.figure]
    return f"{figure.name} {figure.text(change.new)} against {figure.text(change.old)}"


def _summary(changes: Sequence[Change], outcome: Outcome) -> str:
    leads: dict[Outcome, str] = {
        "better": "Improved",
        "worse": "Worsened",
        "cannot tell": "In doubt",
        "the same": "Unchanged",
    }
    sentences = []
    for kind in sorted(leads, key=lambda kind: kind != outcome or kind not in CLEAR):
        alike = [change for change in changes if change.outcome == kind]
        words = [
            _words(each) if kind != "the same" else FIGURES[each.figure].name for each in alike
        ]
        if words:
            sentences.append(f"{leads[kind]}: {', '.join(words)}.")
    return " ".join(sentences)


def _is_slower_by_design(new: Tune, changes: Sequence[Change]) -> bool:
    step, predicted = new.stint.step, new.stint.predicted_step
    if not (new.stint.is_the_runs and step and predicted):
        return False
    is_only_slower = [change.figure for change in _deciding(changes)] == ["rise_s"]
    return is_only_slower and step.rise_s <= FIGURES["rise_s"].ratio * predicted.rise_s


def _why_no_figures(new: Tune, old: Tune, source: str) -> str:
    if new.stint.score.rms_error_deg is None:  # in yaw
        if _have_the_same_gains(new, old):
            return f"The gains are the same as for {source}."
        return f"No model fits, and no changes of bank are like those of {source}. {FLY_KICKS}"
    if not new.stint.step:
        return f"The demand moved too little to show through the gusts. {FLY_STEPS}"
    return f"There was no comparable demand for {source}. {FLY_STEPS}"


def compare(new: Tune, old: Tune, source: str, model_source: ModelSource | None) -> Comparison:
    """`source` names what flew the old gains, as in "the flight before"."""
    changes = changes_between(new, old)
    outcome, faults = _outcome(new, old, changes), (new.stint.faults, old.stint.faults)
    basis = BASES[model_source] if model_source and are_modelled(new, old) else "as flown"
    figures = f"Compared with {source}, {basis}. {_summary(changes, outcome)}" if changes else ""
    is_new_fault, is_same = bool(faults[0] and not faults[1]), _have_the_same_gains(new, old)
    if outcome == "worse" and is_new_fault:
        why = f"These gains flew with a fault that {source} had not. {figures}"
    elif outcome == "cannot tell" and is_same and any(faults) and not all(faults):
        why = f"The gains are the same as for {source}, but only one of the flights shows a fault."
    elif not changes:
        why = _why_no_figures(new, old, source)
    elif all(faults):
        why = f"Both sets of gains have faults. {figures}"
    elif outcome == "better" and faults[1]:
        why = f"The fault of the earlier gains is gone. {figures}"
    elif outcome == "worse" and _is_slower_by_design(new, changes):
        outcome, why = "cannot tell", f"{figures} {BY_DESIGN}"
    elif outcome == "cannot tell" and _is_rise_alone(changes) and not faults[1]:
        why = f"{figures} {RISE_ALONE}"
    elif outcome == "cannot tell":
        is_a_trade = bool(_deciding(changes)) and not faults[1]
        why = f"Each set wins something. {figures}" if is_a_trade else f"{figures} {FLY_STEPS}"
    elif outcome in CLEAR and is_same:
        why = f"{figures} {SAME_GAINS}"
    else:
        why = figures
    return Comparison(outcome, why.strip(), changes)


def ranks(tunes: Sequence[Tune]) -> list[int | None]:
    """1, and one more for each other that is clearly better. None for those that flew briefly."""
    ranked = [tune for tune in tunes if tune.flew_long_enough]

    def rank(tune: Tune) -> int:
        others = (other for other in ranked if other is not tune)
        return 1 + sum(_outcome(tune, o, changes_between(tune, o)) == "worse" for o in others)

    return [rank(tune) if len(ranked) > 1 and tune in ranked else None for tune in tunes]
