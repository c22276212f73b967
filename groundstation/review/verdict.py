"""Did it work? Scoring a flight that was flown with the new gains."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from groundstation.errors import Refusal
from groundstation.flight import Array, Flight, Signal
from groundstation.logs.cruise import Span
from groundstation.review.tracking import (
    Piece,
    activity,
    closed_loop_pieces,
    predicted_roll,
    rms_deg,
    tracking_score,
)
from groundstation.runs import Run
from groundstation.runs.review import REVIEW, FlightBefore, Review, Score
from groundstation.runs.stored import now
from synth.attitude.law import LOOP_STEP_S

LEAST_FLIGHT_S = 10.0
MOST_ERROR_DEG, MOST_SATURATION, MOST_SURPRISE_DEG = 15, 0.1, 8


@dataclass(frozen=True, eq=False)
class Reviewed:
    """The record, and what its charts are drawn from."""

    record: Review
    flight: Flight
    pieces: list[Piece]
    predicted: list[Array] | None

    def save(self, folder: Path) -> None:
        self.record.write(folder / REVIEW)


def _runs_own_flight(run: Run) -> Flight:
    """The parts that were used of the run's last usable log."""
    index, log = [entry for entry in enumerate(run.record.logs) if entry[1].segments][-1]
    shown, signals = run.group(f"log{index}"), dict[str, Any]()
    t = shown["t"]
    used = np.any([(t >= start) & (t <= end) for start, end in log.segments], axis=0)
    for name in {"roll", "roll_rate", "aileron", "roll_demand"} & set(shown):
        if (rows := used & np.isfinite(shown[name])).any():
            signals[name] = Signal(t[rows], shown[name][rows])
    return Flight("run", **signals, modes=tuple(log.modes))


def _flight_before(flight: Flight) -> FlightBefore:
    pieces = closed_loop_pieces(flight, [])
    tracking = dict(tracking_score(pieces)) if pieces else {}
    return FlightBefore(**dict(activity(flight)), **tracking)


def _failures(score: Score) -> list[str]:
    failures = []
    if score.oscillations:
        failures.append("The aileron oscillated. Do not fly these gains again; use gentler ones.")
    if score.rms_error_deg > MOST_ERROR_DEG:
        failures.append(
            f"The bank was {score.rms_error_deg:.0f}° from its demand (RMS); "
            f"{MOST_ERROR_DEG}° is the most."
        )
    if score.saturation > MOST_SATURATION:
        failures.append(
            f"The aileron was at its stop for {100 * score.saturation:.0f} % of the time."
        )
    if score.prediction_error_deg and score.prediction_error_deg > MOST_SURPRISE_DEG:
        failures.append(
            "The response is far from the prediction. Were the run's gains the ones flown?"
        )
    return failures


def review(
    name: str,
    flight: Flight,
    run: Run | None = None,
    before: Flight | None = None,
    windows: list[Span] | None = None,
) -> Reviewed:
    """The flight before is by default the run's own."""
    pieces = closed_loop_pieces(flight, windows or [])
    if sum(len(piece.t) for piece in pieces) * LOOP_STEP_S < LEAST_FLIGHT_S:
        raise Refusal(
            f"This log has less than {LEAST_FLIGHT_S:.0f} s of cruise under a bank demand. "
            "Give the log of a flight with the onboard loop engaged or in a stabilised mode; "
            "a table needs a roll_demand column."
        )
    predicted, surprise = None, None
    if run:
        predicted = predicted_roll(run, pieces, on_companion=flight.engaged is not None)
        before = before or _runs_own_flight(run)
    if predicted:
        surprise = rms_deg([p.roll - roll for p, roll in zip(pieces, predicted, strict=True)])
    score = Score(**dict(tracking_score(pieces)), prediction_error_deg=surprise)
    reasons = _failures(score)
    record = Review(
        format=Review.version(),
        verdict="fail" if reasons else "pass",
        reasons=reasons,
        log=name,
        gains=run.record.gains if run else None,
        score=score,
        activity=activity(flight),
        before=_flight_before(before) if before else None,
        created=now(),
    )
    return Reviewed(record, flight, pieces, predicted)
