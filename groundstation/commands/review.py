from pathlib import Path

import click

from groundstation.commands._options import PATH, as_json, time_window, with_mapping
from groundstation.commands._terminal import say_rows, say_verdict
from groundstation.errors import InputError
from groundstation.files.json_text import to_json
from groundstation.logs import Mapping, read_flight
from groundstation.logs.cruise import Span
from groundstation.progress import progress_bar
from groundstation.review.verdict import review
from groundstation.runs import load_run
from groundstation.runs.folders import new_folder
from groundstation.runs.run import is_run
from groundstation.views.report import write_review_report
from groundstation.views.review import review_view


@click.command("review")
@click.argument("log", type=PATH)
@click.option("--run", type=PATH, help="The run whose gains were flown, for its prediction.")
@click.option(
    "--before", type=PATH, metavar="LOG", help="A flight to compare with.  [default: the run's]"
)
@time_window
@with_mapping
@click.option("--out", type=PATH, metavar="DIR", help="[default: new, in ./reviews]")
@as_json
def command(
    log: Path,
    run: Path | None,
    before: Path | None,
    windows: list[Span],
    mapping: Mapping,
    out: Path | None,
    as_json: bool,
) -> None:
    """Score a flight that was flown with the new gains."""
    if out and is_run(out):
        raise InputError(f"{out} holds a run, whose report would be lost. Use another --out.")
    with progress_bar("Reading") as progress:
        flight = read_flight(log, mapping, progress)
        earlier = read_flight(before, mapping, progress) if before else None
    reviewed = review(log.name, flight, load_run(run) if run else None, earlier, windows)
    folder = out or new_folder(Path("reviews"), log.name)
    reviewed.save(folder)
    report = write_review_report(folder, reviewed)
    if as_json:
        click.echo(to_json(reviewed.record.as_json() | {"report": str(report)}), nl=False)
    else:
        view = review_view(reviewed)
        say_verdict(view.verdict, view.headline, view.reasons)
        say_rows([*view.rows, ("Report", str(report))])
    raise SystemExit(0 if reviewed.record.verdict == "pass" else 1)
