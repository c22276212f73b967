from pathlib import Path
from typing import get_args

import click

from groundstation.commands._options import PATH, as_json, with_details
from groundstation.commands._shell import command_line
from groundstation.commands._terminal import say_json
from groundstation.commands._views import say_briefing, say_details, say_the_way_on
from groundstation.firmware.target import DesignTarget
from groundstation.progress import progress_bar
from groundstation.runs import Run, load_run
from groundstation.runs.stored import Document
from groundstation.validation.airframes import load_airframe
from groundstation.validation.suite import FLIGHTS, SuiteResult, fly_suite
from groundstation.views.report import write_report
from groundstation.views.validation import validation_view
from groundstation.views.validation_briefing import validation_briefing
from synth.attitude.law import AxisName
from synth.axes import AXES


def _without_traces(document: Document) -> Document:
    return {
        key: _without_traces(value) if isinstance(value, dict) else value
        for key, value in document.items()
        if key != "traces"
    }


def _upload_command(run: Run, suite: SuiteResult, axis: AxisName | None) -> str:
    if not suite.passed or any(run.loops[a].record.verdict != "pass" for a in suite.validations):
        return ""
    first = next(iter(suite.validations.values()))
    target = "autopilot" if "autopilot" in first.targets else "companion"
    upload = command_line("rolltune", "upload", run.folder, "--link", "auto", "--target", target)
    return f"{upload} --axis {axis}" if axis else upload


@click.command("validate")
@click.argument("folder", metavar="RUN", type=PATH)
@click.option(
    "--target",
    type=click.Choice(get_args(DesignTarget)),
    help="The controller that flies. By default, each that the gains were designed for.",
)
@click.option("--axis", type=click.Choice(list(AXES)), help="Only this loop of a run of several.")
@click.option("--airframe", help="Gives what a log cannot: al37, wing, or a file.")
@click.option("--flights", type=int, default=FLIGHTS, show_default=True, help="In the Monte Carlo.")
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
@with_details
@as_json
def command(
    folder: Path,
    target: DesignTarget | None,
    axis: AxisName | None,
    airframe: str | None,
    flights: int,
    seed: int,
    details: bool,
    as_json: bool,
) -> None:
    """Fly a run's gains in the 6-DOF simulator, matched to the run's flight."""
    run = load_run(folder)
    aircraft = load_airframe(airframe) if airframe else None
    with progress_bar("Flying") as progress:
        suite = fly_suite(run, aircraft, flights, seed, progress, target, axis)
    report = write_report(run)
    if as_json:
        say_json(_without_traces(suite.as_json()))
    else:
        briefing = validation_briefing(run, suite)
        say_briefing(briefing)
        if details:
            say_details([validation_view(found) for found in suite.validations.values()])
        say_the_way_on(briefing, report, details, _upload_command(run, suite, axis))
    raise SystemExit(0 if suite.passed else 1)
