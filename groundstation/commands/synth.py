import shlex
from pathlib import Path
from typing import Any

import click

from groundstation.commands._options import (
    PATH,
    Number,
    Numbers,
    as_json,
    time_window,
    with_mapping,
)
from groundstation.commands._terminal import say_rows, say_verdict
from groundstation.errors import InputError
from groundstation.files.json_text import to_json
from groundstation.link.urls import is_link
from groundstation.pipeline import KnownLags, Tuning, Weights, synthesize
from groundstation.progress import progress_bar
from groundstation.runs import Run
from groundstation.tuning.tune import users_weights
from groundstation.views.run import run_summary
from synth.attitude.presets import PRESETS

MOST_NOTES = 3


def _weights(q: list[Any] | None, r: float | None, preset: str | None) -> Weights | None:
    if q is None and r is None:
        return None
    if q is None or r is None or preset:
        raise InputError("Give --q and --r together, or a --preset, or neither.")
    if any(isinstance(weight, list) for weight in q):
        raise InputError("Q takes three weights. Write them as in --q 1,0.02,0.05 --r 2.")
    return users_weights(q, r)


def _local(log: str) -> Path:
    """A link stands for the vehicle's latest log, which is fetched first."""
    if Path(log).is_file() or not is_link(log):
        return Path(log)
    from groundstation.commands.logs import fetch
    from groundstation.link.connection import Address

    return fetch(Address(log))


def _show(run: Run) -> None:
    from groundstation.views.report import write_report

    view = run_summary(run)
    notes = list(view.notes)
    if len(notes) > MOST_NOTES:
        notes[MOST_NOTES - 1 :] = [f"{len(notes) - MOST_NOTES + 1} more notes are in the report."]
    rows = view.rows + view.detail_rows + [("Note", note) for note in notes]
    rows.append(("Report", str(write_report(run))))
    if view.verdict == "pass":
        rows.append(("Next", f"rolltune validate {shlex.quote(str(run.folder))}"))
    say_verdict(view.verdict, view.headline, view.reasons)
    say_rows(rows)


@click.command("synth")
@click.argument("logs", metavar="LOG...", nargs=-1, required=True)
@click.option("--preset", type=click.Choice(list(PRESETS)), help="The response.  [default: normal]")
@click.option("--q", type=Numbers(), metavar="A,B,C", help="Weights on roll, rate and integral.")
@click.option("--r", type=float, help="Weight on the aileron.")
@click.option(
    "--method", type=click.Choice(["robust", "paper"]), default="robust", show_default=True
)
@click.option("--time-limit", type=Number(1), default=300, help="Seconds for the paper method.")
@time_window
@click.option("--servo-lag", type=Number(0, 0.5), metavar="S", help="If measured; else estimated.")
@click.option("--delay", type=Number(0, 0.5), metavar="S", help="If measured; else estimated.")
@click.option("--imu", type=PATH, help="An external IMU's log of the same flight.")
@click.option("--gps", type=PATH, help="An NMEA log of the same flight.")
@with_mapping
@click.option(
    "--out", type=PATH, metavar="DIR", help="The run's folder.  [default: new, in ./runs]"
)
@as_json
def command(
    logs: tuple[str, ...],
    preset: str | None,
    q: list[Any] | None,
    r: float | None,
    method: str,
    time_limit: float,
    servo_lag: float | None,
    delay: float | None,
    as_json: bool,
    **choices: Any,
) -> None:
    """Compute roll gains from a flight, and check them.

    LOG is a log file or folder, a link from which to fetch the latest log, or an earlier run.
    """
    tuning = Tuning(_weights(q, r, preset), preset or "normal", method, time_limit)
    paths, lags = [_local(log) for log in logs], KnownLags(servo_lag, delay)
    with progress_bar("Working") as progress:
        run = synthesize(paths, tuning, lags=lags, progress=progress, **choices)
    if as_json:
        click.echo(to_json(run.result | {"run": str(run.folder)}), nl=False)
    else:
        _show(run)
    raise SystemExit(0 if run.record.verdict == "pass" else 1)
