"""Did it work? Scoring a flight that was flown with the new gains."""

from datetime import UTC, datetime
from typing import Any

import numpy as np

from groundstation.errors import Refusal
from groundstation.files.json_text import plain
from groundstation.flight import Array, Flight, ModeChange, Signal
from groundstation.logs.cruise import Span
from groundstation.logs.traces import ground_track
from groundstation.review.tracking import (
    Piece,
    closed_loop_pieces,
    comparison,
    predicted_roll,
    rms_deg,
    tracking_score,
)
from groundstation.runs import Run
from groundstation.runs.documents import FORMAT, Document
from groundstation.views.charts import Chart, Line, Panel
from groundstation.views.run import TIME, View, track_chart, tracking_panel
from groundstation.views.words import Rows, number
from synth.attitude.law import LOOP_STEP_S

LEAST_FLIGHT_S = 10.0
MOST_ERROR_DEG, MOST_SATURATION, MOST_SURPRISE_DEG = 15, 0.1, 8


def _flight_before(run: Run) -> Flight:
    """The parts that were used of the run's last usable log."""
    index, log = [entry for entry in enumerate(run.result["logs"]) if entry[1]["segments"]][-1]
    shown, signals = run.group(f"log{index}"), dict[str, Any]()
    t = shown["t"]
    used = np.any([(t >= start) & (t <= end) for start, end in log["segments"]], axis=0)
    for name in {"roll", "roll_rate", "aileron", "roll_demand"} & set(shown):
        if (rows := used & np.isfinite(shown[name])).any():
            signals[name] = Signal(t[rows], shown[name][rows])
    return Flight("run", **signals, modes=tuple(ModeChange(*mode) for mode in log["modes"]))


def _failures(score: Document) -> list[str]:
    limits = (
        (
            score["oscillations"] > 0,
            "The aileron oscillated. Do not fly these gains again; use gentler ones.",
        ),
        (
            score["rms_error_deg"] > MOST_ERROR_DEG,
            f"The bank was {score['rms_error_deg']:.0f}° from its demand (RMS); "
            f"{MOST_ERROR_DEG}° is the most.",
        ),
        (
            score["saturation"] > MOST_SATURATION,
            f"The aileron was at its stop for {100 * score['saturation']:.0f} % of the time.",
        ),
        (
            (score["prediction_error_deg"] or 0) > MOST_SURPRISE_DEG,
            "The response is far from the prediction. Were the run's gains the ones flown?",
        ),
    )
    return [reason for exceeded, reason in limits if exceeded]


def _rows(found: Document) -> Rows:
    now, before = found["score"] | found["activity"], found["before"] or {}
    figures = (
        ("Bank error", "rms_error_deg", 1, "° RMS"),
        ("Steady error", "steady_error_deg", 1, "°"),
        ("Saturation", "saturation", 100, " % of the time"),
        ("Roll rate", "rms_rate_deg_s", 1, "°/s RMS"),
        ("Aileron", "rms_aileron", 100, " % RMS"),
    )
    rows = [("Scored", f"{now['duration_s']:.0f} s under a bank demand")]
    for label, key, scale, unit in figures:
        text = number(now[key] and scale * now[key], ".1f", unit, "the demand was never still")
        earlier = (
            f" (flight before: {scale * before[key]:.1f})" if before.get(key) is not None else ""
        )
        rows.append((label, text + earlier))
    rows.append(
        ("Oscillation", f"{now['oscillations']} episodes" if now["oscillations"] else "none")
    )
    if now["prediction_error_deg"] is not None:
        rows.append(
            (
                "Prediction",
                f"{now['prediction_error_deg']:.1f}° RMS from the measured roll, gusts included",
            )
        )
    return rows


def _charts(flight: Flight, pieces: list[Piece], predicted: list[Array] | None) -> list[Chart]:
    def joined(parts: list[Array], scale: float) -> Array:
        return np.concatenate([scale * np.append(part[::2], np.nan) for part in parts])

    t = np.concatenate([np.r_[piece.t[::2], piece.t[-1] + 0.01] for piece in pieces])
    demand, roll = (
        joined([getattr(p, name) for p in pieces], 180 / np.pi) for name in ("demand", "roll")
    )
    lines = tracking_panel(t, demand, roll).lines
    if predicted:
        lines += (Line("predicted", t, joined(predicted, 180 / np.pi), "predicted"),)
    aileron = Panel("Aileron (%)", (Line("aileron", t, joined([p.aileron for p in pieces], 100)),))
    charts = [Chart("Demand against roll", TIME, (Panel("Roll (°)", lines), aileron))]
    return charts + ([track_chart(**track)] if (track := ground_track(flight, t[::5])) else [])


def review(
    name: str,
    flight: Flight,
    run: Run | None = None,
    before: Flight | None = None,
    windows: list[Span] | None = None,
) -> tuple[Document, View]:
    """The flight before is by default the run's own."""
    pieces = closed_loop_pieces(flight, windows or [])
    if sum(len(piece.t) for piece in pieces) * LOOP_STEP_S < LEAST_FLIGHT_S:
        raise Refusal(
            f"This log has less than {LEAST_FLIGHT_S:.0f} s of cruise under a bank demand. "
            "Give the log of a flight with the onboard loop engaged or in a stabilised mode; "
            "a table needs a roll_demand column."
        )
    predicted = predicted_roll(run, pieces, bool(flight.engaged)) if run else None
    surprise = predicted and rms_deg(
        [p.roll - roll for p, roll in zip(pieces, predicted, strict=True)]
    )
    score = tracking_score(pieces) | {"prediction_error_deg": surprise}
    before, reasons = before or (_flight_before(run) if run else None), _failures(score)
    activity = comparison(flight)
    found = plain(
        {
            "format": FORMAT,
            "verdict": "fail" if reasons else "pass",
            "reasons": reasons,
            "log": name,
            "gains": run and run.result["gains"],
            "score": score,
            "activity": {key: activity[key] for key in ("rms_rate_deg_s", "rms_aileron")},
            "before": before and comparison(before),
            "created": datetime.now(UTC).isoformat(timespec="seconds"),
        }
    )
    headline = f"the loop {'did not follow' if reasons else 'followed'} its demand well"
    charts = _charts(flight, pieces, predicted)
    return found, View(
        name, found["verdict"], headline, reasons, _rows(found), list(flight.notes), charts
    )
