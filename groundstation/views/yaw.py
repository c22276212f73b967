"""A yaw tune in words and charts: the present one beside the new."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from groundstation.firmware.conditions import Condition
from groundstation.firmware.targets import yaw_control_of
from groundstation.runs import Run
from groundstation.runs.result import Result
from groundstation.runs.tunes import LateralResponse, StockTune
from groundstation.tuning.comparison import KICK, SIDESLIP, SLOW_SIDESLIP, WAG, Figure
from groundstation.views.charts import Chart, Line, Panel
from groundstation.views.comparison import best_of, margin_lines, shown_tunes, speed_meanings
from groundstation.views.flight import TIME
from groundstation.views.loop import ROLES
from groundstation.views.view import Rows, Table, TableLine
from groundstation.views.words import margins_text, number
from synth.yaw import response
from synth.yaw.law import LateralLaw
from synth.yaw.model import LateralModel, lateral

MEANINGS = {
    "Dutch roll damping": "How soon the tail stops swinging. Under 20 % it swings several times, "
    "and above 50 % it hardly overshoots.",
    "Swing after a kick": "How long the nose goes on moving after a short kick of the rudder.",
    "Tail wag in gusts": "The RMS of the yaw rate in side gusts of 1 m/s.",
    "Sideslip in a reversal": "How far the nose points off the flight path, on rolling from a 30° "
    "bank into the other. Both columns have the same roll gains: those that will fly.",
    "The same when slow": "At the slow end of the speed range, where a sideslip matters most.",
    "Peak rudder": "The share of full travel in that reversal, trim included.",
    "Rudder activity": "How fast the servo moves in those gusts, as a share of its travel.",
    "k_r": "Rudder against each rad/s of yaw rate that is not part of a turn: the damping.",
    "k_mix": "Rudder for each unit of aileron.",
    "k_turn": "Rudder for each rad/s that the turn needs. Only PX4 has this.",
    "Weights": "Q is the cost of sideslip, tail wag and an error in bank, and R that of moving "
    "the rudder. A lower R gives more damping.",
}
LINES: tuple[tuple[str, Callable[[LateralResponse], str], Figure | None], ...] = (
    ("Dutch roll damping", lambda r: f"{100 * r.damping_ratio:.0f} %", None),
    ("Swing after a kick", lambda r: f"{r.kick_decay_s:.2f} s", KICK),
    ("Tail wag in gusts", lambda r: f"{r.wag_deg_s:.1f}°/s", WAG),
    ("Sideslip in a reversal", lambda r: f"{r.sideslip_deg:.1f}°", SIDESLIP),
    ("The same when slow", lambda r: number(r.slow_sideslip_deg, ".1f", "°", "–"), SLOW_SIDESLIP),
    ("Peak rudder", lambda r: f"{100 * r.peak_control:.0f} %", None),
    ("Rudder activity", lambda r: f"{100 * r.activity_per_s:.0f} %/s", None),
)


def _lines(tunes: Sequence[StockTune]) -> Iterator[TableLine]:
    for name in yaw_control_of(tunes[0].parameters).tunable:
        yield TableLine(name, tuple(f"{tune.parameters[name]:.4g}" for tune in tunes))
    for label, text, figure in LINES:
        cells = tuple(text(tune.lateral) if tune.lateral else "–" for tune in tunes)
        yield TableLine(label, cells, best_of(tunes, figure) if figure else None)
    yield from margin_lines(tunes)


def yaw_tables(result: Result) -> list[Table]:
    shown = shown_tunes(result)
    tunes = list(shown.values())
    return [Table(tunes[0].controller, tuple(shown), tuple(_lines(tunes)))] if tunes else []


def yaw_rows(result: Result) -> Rows:
    """The margins, unless the table has them."""
    if result.autopilot or not (result.margins and result.worst_margins):
        return []
    return [
        ("Margins", margins_text(result.margins.values)),
        ("Worst case", margins_text(result.worst_margins.values)),
    ]


def yaw_meanings(result: Result) -> dict[str, str]:
    if result.current is None:
        return MEANINGS
    of_parameters = yaw_control_of(result.current.parameters).meanings
    return MEANINGS | of_parameters | speed_meanings(result.current)


def _laws(result: Result) -> dict[str, LateralLaw]:
    cruise = Condition.at(result.setting.speed)
    return {
        label: yaw_control_of(tune.parameters).law(tune.parameters, "yaw", cruise)
        for label, tune in shown_tunes(result).items()
        if tune.lateral
    }


def _panels(
    run: Run, fly: Callable[[LateralModel, LateralLaw], response.Traces], **labels: str
) -> tuple[Panel, ...]:
    """`labels` are by the name of an output."""
    model = lateral(run.require_model())
    flown = {label: fly(model, law) for label, law in _laws(run.record).items()}
    panels = []
    for output, y_label in labels.items():
        scale = 100 if output == "rudder" else math.degrees(1)
        lines = (Line(n, each["t"], scale * each[output], ROLES[n]) for n, each in flown.items())
        panels.append(Panel(y_label, tuple(lines)))
    return tuple(panels)


def yaw_charts(run: Run) -> list[Chart]:
    if not _laws(run.record):
        return []
    bank_deg = np.degrees(response.REVERSAL_BANK)
    return [
        Chart(
            f"Predicted reversal between banks of {bank_deg:.0f}°",
            TIME,
            _panels(run, response.reversal, sideslip="Sideslip (°)", rudder="Rudder (%)"),
            caption="Nearer zero is better: the nose then follows the flight path.",
        ),
        Chart(
            "Predicted rudder kick",
            TIME,
            _panels(run, response.kick, wag="Yaw rate (°/s)", rudder="Rudder (%)"),
            caption=f"The stick is held at {100 * response.KICK:.0f} % for {response.KICK_S:g} s. "
            "The sooner the swing dies away, the better.",
        ),
    ]
