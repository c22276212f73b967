"""What new gains make better and what worse, with a column for each axis."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from groundstation.runs.result import Result
from groundstation.runs.tunes import StockTune
from groundstation.tuning import comparison
from groundstation.tuning.comparison import Figure
from groundstation.views.view import Table, TableLine
from groundstation.views.words import number


class Effect(NamedTuple):
    """The label must say what the figure means, since nothing stands beside it."""

    label: str
    figure: Figure
    text: Callable[[float], str]


def _in(unit: str, digits: int, otherwise: str = "unstable") -> Callable[[float], str]:
    return lambda value: number(value, f".{digits}f", unit, otherwise)


def _servo_work(tune: StockTune) -> float:
    response = tune.response or tune.lateral
    return 100 * response.activity_per_s if response else math.nan


def _gain_used(tune: StockTune) -> float:
    """The gains, in % of those at which the worst case oscillates."""
    return float(100 * 10 ** (-tune.worst_margins.values.gain_db / 20))


def _lowest_reading(tune: StockTune) -> float:
    return math.nan if tune.lowest_reading_m_s is None else math.ceil(tune.lowest_reading_m_s)


# The last three are costs that no verdict weighs, so long as the tune passes.
EFFECTS = (
    Effect("Error in gusts", comparison.GUSTS, _in("°", 1)),
    Effect("Error after a change of trim", comparison.UPSET, _in("°", 1)),
    Effect("Nose's drift in a 60° turn", comparison.TURN, _in("°", 1)),
    Effect("Load at full stick and top speed", comparison.LOAD, _in(" g", 1)),
    Effect("Time to follow the stick, to 90%", comparison.RISE, _in(" s", 2, "never")),
    Effect("Overshoot of the stick", comparison.OVERSHOOT, _in(" %", 0)),
    Effect("Time to recover from a 40° upset", comparison.RECOVERY, _in(" s", 1, "over 6 s")),
    Effect("Tail wag in gusts", comparison.WAG, _in("°/s", 1)),
    Effect("Swing after a rudder kick", comparison.KICK, _in(" s", 2)),
    Effect("Sideslip in a bank reversal", comparison.SIDESLIP, _in("°", 1)),
    Effect("Sideslip in a slow reversal", comparison.SLOW_SIDESLIP, _in("°", 1)),
    Effect("Ringing when slow (the limit is 2)", comparison.SLOW_END, _in("", 1, "may oscillate")),
    Effect(
        "Nearness to oscillating (limit 50%)",
        Figure(_gain_used, 1.25, 10, "has {:.0f} % of the gain that would oscillate"),
        _in(" %", 0),
    ),
    Effect(
        "Lowest safe reading of the airspeed",
        Figure(_lowest_reading, 1, 2, "needs a reading of {:.0f} m/s"),
        lambda m_s: f"{m_s:.0f} m/s" if m_s else "any",
    ),
    Effect(
        "Servo travel each second in gusts",
        Figure(_servo_work, 1.25, 5, "moves its servo by {:.0f} % a second"),
        _in(" %", 0),
    ),
)


def _cell(effect: Effect, result: Result, is_better: bool) -> str:
    now, new, figure = result.current, result.autopilot, effect.figure
    if not (now and new):
        return ""
    is_clear = figure.is_clearly_less(new, now) if is_better else figure.is_clearly_less(now, new)
    return f"{effect.text(figure.of(now))} → {effect.text(figure.of(new))}" if is_clear else ""


def effect_tables(results: Sequence[Result]) -> list[Table]:
    """Differences too small to feel are left out."""
    results = [result for result in results if result.current and result.autopilot]
    columns, tables = tuple(result.axis for result in results), []
    for title, is_better in (("Gets better", True), ("Gets worse", False)):
        lines = (
            TableLine(effect.label, tuple(_cell(effect, each, is_better) for each in results))
            for effect in EFFECTS
        )
        shown = tuple(line for line in lines if any(line.cells))
        nothing = TableLine("Nothing that you would feel", ("",) * len(results))
        tables.append(Table(title, columns, shown or (nothing,)))
    return tables if results else []
