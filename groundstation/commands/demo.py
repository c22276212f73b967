from itertools import count
from pathlib import Path

import click

from groundstation.commands._demo_programme import run_demo
from groundstation.commands._options import PATH
from groundstation.commands._terminal import say_rows, say_verdict
from groundstation.errors import InputError
from groundstation.runs.folders import new_folder
from groundstation.runs.run import REPORT
from groundstation.validation.airframes import load_airframe
from groundstation.views.view import View
from sim.airframe import AirframeError


def _show(view: View) -> None:
    say_verdict(view.verdict, view.headline, view.reasons)
    say_rows(view.rows)


@click.command("demo")
@click.option("--airframe", default="al37", show_default=True, help="al37, wing, or a file.")
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
@click.option("--out", type=PATH, default="runs", show_default=True, help="Where its folder goes.")
def command(airframe: str, seed: int, out: Path) -> None:
    """Go from a data flight to a figure-eight with new gains, all in simulation."""
    numbers, aircraft = count(1), load_airframe(airframe)
    folder = new_folder(out, "demo")
    try:
        plot = run_demo(
            aircraft, folder, seed, lambda text: click.echo(f"\n{next(numbers)}. {text}"), _show
        )
    except AirframeError as error:
        raise InputError(str(error)) from error
    click.echo()
    say_rows(
        [
            ("Tracking plot", str(plot)),
            ("Reports", f"{folder / REPORT} and {folder / 'review' / REPORT}"),
            ("On your own log", "rolltune synth YOUR.bin, or rolltune serve for the browser"),
        ]
    )
