import shlex
from pathlib import Path

import click

from groundstation.commands._options import PATH, as_json
from groundstation.commands._terminal import say_rows, say_verdict
from groundstation.files.json_text import to_json
from groundstation.progress import progress_bar
from groundstation.runs import load_run
from groundstation.validation.airframes import load_airframe
from groundstation.validation.campaign import FLIGHTS, fly_campaign
from groundstation.views.report import write_report
from groundstation.views.validation import validation_view


@click.command("validate")
@click.argument("folder", metavar="RUN", type=PATH)
@click.option("--airframe", help="Gives what a roll log cannot: al37, wing, or a file.")
@click.option("--flights", type=int, default=FLIGHTS, show_default=True, help="In the Monte Carlo.")
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
@as_json
def command(folder: Path, airframe: str | None, flights: int, seed: int, as_json: bool) -> None:
    """Fly a run's gains in the 6-DOF simulator, matched to the run's flight."""
    run = load_run(folder)
    aircraft = load_airframe(airframe) if airframe else None
    with progress_bar("Flying") as progress:
        found = fly_campaign(run, aircraft, flights, seed, progress)
    report, passed = write_report(run), found.verdict == "pass"
    if as_json:
        click.echo(to_json(found.model_dump(mode="json", exclude={"traces"})), nl=False)
    else:
        view = validation_view(found)
        rows = [*view.rows, ("Report", str(report))]
        if passed and run.record.verdict == "pass":
            name = shlex.quote(str(run.folder))
            rows.append(("Next", f"rolltune upload {name} --link auto --target autopilot"))
        say_verdict(view.verdict, view.headline, view.reasons)
        say_rows(rows)
    raise SystemExit(0 if passed else 1)
