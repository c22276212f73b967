"""A validation in words and charts."""

from collections.abc import Mapping

import numpy as np

from groundstation.flight import Array
from groundstation.runs.validation import MonteCarlo, Traces, Validation
from groundstation.views.charts import Chart, Line, Panel
from groundstation.views.flight import TIME, track_chart, tracking_panel
from groundstation.views.view import Rows, View
from groundstation.views.words import step_text

HEADLINES = {
    "pass": "these gains flew well in the simulator",
    "fail": "these gains did not fly well in the simulator",
}


def _monte_carlo_text(found: MonteCarlo) -> str:
    sound = f"{found.flights - found.failed} of {found.flights} flights sound"
    median, worst = found.median_rms_error_deg, found.worst_rms_error_deg
    if median is None:
        return sound
    return f"{sound}; bank error {median:.1f}° RMS, at worst {worst:.1f}°"


def _rows(found: Validation) -> Rows:
    replay = f"reproduces {100 * max(found.replay.fit, 0):.0f} % of the logged roll rate"
    rows = [("Simulator", f"matched at {found.airspeed_m_s:.1f} m/s; {replay}")]
    if found.steps:
        steady = f"steady error {found.steps.steady_error_deg:.1f}°"
        rows.append(("20° steps", f"{step_text(found.steps)}; {steady}"))
    if found.figure_eight:
        error = found.figure_eight.rms_error_deg
        rows.append(("Figure-eight", f"bank error {error:.1f}° RMS in light turbulence"))
    return [*rows, ("Monte Carlo", _monte_carlo_text(found.monte_carlo))]


def _arrays(columns: Mapping[str, object]) -> dict[str, Array]:
    return {name: np.array(values, dtype=float) for name, values in columns.items()}


def _main_charts(traces: Traces) -> list[Chart]:
    steps, random = _arrays(traces.steps), _arrays(traces.monte_carlo)
    tracking = tracking_panel(steps["t"], steps["demand"], steps["roll"])
    aileron = Panel("Aileron (%)", (Line("aileron", steps["t"], steps["aileron"]),))
    worst, *others = random["errors"]
    errors = [Line("next worst", random["t"], error, "spread") for error in others]
    errors.append(Line("worst flight", random["t"], worst))
    return [
        Chart("Steps in calm air", TIME, (tracking, aileron)),
        Chart("Monte Carlo: gusts, then calm air", TIME, (Panel("Bank error (°)", tuple(errors)),)),
    ]


def _detail_charts(traces: Traces) -> list[Chart]:
    eight, replay = _arrays(traces.figure_eight), _arrays(traces.replay)
    rates = (
        Line("logged", replay["t"], replay["logged"]),
        Line("simulated", replay["t"], replay["simulated"], "predicted"),
    )
    return [
        Chart("Figure-eight", TIME, (tracking_panel(eight["t"], eight["demand"], eight["roll"]),)),
        Chart("Replay of the logged aileron", TIME, (Panel("Rate (°/s)", rates),)),
        track_chart(eight["east"], eight["north"]),
    ]


def validation_view(found: Validation) -> View:
    return View(
        title="Simulator",
        verdict=found.verdict,
        headline=HEADLINES[found.verdict],
        reasons=found.reasons,
        rows=_rows(found),
        charts=_main_charts(found.traces),
        details=_detail_charts(found.traces),
    )
