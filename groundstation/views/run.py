"""A run in words and charts."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from groundstation.runs import Run
from groundstation.runs.result import Result
from groundstation.views.flight import flight_charts
from groundstation.views.loop import bode_chart, fit_chart, step_chart
from groundstation.views.view import Rows, View
from groundstation.views.words import listed, margins_text, step_text

HEADLINES = {
    "pass": "these gains pass the check",
    "fail": "these gains are not fit to fly",
    "refused": "this flight cannot support gains",
}


def _gain_rows(result: Result) -> Rows:
    if not (result.gains and result.gain_intervals and result.weights):
        return []
    rows = []
    for name, gain in result.gains.items():
        low, high = result.gain_intervals[name]
        rows.append((name, f"{gain:.4f}  (95 %: {low:.4f} to {high:.4f})"))
    chosen = f"{result.preset} preset" if result.preset else "as given"
    q = ", ".join(f"{weight:g}" for weight in result.weights.q)
    weights = f"Q = {q}; R = {result.weights.r:g} ({chosen}; {result.method} method)"
    return [*rows, ("Weights", weights)]


def _check_rows(result: Result) -> Rows:
    if not (result.margins and result.worst_margins and result.response):
        return []
    response = result.response
    rows = [
        ("Margins", margins_text(result.margins)),
        ("Worst case", f"{margins_text(result.worst_margins)} (a pass needs 6 dB and 45°)"),
    ]
    if result.margins.stable:
        aileron = (
            f"{100 * response.peak_aileron:.0f} % of travel in that step; saturated for "
            f"{100 * response.saturation:.0f} % of this flight's attitudes"
        )
        rows += [("20° step", step_text(response)), ("Aileron", aileron)]
    return rows


def _aircraft_rows(result: Result) -> Rows:
    data, model = result.data, result.model
    if model is None:
        return []
    aircraft = (
        f"{np.degrees(model.steady_rate):.0f}°/s at full aileron; "
        f"roll mode {1e3 / model.damping:.0f} ms, servo {1e3 * model.servo_lag_s:.0f} ms, "
        f"delay {1e3 * model.delay_s:.0f} ms"
    )
    evidence = (
        f"excitation {data.excitation:.0f} (needs {data.needed_excitation:.0f}); "
        f"{100 * data.held_out_fit:.0f} % of the roll rate predicted on held-out data"
    )
    return [("Aircraft", aircraft), ("Evidence", evidence)]


def _cruise_rows(result: Result) -> Rows:
    data, rows = result.data, []
    speed = f"at {data.airspeed_m_s:.1f} m/s" if data.airspeed_m_s else "with no airspeed"
    spans = [f"{start:.0f}–{end:.0f} s" for log in result.logs for start, end in log.segments]
    if spans:
        rows.append(("Used", f"{data.duration_s:.0f} s {speed}: {listed(spans)}"))
    left_out: dict[str, float] = defaultdict(float)
    for log in result.logs:
        for reason, seconds in log.left_out_s.items():
            left_out[reason] += seconds
    parts = [f"{reason} {seconds:.0f} s" for reason, seconds in left_out.items() if seconds >= 0.5]
    if parts:
        rows.append(("Left out", ", ".join(parts)))
    return rows


def run_summary(run: Run) -> View:
    """The words alone."""
    result = run.record
    return View(
        title=", ".join(log.name for log in result.logs),
        verdict=result.verdict,
        headline=HEADLINES[result.verdict],
        reasons=result.reasons,
        rows=_gain_rows(result) + _check_rows(result),
        notes=[*result.warnings, *(note for log in result.logs for note in log.notes)],
        detail_rows=_aircraft_rows(result) + _cruise_rows(result),
    )


def run_view(run: Run, with_flight: bool = True) -> View:
    result, charts, details = run.record, [], []
    if result.gains:
        charts, details = [step_chart(run)], [bode_chart(run), fit_chart(run)]
    if with_flight:
        for index, log in enumerate(result.logs):
            title = f"{log.name}: the shaded parts were used"
            details += flight_charts(title, run.group(f"log{index}"), log.segments)
    return replace(run_summary(run), charts=charts, details=details)
