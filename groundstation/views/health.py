"""A flight's health in words and a chart."""

from collections.abc import Sequence

import numpy as np

from groundstation.runs.health import Health
from groundstation.views.charts import Chart, Line, Mark, Panel
from groundstation.views.flight import TIME
from groundstation.views.view import Rows

ESTIMATED = "Estimated from the pitch rate and the airspeed, which understates a sharp pull."


def _unmeasured(health: Health) -> list[str]:
    figures = {
        "load": health.peak_load_g,
        "vibration": health.vibration_m_s2,
        "trim": health.trims or None,
        "airspeed against GPS": health.airspeed_ratio,
    }
    if any(finding.topic == "airspeed" for finding in health.findings):
        del figures["airspeed against GPS"]
    return [name for name, figure in figures.items() if figure is None]


def health_rows(health: Health, already_said: Sequence[str]) -> Rows:
    """Only what is out of the ordinary, and what the log could not tell."""
    if not health.flown_s:
        return []
    rows = [("Health", each.text) for each in health.findings if each.text not in already_said]
    words = [
        "Nothing else is out of the ordinary."
        if health.findings
        else "Nothing is out of the ordinary."
    ]
    if health.peak_load_g is not None:
        about = "about " if health.load_is_estimated else ""
        words.append(
            f"The peak load was {about}{health.peak_load_g:.1f} g, at {health.peak_load_t:.0f} s."
        )
    if unmeasured := _unmeasured(health):
        words.append(f"Not known from this log: {', '.join(unmeasured)}.")
    return [*rows, ("Health", " ".join(words))]


def load_chart(health: Health) -> Chart | None:
    if not health.traces or health.peak_load_g is None or health.peak_load_t is None:
        return None
    t, load = (np.array(each, dtype=float) for each in (health.traces.t, health.traces.load))
    is_fault = any(finding.topic == "load" for finding in health.findings)
    peak = health.peak_load_g
    mark = Mark(f"{peak:.1f} g", health.peak_load_t, 1, peak, "fault" if is_fault else "demand")
    panel = Panel("Load (g)", (Line("load", t, load),), (mark,))
    return Chart("Load", TIME, (panel,), caption=ESTIMATED if health.load_is_estimated else "")
