"""Did it work? Scoring a flight that was flown with the new gains."""

from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from groundstation.charts import Chart, Line, Panel
from groundstation.cruise import Span, find_cruise, runs_of, smoothed
from groundstation.errors import Refusal
from groundstation.files import plain
from groundstation.flight import Array, Flight, ModeChange, Signal
from groundstation.overview import ground_track
from groundstation.runs import FORMAT, Document, Run
from groundstation.summary import Rows, number
from groundstation.views import TIME, View, track_chart, tracking_panel
from onboard.guard import Guard
from synth.linear import convolve
from synth.roll.law import COMPANION_DELAY_S, LOOP_STEP_S
from synth.roll.margins import margins
from synth.roll.response import step

# In these the stick is no bank demand, unless the onboard loop is engaged.
HAND_FLOWN = ("MANUAL", "ACRO", "TRAINING", "Manual", "Acro")
SHORTEST_PIECE_S, LEAST_FLIGHT_S = 3.0, 10.0
STEADY_S, STEADY_DEG = 2.0, 3.0
SATURATED = 0.98
MOST_ERROR_DEG, MOST_SATURATION, MOST_SURPRISE_DEG = 15, 0.1, 8


@dataclass(frozen=True, eq=False)
class _Piece:
    t: Array
    demand: Array
    roll: Array
    aileron: Array


def _pieces(flight: Flight, windows: list[Span]) -> list[_Piece]:
    """The cruise in which a loop followed a bank demand."""
    cruise, pieces = find_cruise(flight, windows, keep_extremes=True), []
    for (start, _), record in zip(cruise.segments, cruise.records, strict=True):
        t = start + LOOP_STEP_S * np.arange(len(record), dtype=float)
        if not flight.roll_demand:
            break
        if flight.engaged:
            closed = (flight.engaged.held(t) > 0) & flight.roll_demand.covers(t)
        else:
            modes = np.array(["", *(mode.name for mode in flight.modes)])
            closed = ~np.isin(
                modes[np.searchsorted([m.t for m in flight.modes], t, "right")], HAND_FLOWN
            )
        columns = (t, flight.roll_demand.at(t), record.roll, record.aileron)
        spans = (
            slice(a, b) for a, b in runs_of(closed) if (b - a) * LOOP_STEP_S >= SHORTEST_PIECE_S
        )
        pieces += [_Piece(*(column[span] for column in columns)) for span in spans]
    return pieces


def _steady_errors(piece: _Piece) -> Array:
    """The mean error over each stretch in which the demand has long been still."""
    size = round(STEADY_S / LOOP_STEP_S)
    windows = np.lib.stride_tricks.sliding_window_view(piece.demand, size)
    still = np.flatnonzero(np.ptp(windows, axis=1) < np.radians(STEADY_DEG)) + size - 1
    return abs(smoothed(Signal(piece.t, piece.roll - piece.demand), piece.t[still] - 0.5, 1))


def _oscillating(piece: _Piece) -> int:
    """How many times the onboard guard would have let go."""
    guard, count = Guard(np.inf, np.inf), 0
    for command in piece.aileron.tolist():
        if guard.oscillation(command, LOOP_STEP_S):
            guard, count = Guard(np.inf, np.inf), count + 1
    return count


def _rms_deg(errors: list[Array]) -> float:
    return float(np.degrees(np.sqrt(np.mean(np.concatenate(errors) ** 2))))


def _score(pieces: list[_Piece]) -> Document:
    steady = np.concatenate([_steady_errors(piece) for piece in pieces])
    return {
        "duration_s": LOOP_STEP_S * sum(len(piece.t) for piece in pieces),
        "rms_error_deg": _rms_deg([piece.roll - piece.demand for piece in pieces]),
        "steady_error_deg": float(np.degrees(np.median(steady))) if len(steady) else None,
        "saturation": float(np.mean(np.concatenate([abs(p.aileron) for p in pieces]) >= SATURATED)),
        "oscillations": sum(map(_oscillating, pieces)),
    }


def _predicted(run: Run, pieces: list[_Piece], on_companion: bool) -> list[Array] | None:
    model = run.model.delayed(COMPANION_DELAY_S * on_companion)
    if not margins(model, run.gains.feedback).stable:
        return None
    pulse = np.diff(step(model, run.gains)[0], prepend=0)
    return [p.roll[0] + convolve(p.demand - p.roll[0], pulse) for p in pieces]


def _comparison(flight: Flight) -> Document:
    """A hand-flown flight has no demand, but it shows how steady and how busy the pilot was."""
    records = find_cruise(flight).records
    rate, aileron = (
        np.concatenate([getattr(r, n) for r in records] or [[np.nan]])
        for n in ("roll_rate", "aileron")
    )
    pieces = _pieces(flight, [])
    activity = {"rms_rate_deg_s": np.degrees(rate.std()), "rms_aileron": aileron.std()}
    return activity | (_score(pieces) if pieces else {})


def _flight_before(run: Run) -> Flight:
    shown = run.group("log0")
    known = {
        name: np.isfinite(shown[name])
        for name in ("roll", "roll_rate", "aileron", "roll_demand")
        if name in shown
    }
    used = np.any(
        [(shown["t"] >= a) & (shown["t"] <= b) for a, b in run.result["logs"][0]["segments"]],
        axis=0,
    )
    signals = {
        name: Signal(shown["t"][ok & used], shown[name][ok & used])
        for name, ok in known.items()
        if (ok & used).any()
    }
    modes = tuple(ModeChange(*mode) for mode in run.result["logs"][0]["modes"])
    return Flight("run", **signals, modes=modes)  # type: ignore[arg-type]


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


def _charts(flight: Flight, pieces: list[_Piece], predicted: list[Array] | None) -> list[Chart]:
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
    pieces = _pieces(flight, windows or [])
    if sum(len(piece.t) for piece in pieces) * LOOP_STEP_S < LEAST_FLIGHT_S:
        raise Refusal(
            f"This log has less than {LEAST_FLIGHT_S:.0f} s of cruise under a bank demand. "
            "Give the log of a flight with the onboard loop engaged or in a stabilised mode; "
            "a table needs a roll_demand column."
        )
    predicted = _predicted(run, pieces, bool(flight.engaged)) if run else None
    surprise = predicted and _rms_deg(
        [p.roll - roll for p, roll in zip(pieces, predicted, strict=True)]
    )
    score = _score(pieces) | {"prediction_error_deg": surprise}
    before, reasons = before or (_flight_before(run) if run else None), _failures(score)
    activity = _comparison(flight)
    found = plain(
        {
            "format": FORMAT,
            "verdict": "fail" if reasons else "pass",
            "reasons": reasons,
            "log": name,
            "gains": run and run.result["gains"],
            "score": score,
            "activity": {key: activity[key] for key in ("rms_rate_deg_s", "rms_aileron")},
            "before": before and _comparison(before),
            "created": datetime.now(UTC).isoformat(timespec="seconds"),
        }
    )
    headline = f"the loop {'did not follow' if reasons else 'followed'} its demand well"
    charts = _charts(flight, pieces, predicted)
    return found, View(
        name, found["verdict"], headline, reasons, _rows(found), list(flight.notes), charts
    )
