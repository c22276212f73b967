"""A review in words and charts."""

import numpy as np

from groundstation.errors import Reason, listed
from groundstation.logs.gain_sets import led_by
from groundstation.review.flown_step import TIMES
from groundstation.review.incidents import AFTERMATH_S
from groundstation.runs.review import FlownStep, Review, ReviewTraces
from groundstation.views.charts import Band, Chart, Line, Mark, Panel, Role
from groundstation.views.flight import TIME, track_chart
from groundstation.views.health import health_rows, load_chart
from groundstation.views.review_tables import MEANINGS, tracking_cells, tune_tables
from groundstation.views.view import Rows, View
from groundstation.views.words import number
from synth.axes import AXES

MAX_MARKS = 8


def headline(found: Review) -> str:
    if found.standing == "pass":
        angles = [loop.axis for loop in found.loops if not AXES[loop.axis].attitude]
        if not angles:
            return f"{found.axis} shows no fault"
        if angles[1:]:
            return f"{' and '.join(angles)} followed their demands well"
        return "the loop followed its demand well"
    if found.standing == "refused":
        return "not all that was asked can be judged" if found.score else "no loop can be scored"
    is_faultless = not any(each.is_fault for each in found.incidents) and not any(
        stint.faults for loop in found.loops for stint in loop.stints
    )
    return (
        "these gains fly worse than the earlier ones"
        if is_faultless
        else "this flight shows a fault"
    )


def ranking(found: Review) -> Rows:
    ranked = sorted((stint.rank, n) for n, stint in enumerate(found.stints, 1) if stint.rank)
    if not ranked:
        return []
    places = [
        " and ".join(str(n) for its_rank, n in ranked if its_rank == rank)
        for rank in sorted({rank for rank, _ in ranked})
    ]
    best = (
        "No tune is clearly the best."
        if found.best is None
        else f"Tune {found.best + 1} is the best."
    )
    order = f" In order: {', then '.join(places)}." if len(places) > 1 else ""
    judged = "" if found.judged is None else f" Tune {found.judged + 1} is judged here."
    return [("Tunes", best + order + judged)]


def _compared(found: Review) -> Rows:
    """Said once, for the flight as a whole."""
    run, earlier = found.compared_run, found.flight_before
    rows = [("Run", f"{found.run}, made on {run.created[:10]}" if run else "none was given")]
    if earlier:
        name = earlier.name or "given by a script"
        rows.append(
            ("Flight before", f"{name}, the run's data flight" if earlier.is_the_runs else name)
        )
    return rows


def lead_rows(found: Review) -> Rows:
    if found.health is None:  # a further axis, or an earlier format
        return ranking(found)
    return [*ranking(found), *health_rows(found.health, found.reasons), *_compared(found)]


def _rows(found: Review) -> Rows:
    axis, score, activity = AXES[found.axis], found.score, found.activity
    if not (score and activity):
        return []
    scored = f"{score.duration_s:.0f} s under a {AXES[led_by(axis.name)].angle} demand"
    if found.judged is not None:
        spans = found.stints[found.judged].spans
        scored += ": " + listed([f"{start:.0f}–{end:.0f} s" for start, end in spans])
    rows = [
        ("Scored", scored),
        (f"{axis.name.capitalize()} rate", number(activity.rms_rate_deg_s, ".1f", "°/s RMS", "")),
        (axis.control.capitalize(), f"{100 * (activity.rms_aileron or 0):.1f} % RMS"),
    ]
    if not found.stints:  # format 1 has none, and so no table
        rows += [(n, text) for n, text in tracking_cells(score, found.reasons).items() if text][1:]
    if score.prediction_error_deg is not None:
        distance = f"{score.prediction_error_deg:.1f}° RMS from what flew, gusts included"
        rows.append(("Prediction", distance))
    return rows


def _step_chart(found: Review) -> list[Chart]:
    if found.judged is None:
        return []
    new = found.stints[found.judged]
    name = f"tune {found.judged + 1}" if len(found.stints) > 1 else "these gains"
    steps: list[tuple[str, FlownStep | None, Role]] = [
        ("predicted", new.predicted_step, "spread"),
        (
            found.before.source if found.before else "",
            found.before.step if found.before else None,
            "now",
        ),
        (name, new.step, "new"),
    ]
    lines = [Line(text, TIMES, 100 * np.array(s.shares), role) for text, s, role in steps if s]
    if not lines:
        return []
    demand = Line("demand", TIMES, np.full(len(TIMES), 100.0), "demand")
    panel = Panel("Share of the step (%)", (demand, *lines))
    return [Chart("The step, as flown", TIME, (panel,), caption=MEANINGS["Rise"])]


def _marks(found: Review, angles: list[Line]) -> tuple[Mark, ...]:
    """Of incidents that come together, only the worst."""
    values = np.concatenate([line.y for line in angles[:2]])
    if not np.isfinite(values).any():
        return ()
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    marks: list[Mark] = []
    for each in sorted(found.incidents, key=lambda incident: -incident.severity):
        if all(abs(each.t - mark.x) > AFTERMATH_S for mark in marks):
            marks.append(Mark(each.label, each.t, low, high, "fault"))
    return tuple(marks[:MAX_MARKS])


def _flight_chart(found: Review, traces: ReviewTraces) -> Chart:
    axis, t = AXES[found.axis], np.array(traces.t, dtype=float)

    def line(label: str, values: list[float | None], role: Role = "measured") -> Line:
        return Line(label, t, np.array(values, dtype=float), role)

    shown = led_by(axis.name)
    angles = [line("demand", traces.demand, "demand"), line(shown, traces.angle)]
    if traces.predicted:
        angles.append(line("predicted", traces.predicted, "predicted"))
    of_yaw = ("Wag (°/s)", "tail wag", traces.wag), ("Side (g)", "side force", traces.side_force)
    panels = (
        Panel(f"{shown.capitalize()} (°)", tuple(angles), _marks(found, angles)),
        *(Panel(label, (line(name, values),)) for label, name, values in of_yaw if values),
        Panel(f"{axis.control.capitalize()} (%)", (line(axis.control, traces.control),)),
    )
    judged = () if found.judged is None else tuple(found.stints[found.judged].spans)
    others = tuple(
        Band(f"tune {index + 1}", *span)
        for index, stint in enumerate(found.stints)
        for span in stint.spans
        if index != found.judged and len(found.stints) > 1
    )
    caption = "The green parts were judged." if judged else ""
    title = "The tail in changes of bank" if traces.wag else f"Demand against {axis.name}"
    return Chart(title, TIME, panels, judged, bands=others, caption=caption)


def _charts(found: Review) -> tuple[list[Chart], list[Chart]]:
    """Those that lead, and the details."""
    traces, charts, details = found.traces, [], []
    if traces:
        charts = [_flight_chart(found, traces), *_step_chart(found)]
        if traces.east and found.axis == "roll":
            east, north = (np.array(values, dtype=float) for values in (traces.east, traces.north))
            details = [track_chart(east, north)]
    if found.health and (load := load_chart(found.health)):
        if not charts or any(each.topic == "load" for each in found.health.findings):
            charts.insert(1, load)
        else:
            details.append(load)
    return charts, details


def outcome_of(found: Review, with_axis: bool = True) -> str:
    where = f" in {found.axis}" if with_axis and found.loops[1:] else ""
    sentence = f"{found.outcome.capitalize()}{where}. {found.why}"
    if found.judged is not None and not (found.before or found.flight_before):
        return Reason(sentence, "no_baseline")
    return sentence


def review_view(found: Review) -> View:
    """Of one axis. The first one's verdict is that of the whole flight."""
    reasons, outcome = list(found.reasons), outcome_of(found)
    # The worst thing comes first, so under any reasons the outcome only follows.
    if reasons and found.score and not any(found.why in reason for reason in reasons):
        reasons.append(outcome)
    charts, details = _charts(found)
    return View(
        title=f"{found.log}: {found.axis}" if found.score else found.log,
        verdict=found.standing,
        headline=headline(found),
        reasons=reasons,
        sentence="" if reasons else outcome,
        lead_rows=lead_rows(found),
        tables=tune_tables(found),
        rows=_rows(found),
        notes=found.notes,
        charts=charts,
        details=details,
        meanings=MEANINGS,
    )


def review_views(found: Review) -> list[View]:
    return [review_view(loop) for loop in found.loops]
