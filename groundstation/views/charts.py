"""Plots as plain data, so that the command line, the web app and the reports show the same."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from groundstation.files.json_text import rounded
from groundstation.files.writing import open_atomic
from groundstation.flight import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Role = Literal[
    "measured", "predicted", "demand", "other", "spread", "now", "new", "onboard", "fault"
]

# Okabe-Ito hues, which stay apart for colour-blind readers.
COLOURS: dict[Role, str] = {
    "measured": "#0072b2",
    "predicted": "#d55e00",
    "demand": "#222222",
    "other": "#009e73",
    "spread": "#a9c4d6",
    "now": "#c77700",
    "new": "#0072b2",
    "onboard": "#b0508a",
    "fault": "#b01212",
}
DOTS_COLOUR = "#5b6770"


@dataclass(frozen=True, eq=False)
class Line:
    """NaN breaks the line, so one line can hold several traces. A demand is drawn dashed.

    `dots` draws grey points behind the lines, as for a measured frequency response. A line
    with no label is left out of the legend.
    """

    label: str
    x: Array
    y: Array
    role: Role = "measured"
    dots: bool = False


@dataclass(frozen=True)
class Mark:
    """A labelled upright bar at `x`, from `y` to `y_to`, as for a margin."""

    label: str
    x: float
    y: float
    y_to: float
    role: Role = "new"


@dataclass(frozen=True)
class Band:
    """A greyed, labelled range of x, as for frequencies of which the flight says nothing."""

    label: str
    start: float
    end: float


@dataclass(frozen=True)
class Panel:
    y_label: str
    lines: tuple[Line, ...]
    marks: tuple[Mark, ...] = ()
    y_range: tuple[float, float] | None = None
    y_step: float | None = None  # between the lines of the grid


@dataclass(frozen=True)
class Chart:
    """Panels stacked over one x axis, in the units that people read."""

    title: str
    x_label: str
    panels: tuple[Panel, ...]
    shaded: tuple[tuple[float, float], ...] = ()
    scale: Literal["linear", "log", "map"] = "linear"
    bands: tuple[Band, ...] = ()
    caption: str = ""  # how to read it, in a line


def _draw_panel(axes: "Axes", panel: Panel) -> None:
    for line in panel.lines:
        if line.dots:
            axes.plot(line.x, line.y, ".", color=DOTS_COLOUR, label=line.label, zorder=1)
        else:
            style = "--" if line.role == "demand" else "-"
            axes.plot(line.x, line.y, style, color=COLOURS[line.role], label=line.label, lw=1.3)
    for mark in panel.marks:
        colour = COLOURS[mark.role]
        axes.vlines(mark.x, mark.y, mark.y_to, color=colour, lw=2.5)
        axes.text(mark.x, (mark.y + mark.y_to) / 2, f" {mark.label}", color=colour, clip_on=True)
    if panel.y_range:
        axes.set_ylim(panel.y_range)
    axes.set_ylabel(panel.y_label, parse_math=False)
    axes.grid(alpha=0.3)
    if len(panel.lines) > 1:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=5, frameon=False)


def save_png(chart: Chart, path: Path) -> None:
    from matplotlib.figure import Figure

    height = 6 if chart.scale == "map" else 1.6 + 1.9 * len(chart.panels)
    figure = Figure(figsize=(9, height), layout="constrained")
    figure.suptitle(chart.title, parse_math=False)
    stack = figure.subplots(len(chart.panels), sharex=True, squeeze=False)[:, 0]
    for axes, panel in zip(stack, chart.panels, strict=True):
        _draw_panel(axes, panel)
        for start, end in chart.shaded:
            axes.axvspan(start, end, color=COLOURS["other"], alpha=0.12, lw=0)
        for band in chart.bands:
            axes.axvspan(band.start, band.end, color=DOTS_COLOUR, alpha=0.12, lw=0)
        if chart.scale == "map":
            axes.set_aspect("equal", adjustable="datalim")
    stack[-1].set_xlabel(chart.x_label, parse_math=False)
    stack[-1].set_xscale("log" if chart.scale == "log" else "linear")
    with open_atomic(path) as stream:
        figure.savefig(stream, format="png", dpi=110)


def _line_data(line: Line, shared_x: Array) -> dict[str, Any]:
    has_own_x = not np.array_equal(line.x, shared_x, equal_nan=True)
    return {
        "label": line.label,
        "role": line.role,
        "dots": line.dots,
        "x": rounded(line.x, 4) if has_own_x else None,
        "y": rounded(line.y),
    }


def _panel_data(panel: Panel, shared_x: Array) -> dict[str, Any]:
    marks = [mark for mark in panel.marks if np.isfinite([mark.x, mark.y, mark.y_to]).all()]
    return {
        "y_label": panel.y_label,
        "lines": [_line_data(line, shared_x) for line in panel.lines],
        "marks": [asdict(mark) for mark in marks],
        "y_range": panel.y_range,
        "y_step": panel.y_step,
    }


def chart_data(chart: Chart) -> dict[str, Any]:
    """For the browser, in JSON's types. A line has an x only if it differs from the first's."""
    x = chart.panels[0].lines[0].x
    return vars(chart) | {
        "x": rounded(x, 4),
        "panels": [_panel_data(panel, x) for panel in chart.panels],
        "bands": [asdict(band) for band in chart.bands],
        "colours": COLOURS,
    }
