"""The first screen of a run: whether to fly it, what it changes, and what to do next."""

from collections.abc import Iterator, Mapping, Sequence

from groundstation.errors import UNCODED, Reason, in_words
from groundstation.firmware.remarks import out_of_range, out_of_range_warning, outside_ranges
from groundstation.firmware.targets import autopilot_of
from groundstation.runs import Run
from groundstation.runs.figures import Verdict
from groundstation.runs.result import Result
from groundstation.runs.validation import Validation
from groundstation.tuning.comparison import first_shortfall, passes
from groundstation.views.briefing import Briefing, after_validation, of_all_axes
from groundstation.views.effects import effect_tables
from groundstation.views.run import advice_for, notes_of
from groundstation.views.validation import validation_notes
from groundstation.views.view import Table, TableLine
from groundstation.views.words import number
from synth.attitude.law import AxisName

Validations = Mapping[AxisName, Validation]

MARGIN = "A margin is how much more gain (dB) or lag (°) a loop bears before it oscillates."
NO_PRESENT_TUNE = (
    "The log does not hold the autopilot's parameters, so there is no present tune to compare "
    "with. Add a parameter file, or see the changes before an upload writes them."
)
GAIN_NAMES = {
    "k_phi": "on the error in bank",
    "k_theta": "on the error in pitch",
    "k_p": "on the roll rate",
    "k_q": "on the pitch rate",
    "k_int": "on a lasting error",
    "k_r": "on the yaw rate",
    "k_mix": "on the aileron",
    "k_turn": "on the rate of turn",
}
VALIDATE = Reason("Fly the new gains in the simulator.", "next_validate")
KEEP = Reason("Keep your present tune, or try the new one in the simulator.", "next_validate")
TUNE_AGAIN = Reason("Tune again, with gentler gains or with the change advised.", "next_retune")
FLY_AGAIN = "Do what is advised above, and tune again from the new log."


def _axes(results: Sequence[Result]) -> str:
    return in_words([result.axis for result in results])


def _with(results: Sequence[Result], verdict: Verdict) -> list[Result]:
    return [result for result in results if result.verdict == verdict]


def _standing(results: Sequence[Result], *standings: str) -> list[Result]:
    return [each for each in results if each.comparison and each.comparison.verdict in standings]


def _outcomes(results: Sequence[Result], flown: Validations) -> Iterator[tuple[Verdict, str]]:
    """A clause for each way in which axes came out, the worst last."""
    passed = _with(results, "pass")
    simulated = {axis: found.verdict for axis, found in flown.items()}
    groups: list[tuple[Verdict, list[Result], str]] = [
        (
            "pass",
            [each for each in passed if simulated.get(each.axis) == "pass"],
            "the new {} gains pass the check and flew well in the simulator",
        ),
        (
            "pass",
            [each for each in passed if each.axis not in simulated],
            "the new {} gains pass the check",
        ),
        ("refused", _with(results, "refused"), "this flight cannot support {} gains"),
        (
            "fail",
            [each for each in passed if simulated.get(each.axis) == "fail"],
            "the new {} gains did not fly well in the simulator",
        ),
        ("fail", _with(results, "fail"), "the new {} gains are not fit to fly"),
    ]
    return ((verdict, clause.format(_axes(group))) for verdict, group, clause in groups if group)


def _whether_to_fly(results: Sequence[Result], sound: Sequence[Result]) -> Iterator[str]:
    """`sound` are those that have failed nothing so far."""
    if failed := [each for each in results if each.gains and each not in sound]:
        yield f"Do not fly the new {_axes(failed)} gains."
    if as_good := _standing(sound, "as good"):
        yield f"In {_axes(as_good)}, your present tune is already as good."
    gaining = _standing(sound, "unsafe", "better", "trade")
    if safer := [each for each in gaining if each.current and not passes(each.current)]:
        yield (
            f"The new {_axes(safer)} gains are worth flying: they keep clear of oscillation at "
            "every speed, by a margin that the present ones lack."
        )
    if better := [each for each in _standing(sound, "better") if each not in safer]:
        yield f"The new {_axes(better)} gains fly better than the present ones."
    if traded := [each for each in _standing(sound, "trade") if each not in safer]:
        yield f"In {_axes(traded)}, each tune wins something, so weigh the changes below."
    if any(reason.code == "margins" for each in failed for reason in each.causes):
        yield MARGIN


def _of_the_present_tune(result: Result) -> list[str]:
    comparison = result.comparison
    if comparison is None:
        return [NO_PRESENT_TUNE] if result.gains and result.axis != "yaw" else []
    if comparison.verdict in ("unsafe", "unknown") or comparison.reason_code:
        return [Reason(comparison.sentence, comparison.reason_code or UNCODED)]
    if result.verdict == "pass":
        return [] if result.autopilot else [comparison.sentence]
    if result.current and not passes(result.current):
        return [f"Your present tune falls short too. {first_shortfall(result.current)}"]
    return []


def _warnings(results: Sequence[Result], flown: Validations) -> list[str]:
    """Those of an unsafe tune come first. The values out of range make one warning."""
    notes, outside = {result.axis: notes_of(result) for result in results}, []
    for result in results:
        if result.current and result.autopilot and result.axis != "yaw":
            present = result.setting.parameters
            asked = autopilot_of(present, result.axis), result.autopilot.parameters, present
            own = out_of_range(*asked, result.axis)
            notes[result.axis] = [note for note in notes[result.axis] if note not in own]
            outside += outside_ranges(*asked, result.axis) if result.verdict == "pass" else []
        if result.axis in flown:
            notes[result.axis] += validation_notes(flown[result.axis])
    present_tune = of_all_axes({each.axis: _of_the_present_tune(each) for each in results})
    return [*present_tune, *of_all_axes(notes), *out_of_range_warning(outside)]


def _parameters(result: Result) -> Table:
    """Where the autopilot's own are not known or not meant, the gains stand in for them."""
    title = result.axis.capitalize()
    if result.target == "companion" or not (result.current and result.autopilot):
        gains = (result.gains or {}).items()
        lines = (
            TableLine(f"{name} ({GAIN_NAMES[name]})", (f"{gain:.4f}",)) for name, gain in gains
        )
        return Table(title, ("new",), tuple(lines))
    now, changes = result.current.parameters, []
    for name, value in result.autopilot.parameters.items():
        cells = number(now.get(name), ".4g", otherwise="–"), f"{value:.4g}"
        if cells[0] != cells[1]:
            changes.append(TableLine(name, cells))
    is_own = result.comparison and result.comparison.logged
    return Table(title, ("yours" if is_own else "now", "new"), tuple(changes))


def _next_step(results: Sequence[Result], sound: Sequence[Result], flown: Validations) -> str:
    if not sound:
        return TUNE_AGAIN if any(result.gains for result in results) else FLY_AGAIN
    if all(result.axis in flown for result in sound):
        return after_validation([result.axis for result in sound])
    return KEEP if _standing(sound, "as good") == sound else VALIDATE


def briefing_of(results: Sequence[Result], flown: Validations) -> Briefing:
    """`results` are of the axes that were tuned together, and `flown` their validations."""
    untunable = [result for result in results if result.has_nothing_to_tune]
    results = [result for result in results if result not in untunable]
    remarks = [reason for result in untunable for reason in result.reasons]
    if not results:
        return Briefing("refused", "there is nothing to tune", " ".join(remarks))
    reasons: dict[AxisName, list[str]] = {result.axis: [*result.causes] for result in results}
    for axis, found in flown.items():
        reasons[axis] += found.reasons
    failed = [axis for axis, found in flown.items() if found.verdict == "fail"]
    sound = [result for result in _with(results, "pass") if result.axis not in failed]
    outcomes = list(_outcomes(results, flown))
    has_pitch = any(result.axis == "pitch" for result in results)
    advice = [each for result in results for each in advice_for(result)]
    parameters = [table for table in map(_parameters, sound) if table.lines]
    only_gains = all(table.columns == ("new",) for table in parameters)
    return Briefing(
        verdict=outcomes[-1][0],
        headline="; ".join(clause for _, clause in outcomes),
        sentence=" ".join([*_whether_to_fly(results, sound), *remarks]),
        reasons=of_all_axes(reasons),
        advice=[each for each in advice if not (each.axis and has_pitch)],
        warnings=_warnings(results, flown),
        tables=effect_tables(sound),
        parameters_title="New gains" if only_gains else "Parameters that change",
        parameters=parameters,
        next_step=_next_step(results, sound, flown),
    )


def run_briefing(run: Run) -> Briefing:
    flown = {axis: found for axis, loop in run.loops.items() if (found := loop.validation_record)}
    return briefing_of([loop.record for loop in run.loops.values()], flown)
