from functools import partial
from pathlib import Path

import click
import numpy as np

import synth
from groundstation.commands._options import PATH
from groundstation.commands._terminal import say, say_matrix
from groundstation.files.writing import write_atomic
from groundstation.flight import Array
from groundstation.progress import progress_bar
from groundstation.views.charts import Chart, Line, Panel, Role, save_png
from synth.a4d import INPUTS, MIXED, PLAIN, Example

ROLES: dict[str, Role] = {
    "true": "spread",
    "published": "other",
    "paper": "predicted",
    "robust": "measured",
}


def _solutions(
    example: Example, data: tuple[Array, Array, Array]
) -> dict[str, tuple[Array, Array]]:
    solutions = {"true": example.truth(), "published": (example.published_K, example.published_F)}
    weights = example.Q, np.eye(2)
    design = partial(synth.design, *data, *weights, track=example.H, actuator=example.actuator)
    for method in ("paper", "robust"):
        try:
            with progress_bar(f"{example.name}, {method}", "iterations") as progress:
                found = design(method=method, progress=progress)
            solutions[method] = found.K, np.asarray(found.F)
        except synth.SolverError as error:
            say(str(error), label=f"{method}: ")
    return solutions


def _error_percent(found: Array, true: Array) -> float:
    return float(f"{100 * np.linalg.norm(found - true) / np.linalg.norm(true):.2g}")


def _compare(example: Example, solutions: dict[str, tuple[Array, Array]]) -> None:
    for row, name in enumerate(INPUTS):
        values = [np.r_[K[row], F[row]].round(4) for K, F in solutions.values()]
        say_matrix(f"K, {name}", list(solutions), [*example.states, "F"], values)
    (true_K, true_F), *others = solutions.values()
    errors = [[_error_percent(K, true_K), _error_percent(F, true_F)] for K, F in others]
    say_matrix("Error, %", list(solutions)[1:], ["K", "F"], errors)


@click.command("paper")
@click.option("--out", type=PATH, default="runs/a4d", show_default=True, help="For plots and data.")
def command(out: Path) -> None:
    """Reproduce the paper's two A-4D examples."""
    for example in (PLAIN, MIXED):
        click.secho(f"\nA-4D, {example.name} tracking", bold=True)
        data = example.record()
        rows = (",".join(map(repr, row)) for row in np.column_stack(data).tolist())
        header = ",".join(["time", *example.states, *INPUTS])
        write_atomic(out / f"{example.name}.csv", "\n".join([header, *rows, ""]))
        _compare(example, solutions := _solutions(example, data))
        flown = {name: example.tracking(*gains) for name, gains in solutions.items()}
        t, demand, true = flown["true"]
        lines = [Line(name, t, roll, ROLES[name]) for name, (_, _, roll) in flown.items()]
        gaps = [Line(line.label, t, line.y - true, line.role) for line in lines[1:]]
        panels = (
            Panel("Roll (°)", (Line("demand", t, demand, "demand"), *lines)),
            Panel("Less the true LQR's (°)", (*gaps,)),
        )
        save_png(Chart(f"A-4D, {example.name}", "Time (s)", panels), out / f"{example.name}.png")
    say(f"\nTracking plots and the data are in {out}")
