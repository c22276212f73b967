"""Charts of a flight, logged or simulated."""

import numpy as np

from groundstation.flight import Array
from groundstation.logs.cruise import Span
from groundstation.views.charts import Chart, Line, Panel, Role

TIME = "Time (s)"
DEGREES = 180 / np.pi
# Each panel's label, its factor from SI, and its signals.
AIRSPEED = ("Airspeed (m/s)", 1, ("airspeed",))
PANELS: dict[str, tuple[tuple[str, float, tuple[str, ...]], ...]] = {
    "roll": (
        ("Roll (°)", DEGREES, ("roll", "roll_demand")),
        ("Rate (°/s)", DEGREES, ("roll_rate",)),
        ("Aileron (%)", 100, ("aileron",)),
        AIRSPEED,
    ),
    "pitch": (
        ("Pitch (°)", DEGREES, ("pitch", "pitch_demand")),
        ("Rate (°/s)", DEGREES, ("pitch_rate",)),
        ("Elevator (%)", 100, ("elevator",)),
        AIRSPEED,
    ),
}
PANELS["both"] = (*PANELS["roll"], PANELS["pitch"][0], PANELS["pitch"][2])


def track_chart(east: Array, north: Array) -> Chart:
    panel = Panel("North (m)", (Line("track", east, north),))
    return Chart("Ground track", "East (m)", (panel,), scale="map")


def _line(flight: dict[str, Array], name: str, scale: float) -> Line:
    role: Role = "demand" if name.endswith("_demand") else "measured"
    return Line(name.replace("_", " "), flight["t"], scale * flight[name], role)


def flight_charts(
    title: str, flight: dict[str, Array], segments: list[Span], axis: str = "roll"
) -> list[Chart]:
    """From a flight's overview."""
    panels, charts = [], []
    for label, scale, names in PANELS[axis]:
        lines = tuple(_line(flight, name, scale) for name in names if name in flight)
        if lines:
            panels.append(Panel(label, lines))
    if panels:
        charts.append(Chart(title, TIME, tuple(panels), tuple(segments)))
    if "east" in flight:
        charts.append(track_chart(flight["east"], flight["north"]))
    return charts
