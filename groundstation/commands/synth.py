from pathlib import Path
from typing import Any, get_args

import click

from groundstation.commands._options import (
    PATH,
    Number,
    Numbers,
    as_json,
    time_window,
    with_details,
    with_mapping,
    with_parameters,
)
from groundstation.commands._shell import command_line
from groundstation.commands._terminal import say_json
from groundstation.commands._views import say_briefing, say_details, say_the_way_on
from groundstation.errors import InputError
from groundstation.firmware.target import DesignTarget
from groundstation.link.urls import is_link
from groundstation.pipeline import KnownLags, Tuning, Weights, synthesize
from groundstation.progress import progress_bar
from groundstation.runs import Run
from groundstation.runs.stored import Document
from groundstation.tuning.choices import LOADS_G, METHODS, UNSTATED_TARGET, users_weights
from synth.attitude.presets import PRESETS
from synth.axes import AXIS_SETS


def _three(numbers: list[Any], example: str) -> tuple[float, float, float]:
    if len(numbers) != 3 or any(isinstance(number, list) for number in numbers):
        raise InputError(f"{example}: three numbers, for the angle, its rate and its integral.")
    return numbers[0], numbers[1], numbers[2]


def _weights(q: list[Any] | None, r: float | None) -> Weights | None:
    if q is None and r is None:
        return None
    if q is None or r is None:
        raise InputError("Give --q and --r together, or a --preset, or neither.")
    return users_weights(_three(q, "Q takes three weights, as in --q 1,0.02,0.05 --r 2"), r)


def _local(log: str) -> Path:
    """A link stands for the vehicle's latest log, which is fetched first."""
    if Path(log).is_file() or not is_link(log):
        return Path(log)
    from groundstation.commands.logs import fetch
    from groundstation.link.connection import Address

    return fetch(Address(log))


def _document(run: Run) -> Document:
    others: Document = {axis: _document(run.loops[axis]) for axis in run.record.other_axes}
    return run.result | {"run": str(run.folder), **others}


def _show(run: Run, with_details: bool) -> None:
    from groundstation.views.report import write_report
    from groundstation.views.run import run_summary
    from groundstation.views.run_briefing import run_briefing

    briefing = run_briefing(run)
    say_briefing(briefing)
    if with_details:
        say_details([run_summary(loop) for loop in run.loops.values()])
    any_passes = any(loop.record.verdict == "pass" for loop in run.loops.values())
    command = command_line("rolltune", "validate", run.folder) if any_passes else ""
    say_the_way_on(briefing, write_report(run), with_details, command)


@click.command("synth")
@click.argument("logs", metavar="LOG...", nargs=-1, required=True)
@click.option(
    "--axis", type=click.Choice(list(AXIS_SETS)), help="[default: roll, or the earlier run's]"
)
@click.option("--preset", type=click.Choice(list(PRESETS)), help="The response.  [default: normal]")
@click.option("--crispness", type=Number(0, 1), help="Between the presets: 0 gentle, 1 crisp.")
@click.option("--q", type=Numbers(), metavar="A,B,C", help="Weights on angle, rate and integral.")
@click.option("--r", type=float, help="Weight on the control surface.")
@click.option("--gains", type=Numbers(), metavar="A,B,C", help="Judge these, and design none.")
@click.option(
    "--target",
    type=click.Choice(get_args(DesignTarget)),
    help="The controller that will fly the gains.  [default: both]",
)
@click.option(
    "--max-load",
    type=Number(*LOADS_G),
    metavar="G",
    help="The airframe's limit, for full stick at top speed.  [default: as after AUTOTUNE]",
)
@with_parameters
@click.option("--method", type=click.Choice(METHODS), default="robust", show_default=True)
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
@with_details
@as_json
def command(
    logs: tuple[str, ...],
    preset: str | None,
    crispness: float | None,
    q: list[Any] | None,
    r: float | None,
    gains: list[Any] | None,
    target: DesignTarget | None,
    max_load: float | None,
    parameters: dict[str, float],
    method: str,
    time_limit: float,
    servo_lag: float | None,
    delay: float | None,
    details: bool,
    as_json: bool,
    **choices: Any,
) -> None:
    """Compute gains from a flight, and check them.

    LOG is a log file or folder, a link from which to fetch the latest log, or an earlier run.
    An earlier run and new logs are fitted together, with no need of the run's own logs.
    A ground station's parameter file among them counts like --param.
    """
    weights = _weights(q, r)
    if sum(choice is not None for choice in (preset, crispness, weights, gains)) > 1:
        raise InputError("Give only one of --preset, --crispness, --gains, and --q with --r.")
    given = _three(gains, "Write the gains as in --gains 1,0.1,0.2") if gains else None
    target = target or UNSTATED_TARGET
    tuning = Tuning(
        weights, preset or "normal", method, time_limit, crispness, given, target, max_load
    )
    lags = KnownLags(servo_lag, delay)
    paths = [_local(log) for log in logs]
    with progress_bar("Working") as progress:
        run = synthesize(
            paths, tuning, lags=lags, progress=progress, parameters=parameters, **choices
        )
    if as_json:
        say_json(_document(run))
    else:
        _show(run, details)
    results = [loop.record for loop in run.loops.values()]
    wanted = [result for result in results if not result.has_nothing_to_tune] or results
    passes = all(result.verdict == "pass" for result in wanted)
    raise SystemExit(0 if passes else 1)
