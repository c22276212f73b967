"""Yaw's own flights of a validation, in words and charts."""

from collections.abc import Callable, Mapping

from groundstation.flight import Array
from groundstation.runs.validation import Trial
from groundstation.views.charts import Chart, Line, Panel
from groundstation.views.flight import TIME
from groundstation.views.words import number

ENDED_EARLY = "ended early"
YAW_MEANINGS = {
    "Sideslip in a reversal": "Its peak, on rolling from a 30° bank into the other in calm air.",
    "Swing after a kick": "How long the nose goes on moving after a short kick of the rudder.",
    "Rudder stick held": "How much of the rudder that you ask for is left after 4 s, and the "
    "sideslip that it holds. A landing in a crosswind needs that.",
    "Full aileron": "The peak sideslip in a reversal at full stick, at the top speed.",
    "Figure-eight": "The sideslip along a figure-eight in light turbulence and wind, as an RMS.",
    "Their error": "The median and the worst RMS sideslip of those flights.",
}
LABELS = {
    "roll": "Bank (°)",
    "yaw": "Sideslip (°)",
    "wag": "Yaw rate (°/s)",
    "rudder": "Rudder (%)",
}
CHARTS = {
    "steps": ("A bank reversal in calm air", ("roll", "yaw", "rudder")),
    "kick": ("A kick of the rudder", ("wag", "rudder")),
    "pedal": ("The rudder stick held over for 4 s, and let go", ("roll", "yaw", "rudder")),
    "full_stick": ("Full aileron stick at the top speed", ("roll", "yaw", "rudder")),
}


def _held_pedal(trial: Trial) -> str:
    held = trial.held_pedal
    if held is None:
        return ENDED_EARLY
    stick = f" at {100 * held.stick:.0f} % stick" if held.stick < 1 else ""
    return f"{100 * max(held.authority, 0):.0f} % left, {held.sideslip_deg:.0f}° of slip{stick}"


YAW_FIGURES: dict[str, Callable[[Trial], str]] = {
    "Sideslip in a reversal": lambda t: number(t.reversal_sideslip_deg, ".1f", "°", ENDED_EARLY),
    "Swing after a kick": lambda t: number(t.kick_decay_s, ".2f", " s", ENDED_EARLY),
    "Rudder stick held": _held_pedal,
    "Full aileron": lambda t: number(t.full_stick_sideslip_deg, ".1f", "° of slip", ENDED_EARLY),
}


def _panel(flight: Mapping[str, Array], column: str) -> Panel:
    return Panel(LABELS[column], (Line("autopilot", flight["t"], flight[column]),))


def yaw_flight_charts(flights: Mapping[str, Mapping[str, Array]]) -> list[Chart]:
    return [
        Chart(title, TIME, tuple(_panel(flights[name], column) for column in columns))
        for name, (title, columns) in CHARTS.items()
    ]
