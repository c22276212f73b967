from dataclasses import asdict
from pathlib import Path
from typing import Any, get_args

import click
import numpy as np

import synth
from groundstation.commands._options import PATH, Number, Numbers, as_json
from groundstation.commands._terminal import say, say_json, say_matrix
from groundstation.errors import InputError, Refusal
from groundstation.logs.tabular.state_records import read_records
from groundstation.progress import progress_bar
from synth.general import Method, Scheme

FORMAT = 1  # of what --json prints


def _names(context: Any, option: Any, text: str | None) -> list[str]:
    return [name.strip() for name in (text or "").split(",") if name.strip()]


def _show(found: synth.Design, states: list[str], inputs: list[str], track: list[str]) -> None:
    say("u = u_eq - K (x - x_eq - H r) + F r")
    say_matrix("K", inputs, states, found.K)
    if found.F is not None:
        say_matrix("F", inputs, track, found.F)
    say_matrix("P", states, states, found.P)
    if found.x_eq.any() or found.u_eq.any():
        say_matrix("Trim", [""], states + inputs, np.r_[found.x_eq, found.u_eq][None])
    checks = found.diagnostics
    say(f"\nClosed-loop poles on the data: {', '.join(f'{pole:.3g}' for pole in checks.poles)}")
    say(
        f"In the {checks.samples} samples, the weakest direction moves {checks.excitation:.2g} "
        f"times as much as the strongest, and a share of {checks.misfit:.2g} of the motion fits no "
        f"linear system. Theorem 1 holds to a relative error of {checks.residual:.2g}."
    )


@click.command("design")
@click.argument("data", nargs=-1, required=True, type=PATH)
@click.option("--time", help="The column of time.  [default: the one named so]")
@click.option("--states", required=True, callback=_names, metavar="A,B,...", help="Columns of x.")
@click.option("--inputs", required=True, callback=_names, metavar="A,B,...", help="Columns of u.")
@click.option("--q", type=Numbers(), required=True, help="Q's diagonal, or rows as in 1,0;0,2.")
@click.option("--r", type=Numbers(), required=True, help="R, in the same way.")
@click.option("--track", callback=_names, metavar="A,...", help="States to follow a reference.")
@click.option("--actuator-a", type=Numbers(), help="A-hat of the last states, as rows.")
@click.option("--actuator-b", type=Numbers(), help="B-hat, as rows.")
@click.option("--find-trim", is_flag=True, help="The equilibrium is unknown, not zero.")
@click.option("--held", is_flag=True, help="Inputs are constant between samples, not smooth.")
@click.option("--method", type=click.Choice(get_args(Method)), default="robust", show_default=True)
@click.option("--scheme", type=click.Choice(get_args(Scheme)), default="euler", show_default=True)
@click.option(
    "--time-limit", "time_limit_s", type=Number(1), default=300, help="For the NLP, in s."
)
@as_json
def command(
    data: tuple[Path, ...],
    time: str | None,
    states: list[str],
    inputs: list[str],
    q: Any,
    r: Any,
    track: list[str],
    actuator_a: Any,
    actuator_b: Any,
    as_json: bool,
    **options: Any,
) -> None:
    """LQR gains for any system, from CSV or .mat files of its states and inputs."""
    if unknown := [name for name in track if name not in states]:
        raise InputError(f"--track names {', '.join(unknown)}, which --states does not.")
    if (actuator_a is None) != (actuator_b is None):
        raise InputError("Give --actuator-a and --actuator-b together.")
    if actuator_a is not None:
        options["actuator"] = actuator_a, actuator_b if np.ndim(actuator_b[0]) else [actuator_b]
    H = np.eye(len(states))[:, [states.index(name) for name in track]] if track else None
    t, x, u = read_records(data, time, states, inputs)
    try:
        with progress_bar("IPOPT", "iterations") as progress:
            found = synth.design(t, x, u, q, r, track=H, progress=progress, **options)
    except synth.DataError as error:
        raise Refusal(str(error)) from error
    except synth.DesignError as error:
        raise InputError(str(error)) from error
    if not as_json:
        _show(found, states, inputs, track)
        return
    document = asdict(found)
    document["diagnostics"]["poles"] = [[p.real, p.imag] for p in found.diagnostics.poles]
    names = {"states": states, "inputs": inputs, "track": track}
    say_json({"format": FORMAT, "verdict": "pass", **names, **document})
