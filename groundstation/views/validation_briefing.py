"""The first screen of a validation."""

from collections.abc import Callable

from groundstation.errors import in_words
from groundstation.runs import Run
from groundstation.runs.validation import Trial
from groundstation.validation.suite import SuiteResult
from groundstation.views import validation
from groundstation.views.briefing import Briefing, after_validation, of_all_axes
from groundstation.views.view import Table, TableLine

FIGURES: dict[str, Callable[[Trial], str]] = {
    "Sound flights in gusts": validation.sound_flights,
    "Steps when slow": lambda trial: validation.at_speed(trial.speed_ends, 0),
    "Steps when fast": lambda trial: validation.at_speed(trial.speed_ends, -1),
    "Load out of a dive": validation.pull_out,
}


def _table(suite: SuiteResult) -> Table:
    trials = {
        axis if target == "autopilot" else f"{axis}, onboard": trial
        for axis, found in suite.validations.items()
        for target, trial in found.targets.items()
    }
    lines = [TableLine(label, tuple(map(text, trials.values()))) for label, text in FIGURES.items()]
    shown = tuple(line for line in lines if set(line.cells) != {validation.NOT_FLOWN})
    return Table("Flown", tuple(trials), shown)


def validation_briefing(run: Run, suite: SuiteResult) -> Briefing:
    flown = suite.validations
    passed = [axis for axis, found in flown.items() if found.verdict == "pass"]
    failed = [axis for axis in flown if axis not in passed]
    unfit = [axis for axis in flown if axis in failed or run.loops[axis].record.verdict != "pass"]
    clauses = [f"the {in_words(passed)} gains flew well in the simulator"] if passed else []
    clauses += [f"the {in_words(failed)} gains did not fly well in the simulator"] if failed else []
    sentences = [f"Do not fly the {in_words(unfit)} gains."] if unfit else []
    if unchecked := [axis for axis in passed if axis in unfit]:
        sentences.append(f"In {in_words(unchecked)} they failed the check on your own flight.")
    sentences += filter(None, (validation.passed_on_one_target(flown[axis]) for axis in failed))
    notes = {axis: validation.validation_notes(found) for axis, found in flown.items()}
    return Briefing(
        verdict="pass" if suite.passed else "fail",
        headline="; ".join(clauses),
        sentence=" ".join(sentences) or "None of the simulated flights showed a fault.",
        reasons=of_all_axes({axis: found.reasons for axis, found in flown.items()}),
        warnings=[*suite.left_out, *of_all_axes(notes)],
        tables=[_table(suite)],
        next_step="Tune again with gentler gains." if unfit else after_validation(passed),
    )
