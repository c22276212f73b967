"""One axis of a run, in words and charts. Now against new comes first, where the log allows it."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from groundstation.errors import UNCODED, Reason
from groundstation.firmware.target import PLACES
from groundstation.runs import Run
from groundstation.runs.result import Result
from groundstation.tuning.tune import weights_flags, would_pass_text
from groundstation.views import figures
from groundstation.views.charts import Chart
from groundstation.views.comparison import comparison_meanings, comparison_tables, replay_rows
from groundstation.views.fit import fit_chart
from groundstation.views.flight import flight_charts
from groundstation.views.loop import assessments_of, bode_chart, replay_chart, step_chart
from groundstation.views.view import Advice, Rows, Table, View
from groundstation.views.yaw import yaw_charts, yaw_meanings, yaw_rows, yaw_tables
from synth.attitude.law import AxisName

HEADLINES = {
    "pass": "these gains pass the check",
    "fail": "these gains are not fit to fly",
    "refused": "this flight cannot support gains",
}
OLD_CHECK = (
    "This run's worst case came from an earlier check, which was often too kind. Tune from its "
    "log again before you fly it."
)


class _Parts(NamedTuple):
    """What a kind of loop shows of its own."""

    rows: Callable[[Run], Rows]
    tables: Callable[[Result], list[Table]]
    meanings: Callable[[Result], dict[str, str]]
    charts: Callable[[Run], list[Chart]]


OF_AN_ANGLE = _Parts(
    lambda run: figures.target_rows(run.record, assessments_of(run)),
    comparison_tables,
    comparison_meanings,
    lambda run: [step_chart(run), bode_chart(run)],
)
PARTS: dict[AxisName, _Parts] = {
    "roll": OF_AN_ANGLE,
    "pitch": OF_AN_ANGLE,
    "yaw": _Parts(lambda run: yaw_rows(run.record), yaw_tables, yaw_meanings, yaw_charts),
}


def _headline(result: Result) -> str:
    """Beside a present tune that is unsafe, it must be plain which gains are meant."""
    if result.has_nothing_to_tune:
        return "there is nothing to tune"
    if result.comparison and result.comparison.verdict == "unsafe":
        return HEADLINES[result.verdict].replace("these gains", "the new gains")
    return HEADLINES[result.verdict]


def advice_for(result: Result) -> list[Advice]:
    advice = []
    if weights := result.suggested_weights:
        text = would_pass_text(result.method)
        flags = f"--axis {result.axis} {weights_flags(weights)}"
        advice.append(Advice(text, "Use weights that pass", flags, weights=weights))
    passed = [place for place, check in result.targets.items() if check.verdict == "pass"]
    if len(passed) == 1 < len(result.targets):
        text = f"They keep their margins on {PLACES[passed[0]]}. To judge them for it alone:"
        button = f"Tune for {PLACES[passed[0]]} alone"
        advice.append(Advice(text, button, f"--target {passed[0]}", target=passed[0]))
    if result.could_tune_pitch and not result.has_pitch_run:
        text = "Pitch could be tuned from this flight too:"
        advice.append(Advice(text, "Tune pitch too", "--axis both", axis="both"))
    return advice


def notes_of(result: Result) -> list[str]:
    """The most pressing first."""
    notes = [] if result.worst_case_is_current or not result.gains else [OLD_CHECK]
    notes += result.warnings + result.findings
    if result.comparison:
        notes += result.comparison.notes
    return notes + [note for log in result.logs for note in log.notes]


def run_summary(run: Run) -> View:
    """The words alone."""
    result, parts, rows, sentence = run.record, PARTS[run.axis], [], ""
    if result.gains:
        rows = figures.envelope_rows(result) + figures.gain_rows(result)
        rows += parts.rows(run)
    if comparison := result.comparison:
        sentence = Reason(comparison.sentence, comparison.reason_code or UNCODED)
    return View(
        title=f"{', '.join(log.name for log in result.logs)}: {result.axis}",
        verdict=result.verdict,
        headline=_headline(result),
        reasons=list(result.causes),
        sentence=sentence,
        advice=advice_for(result),
        tables=parts.tables(result),
        rows=rows,
        notes=notes_of(result),
        detail_rows=[
            *figures.aircraft_rows(result),
            *replay_rows(result),
            *figures.cruise_rows(result),
        ],
        meanings=figures.MEANINGS | parts.meanings(result),
    )


def run_view(run: Run, with_flight: bool = True) -> View:
    result, charts, details = run.record, [], []
    if result.gains:
        charts, details = PARTS[run.axis].charts(run), [fit_chart(run)]
        if replay := replay_chart(run):
            details.append(replay)
    if with_flight:
        for index, log in enumerate(result.logs):
            title = f"{log.name}: the shaded parts were used"
            details += flight_charts(title, run.group(f"log{index}"), log.segments, result.axis)
    return replace(run_summary(run), charts=charts, details=details)
