"""The fitted model beside the flight that it was fitted to."""

import numpy as np

from groundstation.runs import Run
from groundstation.views.charts import Chart, Line, Panel
from groundstation.views.flight import TIME
from synth.attitude.law import LOOP_STEP_S
from synth.axes import AXES

# The model starts from rest, and the aircraft did not.
SHOWN = slice(round(1 / LOOP_STEP_S), round(30 / LOOP_STEP_S))


def fit_chart(run: Run) -> Chart:
    axis, longest = AXES[run.axis], max(run.records, key=len)
    predicted = axis.predicted_rate(
        longest.segment, run.require_model(), run.airspeed, run.data.speed_exponent
    )[SHOWN]
    logged = longest.segment.rate[SHOWN]
    t = LOOP_STEP_S * np.arange(len(logged), dtype=float)
    lines = (
        Line("logged", t, np.degrees(logged)),
        Line("model", t, np.degrees(predicted + np.mean(logged - predicted)), "predicted"),
    )
    panel = Panel(f"{axis.name.capitalize()} rate (°/s)", lines)
    caption = f"The model answers the logged {axis.control}, and knows nothing of the gusts."
    return Chart("Fit to the longest segment", TIME, (panel,), caption=caption)
