from itertools import count
from pathlib import Path

import click

from groundstation.commands._demo_programme import FIGURE_EIGHT_REVIEW, STEPS_REVIEW, Programme
from groundstation.commands._options import PATH
from groundstation.commands._terminal import say_rows
from groundstation.commands._views import say_briefing
from groundstation.errors import InputError
from groundstation.runs.folders import new_folder
from groundstation.runs.run import REPORT
from groundstation.validation.airframes import load_airframe
from sim.airframe import AirframeError


@click.command("demo")
@click.option("--airframe", default="al37", show_default=True, help="al37, wing, or a file.")
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
@click.option("--out", type=PATH, default="runs", show_default=True, help="Where its folder goes.")
def command(airframe: str, seed: int, out: Path) -> None:
    """Go from a data flight to flying new gains in each axis, all in simulation."""
    numbers, aircraft = count(1), load_airframe(airframe)
    folder = new_folder(out, "demo")

    def announce(text: str) -> None:
        click.echo(f"\n{next(numbers)}. {text}")

    try:
        plot = Programme(aircraft, folder, seed, announce, say_briefing).run()
    except AirframeError as error:
        raise InputError(str(error)) from error
    click.echo()
    say_rows(
        [
            ("Tracking plot", str(plot)),
            ("Now against new", str(folder / REPORT)),
            ("The steps", str(folder / STEPS_REVIEW / REPORT)),
            ("The figure-eight", str(folder / FIGURE_EIGHT_REVIEW / REPORT)),
            ("On your own log", "rolltune synth YOUR.bin, or rolltune serve for the browser"),
        ]
    )
