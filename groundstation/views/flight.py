"""Charts of a flight, logged or simulated."""

import numpy as np

from groundstation.flight import Array
from groundstation.logs.cruise import Span
from groundstation.views.charts import Chart, Line, Panel, Role
from synth.attitude.law import AxisName
from synth.axes import AXES

TIME = "Time (s)"
DEGREES = 180 / np.pi


def track_chart(east: Array, north: Array) -> Chart:
    panel = Panel("North (m)", (Line("track", east, north),))
    return Chart("Ground track", "East (m)", (panel,), scale="map")


def _panel(flight: dict[str, Array], label: str, scale: float, name: str) -> list[Panel]:
    """Of one signal and its demand, if they were logged. `scale` is the factor from SI."""
    roles: dict[str, Role] = {name: "measured", f"{name}_demand": "demand"}
    lines = tuple(
        Line(signal.replace("_", " "), flight["t"], scale * flight[signal], role)
        for signal, role in roles.items()
        if signal in flight
    )
    return [Panel(label, lines)] if lines else []


def flight_charts(
    title: str, flight: dict[str, Array], segments: list[Span], first: AxisName, *others: AxisName
) -> list[Chart]:
    """From a flight's overview. Only the first axis has its rate shown."""
    panels, charts = [], []
    for axis in (AXES[name] for name in (first, *others)):
        panels += _panel(flight, f"{axis.name.capitalize()} (°)", DEGREES, axis.name)
        if axis.name == first:
            panels += _panel(flight, "Rate (°/s)", DEGREES, f"{first}_rate")
        panels += _panel(flight, f"{axis.control.capitalize()} (%)", 100, axis.control)
    panels += _panel(flight, "Airspeed (m/s)", 1, "airspeed")
    if panels:
        charts.append(Chart(title, TIME, tuple(panels), tuple(segments)))
    if "east" in flight:
        charts.append(track_chart(flight["east"], flight["north"]))
    return charts
