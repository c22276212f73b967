"""Plots as plain data, so that the command line, the web app and the reports show the same."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

from groundstation.files.writing import open_atomic
from groundstation.flight import Array

Role = Literal["measured", "predicted", "demand", "other", "spread"]

# Okabe-Ito hues, which stay apart for colour-blind readers.
COLOURS: dict[Role, str] = {
    "measured": "#0072b2",
    "predicted": "#d55e00",
    "demand": "#222222",
    "other": "#009e73",
    "spread": "#a9c4d6",
}


@dataclass(frozen=True, eq=False)
class Line:
    """NaN breaks the line, so one line can hold several traces. A demand is drawn dashed."""

    label: str
    x: Array
    y: Array
    role: Role = "measured"


@dataclass(frozen=True)
class Panel:
    y_label: str
    lines: tuple[Line, ...]


@dataclass(frozen=True)
class Chart:
    """Panels stacked over one x axis, in the units that people read."""

    title: str
    x_label: str
    panels: tuple[Panel, ...]
    shaded: tuple[tuple[float, float], ...] = ()
    scale: Literal["linear", "log", "map"] = "linear"


def save_png(chart: Chart, path: Path) -> None:
    from matplotlib.figure import Figure

    height = 6 if chart.scale == "map" else 1.6 + 1.9 * len(chart.panels)
    figure = Figure(figsize=(9, height), layout="constrained")
    figure.suptitle(chart.title, parse_math=False)
    stack = figure.subplots(len(chart.panels), sharex=True, squeeze=False)[:, 0]
    for axes, panel in zip(stack, chart.panels, strict=True):
        for line in panel.lines:
            style = "--" if line.role == "demand" else "-"
            axes.plot(line.x, line.y, style, color=COLOURS[line.role], label=line.label, lw=1.3)
        for start, end in chart.shaded:
            axes.axvspan(start, end, color=COLOURS["other"], alpha=0.12, lw=0)
        axes.set_ylabel(panel.y_label, parse_math=False)
        axes.grid(alpha=0.3)
        if len(panel.lines) > 1:
            axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=5, frameon=False)
        if chart.scale == "map":
            axes.set_aspect("equal", adjustable="datalim")
    stack[-1].set_xlabel(chart.x_label, parse_math=False)
    stack[-1].set_xscale("log" if chart.scale == "log" else "linear")
    with open_atomic(path) as stream:
        figure.savefig(stream, format="png", dpi=110)


def chart_data(chart: Chart) -> dict[str, Any]:
    """For the browser, in JSON's types. All lines share the x of the first."""

    def listed(values: Array, digits: int) -> list[float | None]:
        rounded = np.round(np.asarray(values, dtype=float), digits)
        return list(np.where(np.isfinite(rounded), rounded, None).tolist())  # type: ignore[call-overload]

    panels = [
        {
            "y_label": panel.y_label,
            "lines": [{"label": n.label, "role": n.role, "y": listed(n.y, 2)} for n in panel.lines],
        }
        for panel in chart.panels
    ]
    x = listed(chart.panels[0].lines[0].x, 4)
    return {**vars(chart), "x": x, "panels": panels, "colours": COLOURS}
