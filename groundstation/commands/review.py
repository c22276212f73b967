from pathlib import Path
from typing import Any

import click

from groundstation.commands._options import PATH, as_json, time_window, with_mapping
from groundstation.commands._terminal import say_json, say_rows
from groundstation.commands._views import say_view
from groundstation.errors import InputError
from groundstation.logs import Mapping, read_flight
from groundstation.logs.cruise import Span
from groundstation.logs.loading import load_log
from groundstation.progress import progress_bar
from groundstation.review.verdict import review
from groundstation.runs import load_run
from groundstation.runs.folders import new_folder
from groundstation.runs.run import is_run
from groundstation.views.report import save_review
from groundstation.views.review import review_view
from synth.attitude.law import AxisName
from synth.axes import AXES


@click.command("review")
@click.argument("log", type=PATH)
@click.option("--run", type=PATH, help="The run whose gains were flown, for its prediction.")
@click.option(
    "--before", type=PATH, metavar="LOG", help="A flight to compare with.  [default: the run's]"
)
@click.option("--axis", type=click.Choice(list(AXES)), help="[default: the run's, or roll]")
@time_window
@with_mapping
@click.option("--out", type=PATH, metavar="DIR", help="[default: new, in ./reviews]")
@as_json
def command(
    log: Path,
    run: Path | None,
    before: Path | None,
    axis: AxisName | None,
    windows: list[Span],
    mapping: Mapping,
    out: Path | None,
    as_json: bool,
) -> None:
    """Score a flight that was flown with the new gains."""
    if out and is_run(out):
        raise InputError(f"{out} holds a run, whose report would be lost. Use another --out.")
    stored = load_run(run) if run else None
    with progress_bar("Reading") as progress:
        flown = load_log(log, mapping, progress)
        earlier = read_flight(before, mapping, progress) if before else None
    found = review(flown, stored, earlier, windows, axis)
    folder = out or new_folder(Path("reviews"), log.name)
    report = save_review(folder, found)
    if as_json:
        traces: dict[str, Any] = {axis: {"traces"} for axis in AXES}
        printed = found.model_dump(mode="json", exclude=traces | {"traces": True})
        say_json(printed | {"report": str(report)})
    else:
        for loop in found.loops:
            say_view(review_view(loop), loop.axis if len(found.loops) > 1 else "")
        say_rows([("Report", str(report))])
    raise SystemExit(0 if found.verdict == "pass" else 1)
