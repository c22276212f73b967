from pathlib import Path

import click

from groundstation.commands._options import PATH
from groundstation.commands._terminal import say
from groundstation.runs import load_run
from groundstation.views.report import write_report


@click.command("report")
@click.argument("run", type=PATH)
def command(run: Path) -> None:
    """Write a run's report: one printable HTML file."""
    say(f"Wrote {write_report(load_run(run))}")
