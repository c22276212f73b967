import shlex
from pathlib import Path
from typing import get_args

import click

from groundstation.commands._options import PATH, as_json
from groundstation.commands._terminal import say_json, say_rows
from groundstation.commands._views import say_view
from groundstation.firmware.target import DesignTarget
from groundstation.progress import progress_bar
from groundstation.runs import Run, load_run
from groundstation.runs.stored import Document
from groundstation.validation.airframes import load_airframe
from groundstation.validation.suite import FLIGHTS, SuiteResult, fly_suite
from groundstation.views.report import write_report
from groundstation.views.validation import validation_view
from synth.attitude.law import AxisName
from synth.axes import AXES


def _without_traces(document: Document) -> Document:
    return {
        key: _without_traces(value) if isinstance(value, dict) else value
        for key, value in document.items()
        if key != "traces"
    }


def _next_step(run: Run, suite: SuiteResult, axis: AxisName | None) -> str | None:
    if not suite.passed or any(run.loops[a].record.verdict != "pass" for a in suite.validations):
        return None
    first = next(iter(suite.validations.values()))
    target = "autopilot" if "autopilot" in first.targets else "companion"
    upload = f"rolltune upload {shlex.quote(str(run.folder))} --link auto --target {target}"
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
@as_json
def command(
    folder: Path,
    target: DesignTarget | None,
    axis: AxisName | None,
    airframe: str | None,
    flights: int,
    seed: int,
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
        for name, found in suite.validations.items():
            say_view(validation_view(found), name if list(run.loops) != ["roll"] else "")
        rows = [*(("Note", sentence) for sentence in suite.left_out), ("Report", str(report))]
        if upload := _next_step(run, suite, axis):
            rows.append(("Next", upload))
        say_rows(rows)
    raise SystemExit(0 if suite.passed else 1)
