"""Did it work? Judging a flight that was flown with the new gains."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from groundstation.errors import Refusal
from groundstation.flight import Flight, Signal
from groundstation.logs.cruise import Span
from groundstation.logs.gain_sets import (
    FlownGainSet,
    TrackingSegment,
    injecting,
    onboard_flag,
    split_by_gains,
)
from groundstation.logs.loading import Log
from groundstation.review import tracking
from groundstation.review.flown_step import MIN_MOVE_DEG, flown_step, usual_move_deg
from groundstation.review.incidents import find_incidents
from groundstation.review.outcome import are_comparable, compare
from groundstation.review.prediction import is_the_runs, predict
from groundstation.review.traces import review_traces
from groundstation.runs import Run
from groundstation.runs.figures import Verdict
from groundstation.runs.review import FlightBefore, Incident, Outcome, Review, Stint
from groundstation.runs.stored import now
from synth.attitude.law import AxisName
from synth.axes import AXES

MIN_FLIGHT_S = 10.0


@dataclass(frozen=True)
class _Request:
    log: Log
    run: Run | None
    before: Flight | None
    windows: Sequence[Span]
    axis: AxisName

    @property
    def is_data_flight(self) -> bool:
        """Whether the run was made from this very log."""
        return self.run is not None and any(
            log.sha256 == self.log.sha256 for log in self.run.record.logs
        )


def _scored(
    flown: FlownGainSet,
    axis: AxisName,
    predicted: list[TrackingSegment] | None = None,
    ours: bool | None = None,
) -> Stint:
    pieces = flown.pieces
    score, step = tracking.score(pieces, predicted), flown_step(pieces)
    return Stint(
        flyer=flown.flyer,
        parameters=flown.gain_set,
        is_the_runs=ours,
        spans=[(piece.t[0], piece.t[-1]) for piece in pieces],
        score=score,
        activity=tracking.activity(pieces),
        step=step,
        predicted_step=flown_step(predicted) if predicted and step else None,
        faults=tracking.faults(pieces, score, step, AXES[axis]),
    )


def _scored_by_run(flown: FlownGainSet, request: _Request) -> tuple[Stint, list[TrackingSegment]]:
    run, flight = request.run, request.log.flight
    if run is None:
        return _scored(flown, request.axis), []
    ours = False if request.is_data_flight else is_the_runs(flown, flight, run)
    predicted = predict(flown, flight, run, ours)
    return _scored(flown, request.axis, predicted, ours), predicted or []


def _nothing_to_score(request: _Request, incidents: list[Incident]) -> Refusal:
    flight, angle = request.log.flight, AXES[request.axis].angle
    flag = onboard_flag(flight)
    if flag and injecting(flight, flag.t).any():
        advice = "The onboard loop added a test signal, so this is a data flight: give it to synth."
    else:
        advice = (
            "Give the log of a flight with the onboard loop engaged or in a stabilised mode; "
            f"a table needs a {request.axis}_demand column."
        )
    cause = f"This log has less than {MIN_FLIGHT_S:.0f} s of cruise under a {angle} demand."
    return Refusal(f"{cause} {advice}", *(incident.text for incident in incidents))


def _new_gains(stints: list[Stint], flown: list[FlownGainSet], request: _Request) -> int | None:
    """The run's, or failing that the onboard loop's, or the last that had a demand to follow."""
    candidates = [
        index
        for index, stint in enumerate(stints)
        if stint.is_the_runs is not False and stint.score.duration_s >= MIN_FLIGHT_S
    ]

    def claim(index: int) -> tuple[bool, bool, bool, int]:
        stint = stints[index]
        worked = usual_move_deg(flown[index].pieces) >= MIN_MOVE_DEG
        return bool(stint.is_the_runs), stint.flyer == "companion", worked, index

    return max(candidates, key=claim, default=None)


def _runs_own_flight(run: Run) -> tuple[Flight, list[Span]]:
    """The run's last usable log, as far as the run keeps it, and the parts that were used."""
    index, log = [entry for entry in enumerate(run.record.logs) if entry[1].segments][-1]
    columns = run.group(f"log{index}")
    t, signals = columns.pop("t"), {}
    for name, values in columns.items():
        logged = np.isfinite(values)
        if hasattr(Flight, name) and logged.any():
            signals[name] = Signal(t[logged], values[logged])
    return Flight("run", modes=tuple(log.modes)).with_signals(signals), log.segments


def _stints_of(flight: Flight, windows: Sequence[Span], axis: AxisName) -> list[Stint]:
    try:
        return [_scored(flown, axis) for flown in split_by_gains(flight, windows, axis)][::-1]
    except Refusal:  # it lacks a signal, and so has nothing to compare
        return []


def _earlier(stints: list[Stint], judged: int, request: _Request) -> tuple[Stint | None, str]:
    """The best for a comparison: other gains in the same air come before another flight."""
    if request.before:
        baselines = [
            (each, "the flight before") for each in _stints_of(request.before, (), request.axis)
        ]
    else:
        others = stints[:judged][::-1] + stints[judged + 1 :]
        baselines = [(each, f"the gains flown from {each.spans[0][0]:.0f} s") for each in others]
        if request.run:
            own = _stints_of(*_runs_own_flight(request.run), request.axis)
            baselines += [(each, "the run's data flight") for each in own]
    comparable = [baseline for baseline in baselines if are_comparable(stints[judged], baseline[0])]
    return next(iter(comparable + baselines), (None, ""))


def _never_flew(stints: list[Stint], request: _Request) -> str:
    if request.is_data_flight:
        return (
            "The run's gains never flew in this log: it is the flight that they were made from. "
            "Upload them, fly again, and review that flight."
        )
    if any(stint.is_the_runs is not False for stint in stints):
        return f"The run's gains flew for less than {MIN_FLIGHT_S:.0f} s. Fly them for longer."
    return "The run's gains never flew in this log. Check that they were uploaded, and to what."


def _faults(stints: list[Stint], judged: int | None, request: _Request) -> list[str]:
    """Without a run, any of the gains may be the new ones."""
    if request.run:
        return [] if judged is None else stints[judged].faults
    if len(stints) == 1:
        return stints[0].faults
    return [
        f"With the gains flown from {stint.spans[0][0]:.0f} s: {fault}"
        for stint in stints
        for fault in stint.faults
    ]


def _notes(new: Stint, request: _Request, incidents: list[Incident]) -> list[str]:
    flight = request.log.flight
    notes = [incident.text for incident in incidents if not incident.is_fault]
    if request.run and new.is_the_runs is None:
        notes.append("The log does not say which gains flew. Make sure that they were the run's.")
    if new.flyer == "companion" and flight.demand_stick and not flight.onboard_demand:
        notes.append(
            "This firmware does not log the onboard loop's demand, so it is taken from the stick. "
            "Unless the log holds RT_BANK_MAX, that is taken to be at its default."
        )
    return notes + list(flight.notes)


def _review_axis(request: _Request) -> Review:
    flight, run = request.log.flight, request.run
    flown = split_by_gains(flight, request.windows, request.axis)
    incidents = find_incidents(flight, flown, request.windows)
    if max((each.duration_s for each in flown), default=0) < MIN_FLIGHT_S:
        raise _nothing_to_score(request, incidents)
    scored = [_scored_by_run(each, request) for each in flown]
    stints = [stint for stint, _ in scored]
    judged = _new_gains(stints, flown, request)
    reasons = [each.text for each in incidents if each.is_fault] + _faults(stints, judged, request)
    verdict: Verdict = "fail" if reasons else "pass"
    outcome: Outcome
    before = None
    if judged is None:
        new = max(stints, key=lambda stint: stint.score.duration_s)
        verdict, outcome, why = "refused", "cannot tell", _never_flew(stints, request)
        reasons.insert(0, why)
    else:
        new = stints[judged]
        old, source = _earlier(stints, judged, request)
        outcome, why = compare(new, old, source)
        if old and are_comparable(new, old):
            figures = old.score.model_dump(exclude={"prediction_error_deg"})
            before = FlightBefore(**dict(old.activity), **figures, source=source, step=old.step)
    pieces = [piece for each in flown for piece in each.pieces]
    predicted = [piece for _, prediction in scored for piece in prediction]
    return Review(
        format=Review.version(),
        verdict=verdict,
        reasons=reasons,
        outcome=outcome,
        why=why,
        axis=request.axis,
        log=request.log.name,
        run=run.folder.resolve().name if run else None,
        gains=run.record.gains if run else None,
        score=new.score,
        activity=new.activity,
        before=before,
        stints=stints,
        judged=judged,
        incidents=incidents,
        notes=_notes(new, request, incidents),
        created=now(),
        traces=review_traces(flight, pieces, predicted, incidents, request.axis),
    )


def _with_axis(first: Review, request: _Request) -> Review:
    """A fault in any axis fails the flight. A further axis's gains that did not fly do not."""
    name = request.axis.capitalize()
    try:
        other = _review_axis(request)
    except Refusal as refusal:
        return first.changed(notes=[f"{name} is not scored. {refusal.reasons[0]}", *first.notes])
    other = other.changed(notes=[note for note in other.notes if note not in first.notes])
    found = first.changed(**{other.axis: other})
    if other.verdict != "fail":
        return found
    reasons = [f"{name}: {reason}" for reason in other.reasons if reason not in first.reasons]
    return found.changed(verdict="fail", reasons=first.reasons + reasons)


def review(
    log: Log,
    run: Run | None = None,
    before: Flight | None = None,
    windows: Sequence[Span] = (),
    axis: AxisName | None = None,
) -> Review:
    """By default of the run's axes, or of roll."""
    if run is None:
        return _review_axis(_Request(log, None, before, windows, axis or "roll"))
    runs = run.loops_for(axis)
    runs = [each for each in runs if each.record.gains] or runs
    runs[0].require_gains()
    first, *others = (_Request(log, each, before, windows, each.axis) for each in runs)
    return reduce(_with_axis, others, _review_axis(first))
