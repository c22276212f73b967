"""A review in words and charts."""

import numpy as np

from groundstation.flight import Array
from groundstation.logs.traces import ground_track
from groundstation.review.verdict import Reviewed
from groundstation.runs.review import FlightBefore, Review
from groundstation.views.charts import Chart, Line, Panel
from groundstation.views.flight import DEGREES, TIME, track_chart, tracking_panel
from groundstation.views.view import Rows, View

HEADLINES = {
    "pass": "the loop followed its demand well",
    "fail": "the loop did not follow its demand well",
}


def _beside(now: float | None, before: float | None, unit: str, scale: float = 1) -> str:
    text = "the demand was never still" if now is None else f"{scale * now:.1f}{unit}"
    if before is None:
        return text
    return f"{text} (flight before: {scale * before:.1f})"


def _rows(found: Review) -> Rows:
    score, activity = found.score, found.activity
    before = found.before or FlightBefore(rms_rate_deg_s=None, rms_aileron=None)
    rows = [
        ("Scored", f"{score.duration_s:.0f} s under a bank demand"),
        ("Bank error", _beside(score.rms_error_deg, before.rms_error_deg, "° RMS")),
        ("Steady error", _beside(score.steady_error_deg, before.steady_error_deg, "°")),
        ("Saturation", _beside(score.saturation, before.saturation, " % of the time", 100)),
        ("Roll rate", _beside(activity.rms_rate_deg_s, before.rms_rate_deg_s, "°/s RMS")),
        ("Aileron", _beside(activity.rms_aileron, before.rms_aileron, " % RMS", 100)),
        ("Oscillation", f"{score.oscillations} episodes" if score.oscillations else "none"),
    ]
    if score.prediction_error_deg is not None:
        distance = f"{score.prediction_error_deg:.1f}° RMS from the measured roll, gusts included"
        rows.append(("Prediction", distance))
    return rows


def _joined(parts: list[Array], scale: float) -> Array:
    """Every second sample, with a break after each part."""
    return np.concatenate([scale * np.append(part[::2], np.nan) for part in parts])


def _charts(reviewed: Reviewed) -> list[Chart]:
    pieces = reviewed.pieces
    t = np.concatenate([np.r_[piece.t[::2], piece.t[-1] + 0.01] for piece in pieces])
    demand = _joined([piece.demand for piece in pieces], DEGREES)
    lines = tracking_panel(t, demand, _joined([piece.roll for piece in pieces], DEGREES)).lines
    if reviewed.predicted:
        lines += (Line("predicted", t, _joined(reviewed.predicted, DEGREES), "predicted"),)
    aileron = Line("aileron", t, _joined([piece.aileron for piece in pieces], 100))
    panels = (Panel("Roll (°)", lines), Panel("Aileron (%)", (aileron,)))
    charts = [Chart("Demand against roll", TIME, panels)]
    if track := ground_track(reviewed.flight, t[::5]):
        charts.append(track_chart(**track))
    return charts


def review_view(reviewed: Reviewed) -> View:
    found = reviewed.record
    return View(
        title=found.log,
        verdict=found.verdict,
        headline=HEADLINES[found.verdict],
        reasons=found.reasons,
        rows=_rows(found),
        notes=list(reviewed.flight.notes),
        charts=_charts(reviewed),
    )
