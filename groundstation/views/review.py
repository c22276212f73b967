"""A review in words and charts."""

import numpy as np

from groundstation.errors import Reason, listed
from groundstation.review.flown_step import TIMES
from groundstation.runs.review import FlownStep, Review, ReviewTraces, Stint
from groundstation.views.charts import Chart, Line, Panel, Role
from groundstation.views.flight import TIME, track_chart
from groundstation.views.view import Rows, Table, TableLine, View
from groundstation.views.words import number
from synth.axes import AXES

HEADLINES = {
    "pass": "the loop followed its demand well",
    "fail": "this flight shows a fault",
    "refused": "the run's gains cannot be judged from this flight",
}
FLYERS = {"autopilot": "the autopilot", "companion": "the onboard loop", "unknown": "not logged"}
WHOSE = {True: "yes", False: "no", None: "not logged"}
MAX_COLUMNS = 5
MEANINGS = {
    "Rise": "From 10 % to 90 % of a step, worked out from all the moves of the demand.",
    "Predicted": "What the run's model of the aircraft does with these gains and this demand.",
    "Steady error": "Once the demand has been still for 2 s.",
}


def _step_text(step: FlownStep | None) -> str:
    if step is None:
        return ""
    return f"{number(step.rise_s, '.2f', ' s', 'slow')}, {step.overshoot_percent:.0f} %"


def _cells(stint: Stint, found: Review) -> dict[str, str]:
    step, cells = stint.step, {"Flown by": FLYERS[stint.flyer]}
    if found.run:
        cells["The run's gains"] = WHOSE[stint.is_the_runs]
    return cells | {
        "Scored": f"{stint.score.duration_s:.0f} s",
        "Step size": f"{step.size_deg:.0f}°" if step else "too little demand",
        "Rise": number(step.rise_s, ".2f", f" ± {step.rise_doubt_s:.2f} s", "slow") if step else "",
        "Overshoot": f"{step.overshoot_percent:.0f} %" if step else "",
        "Predicted": _step_text(stint.predicted_step),
        "Faults": str(len(stint.faults) or "none"),
    }


def _shown(found: Review) -> list[tuple[str, Stint]]:
    """With their column's title. Of many, the judged one and the longest."""
    order = sorted(
        range(len(found.stints)),
        key=lambda index: (index != found.judged, -found.stints[index].score.duration_s),
    )
    shown = []
    for index in sorted(order[:MAX_COLUMNS]):
        stint = found.stints[index]
        title = f"From {stint.spans[0][0]:.0f} s"
        shown.append((f"{title} (judged)" if index == found.judged else title, stint))
    return shown


def _table(title: str, columns: dict[str, dict[str, str]]) -> list[Table]:
    labels = dict.fromkeys(label for cells in columns.values() for label in cells)
    lines = [
        TableLine(label, tuple(cells.get(label, "") for cells in columns.values()))
        for label in labels
    ]
    filled = tuple(line for line in lines if any(line.cells))
    return [Table(title, tuple(columns), filled)] if filled else []


def _value(value: float) -> str:
    return f"{value:.0f}" if value.is_integer() else f"{value:.3g}"


def _tables(found: Review) -> list[Table]:
    """What is zero in every set is left out."""
    shown = _shown(found)
    used = {name for _, stint in shown for name, value in stint.parameters.items() if value}
    parameters = {
        title: {name: _value(value) for name, value in stint.parameters.items() if name in used}
        for title, stint in shown
    }
    flown = _table("How each set of gains flew", {t: _cells(stint, found) for t, stint in shown})
    return flown + _table("Their parameters", parameters)


def _rows(found: Review) -> Rows:
    axis, score, activity = AXES[found.axis], found.score, found.activity
    scored = f"{score.duration_s:.0f} s under a {axis.angle} demand"
    if found.judged is not None:
        spans = found.stints[found.judged].spans
        scored += ": " + listed([f"{start:.0f}–{end:.0f} s" for start, end in spans])
    rows = [
        ("Scored", scored),
        (f"{axis.angle.capitalize()} error", f"{score.rms_error_deg:.1f}° RMS, steps included"),
        ("Steady error", number(score.steady_error_deg, ".1f", "°", "the demand was never still")),
        ("Saturation", f"{100 * score.saturation:.1f} % of the time"),
        (f"{axis.name.capitalize()} rate", number(activity.rms_rate_deg_s, ".1f", "°/s RMS", "")),
        (axis.control.capitalize(), f"{100 * (activity.rms_aileron or 0):.1f} % RMS"),
        ("Oscillation", f"{score.oscillations} episodes" if score.oscillations else "none"),
    ]
    if score.prediction_error_deg is not None:
        distance = f"{score.prediction_error_deg:.1f}° RMS from what flew, gusts included"
        rows.append(("Prediction", distance))
    return rows


def _step_chart(found: Review) -> list[Chart]:
    if found.judged is None:
        return []
    new = found.stints[found.judged]
    steps: list[tuple[str, FlownStep | None, Role]] = [
        ("predicted", new.predicted_step, "spread"),
        ("before", found.before.step if found.before else None, "now"),
        ("new gains", new.step, "new"),
    ]
    lines = [Line(name, TIMES, 100 * np.array(s.shares), role) for name, s, role in steps if s]
    if not lines:
        return []
    demand = Line("demand", TIMES, np.full(len(TIMES), 100.0), "demand")
    panel = Panel("Share of the step (%)", (demand, *lines))
    return [Chart("The step, as flown", TIME, (panel,), caption=MEANINGS["Rise"])]


def _flight_chart(found: Review, traces: ReviewTraces) -> Chart:
    axis, t = AXES[found.axis], np.array(traces.t, dtype=float)

    def line(label: str, values: list[float | None], role: Role = "measured") -> Line:
        return Line(label, t, np.array(values, dtype=float), role)

    angles = [line("demand", traces.demand, "demand"), line(axis.name, traces.angle)]
    if traces.predicted:
        angles.append(line("predicted", traces.predicted, "predicted"))
    panels = (
        Panel(f"{axis.name.capitalize()} (°)", tuple(angles)),
        Panel(f"{axis.control.capitalize()} (%)", (line(axis.control, traces.control),)),
    )
    judged = () if found.judged is None else tuple(found.stints[found.judged].spans)
    caption = "The shaded parts were judged." if judged else ""
    return Chart(f"Demand against {axis.name}", TIME, panels, judged, caption=caption)


def _sentence(found: Review) -> str:
    sentence = f"{found.outcome.capitalize()}. {found.why}"
    if found.judged is not None and found.before is None:
        return Reason(sentence, "no_baseline")
    return sentence


def review_view(found: Review) -> View:
    """Of one axis."""
    traces, charts, details = found.traces, [], []
    if traces:
        charts = [_flight_chart(found, traces), *_step_chart(found)]
        if traces.east and found.axis == "roll":
            east, north = (np.array(values, dtype=float) for values in (traces.east, traces.north))
            details = [track_chart(east, north)]
    return View(
        title=f"{found.log}: {found.axis}",
        verdict=found.verdict,
        headline=HEADLINES[found.verdict],
        reasons=[reason for reason in found.reasons if reason != found.why],
        sentence=_sentence(found),
        tables=_tables(found),
        rows=_rows(found),
        notes=found.notes,
        charts=charts,
        details=details,
        meanings=MEANINGS,
    )


def review_views(found: Review) -> list[View]:
    return [review_view(loop) for loop in found.loops]
