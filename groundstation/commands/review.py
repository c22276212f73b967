from pathlib import Path
from typing import Any

import click

from groundstation.commands._options import PATH, as_json, time_window, with_details, with_mapping
from groundstation.commands._terminal import printable, say_json, say_rows
from groundstation.commands._views import say_briefing, say_details, say_the_way_on
from groundstation.errors import InputError
from groundstation.logs import Mapping
from groundstation.logs.cruise import Span
from groundstation.logs.loading import load_log
from groundstation.progress import progress_bar
from groundstation.review.verdict import NothingToScore, review
from groundstation.runs import load_run
from groundstation.runs.folders import new_folder
from groundstation.runs.review import Review
from groundstation.runs.run import is_run
from groundstation.views.report import save_review
from groundstation.views.review import review_view, review_views
from groundstation.views.review_briefing import review_briefing
from synth.attitude.law import AxisName
from synth.axes import AXES


def _tunes(
    _context: click.Context, _option: click.Parameter, typed: tuple[str, ...]
) -> int | dict[AxisName, int] | None:
    try:
        if len(typed) == 1 and "=" not in typed[0]:
            return int(typed[0])
        axes = {str(axis): axis for axis in AXES}
        return {axes[name]: int(number) for name, number in (each.split("=") for each in typed)}
    except (KeyError, ValueError):
        raise click.BadParameter("give one number, or one for each axis, as in roll=2.") from None


def _as_printed(found: Review, report: Path) -> dict[str, Any]:
    plots: dict[str, Any] = {key: {"traces"} for key in (*AXES, "health")} | {"traces": True}
    return found.model_dump(mode="json", exclude=plots) | {"report": str(report)}


def _say_health_alone(refusal: NothingToScore, report: Path, as_json: bool) -> None:
    """In JSON, with the keys that any refusal has."""
    if as_json:
        codes = [reason.code for reason in refusal.reasons]
        say_json(_as_printed(refusal.review, report) | {"reason_codes": codes, "margins": None})
    else:
        say_rows([*review_view(refusal.review).lead_rows, ("Report", str(report))])
    click.echo("Refused: " + "\n".join(map(printable, refusal.reasons)), err=True)


@click.command("review")
@click.argument("log", type=PATH)
@click.option("--run", type=PATH, help="The run whose gains were flown, for its prediction.")
@click.option(
    "--before", type=PATH, metavar="LOG", help="A flight to compare with.  [default: the run's]"
)
@click.option("--axis", type=click.Choice(list(AXES)), help="[default: all that the log holds]")
@click.option(
    "--tune",
    multiple=True,
    callback=_tunes,
    metavar="[AXIS=]N",
    help="Which of several tunes in the log to judge.  [default: the run's, or the last]",
)
@time_window
@with_mapping
@click.option("--out", type=PATH, metavar="DIR", help="[default: new, in ./reviews]")
@with_details
@as_json
def command(
    log: Path,
    run: Path | None,
    before: Path | None,
    axis: AxisName | None,
    tune: int | dict[AxisName, int] | None,
    windows: list[Span],
    mapping: Mapping,
    out: Path | None,
    details: bool,
    as_json: bool,
) -> None:
    """Score a flight that was flown with the new gains, and check its health."""
    if out and is_run(out):
        raise InputError(f"{out} holds a run, whose report would be lost. Use another --out.")
    stored = load_run(run) if run else None
    with progress_bar("Reading") as progress:
        flown = load_log(log, mapping, progress)
        earlier = load_log(before, mapping, progress) if before else None

    def saved(found: Review) -> Path:
        return save_review(out or new_folder(Path("reviews"), log.name), found)

    try:
        with progress_bar("Scoring") as progress:
            found = review(flown, stored, earlier, windows, axis, tune, progress)
    except NothingToScore as refusal:
        _say_health_alone(refusal, saved(refusal.review), as_json)
        raise SystemExit(1) from None
    report = saved(found)
    if as_json:
        say_json(_as_printed(found, report))
    else:
        briefing = review_briefing(found)
        say_briefing(briefing)
        if details:
            say_details(review_views(found))
        say_the_way_on(briefing, report, details)
    raise SystemExit(0 if found.verdict == "pass" else 1)
