"""Charts of a run's loop and of its fit."""

import numpy as np

from groundstation.flight import Array
from groundstation.runs import Run
from groundstation.views.charts import Chart, Line, Panel, Role
from groundstation.views.flight import TIME
from synth.attitude.law import LOOP_STEP_S
from synth.attitude.margins import loop_response
from synth.attitude.response import STEP_TIMES, step
from synth.roll.evidence import SHORTEST_RECORD_S
from synth.roll.fit import Experiment

SPREAD_MODELS, FIT_SHOWN_S, STEP_SHOWN_S = 20, 30, 5


def step_chart(run: Run) -> Chart:
    best, law = run.require_model(), run.require_gains()
    shown = STEP_TIMES <= STEP_SHOWN_S
    t, (roll, aileron) = STEP_TIMES[shown], step(best, law)

    def degrees(share: Array) -> Array:
        return np.where(abs(share) < 4, 20 * share, np.nan)[shown]

    others = [
        Line("uncertainty", t, degrees(step(m, law)[0]), "spread")
        for m in run.ensemble[:SPREAD_MODELS]
    ]
    rolls = (
        *others,
        Line("demand", t, 20 + 0 * t, "demand"),
        Line("predicted", t, degrees(roll), "predicted"),
    )
    command = Line(
        "aileron", t, np.clip(100 * np.radians(20) * aileron[shown], -200, 200), "predicted"
    )
    return Chart(
        "Predicted 20° step", TIME, (Panel("Roll (°)", rolls), Panel("Aileron (%)", (command,)))
    )


def bode_chart(run: Run) -> Chart:
    best, law = run.require_model(), run.require_gains()
    omega = np.geomspace(0.1, 60, 200)
    gains, phases = [], []
    for model in (*run.ensemble[:SPREAD_MODELS], None):
        loop = loop_response(model or best, law.feedback, omega)
        phase = np.degrees(np.unwrap(np.angle(loop)))
        phase -= 360 * np.round((phase[np.searchsorted(omega, 1)] + 110) / 360)
        label = "uncertainty" if model else "best estimate"
        role: Role = "spread" if model else "predicted"
        gains.append(Line(label, omega, 20 * np.log10(abs(loop)), role))
        phases.append(Line(label, omega, np.where(phase > -360, phase, np.nan), role))
    gains.append(Line("0 dB", omega, 0 * omega, "demand"))
    phases.append(Line("-180°", omega, 0 * omega - 180, "demand"))
    panels = (Panel("Gain (dB)", (*gains,)), Panel("Phase (°)", (*phases,)))
    return Chart("Loop, broken at the aileron", "Frequency (rad/s)", panels, scale="log")


def fit_chart(run: Run) -> Chart:
    experiment = Experiment([longest := max(run.records, key=len)], run.airspeed)
    (predicted,) = experiment.predictions(run.require_model(), run.data.speed_exponent)
    shown = slice(round(SHORTEST_RECORD_S / 5 / LOOP_STEP_S), round(FIT_SHOWN_S / LOOP_STEP_S))
    logged = longest.roll_rate[shown]
    t, predicted = LOOP_STEP_S * np.arange(len(logged), dtype=float), predicted[shown]
    predicted = predicted + np.mean(logged - predicted)
    lines = (
        Line("logged", t, np.degrees(logged)),
        Line("model", t, np.degrees(predicted), "predicted"),
    )
    return Chart("Fit to the longest segment", TIME, (Panel("Rate (°/s)", lines),))
