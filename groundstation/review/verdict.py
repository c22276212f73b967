"""Did it work? Judging a flight that was flown with the new gains."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from groundstation.errors import InputError, Reason, Refusal
from groundstation.flight import Flight
from groundstation.logs.cruise import Span
from groundstation.logs.gain_sets import FlownGainSet
from groundstation.logs.loading import Log
from groundstation.progress import Progress, no_progress
from groundstation.review.flight_before import objection
from groundstation.review.one_axis import Request, has_flown_the_run, main_tune, review_axis
from groundstation.review.scoring import SCORING
from groundstation.review.survey import Survey, survey_flight
from groundstation.review.traces import review_traces
from groundstation.runs import Run
from groundstation.runs.figures import Verdict
from groundstation.runs.review import ComparedRun, EarlierLog, Review
from groundstation.runs.stored import now
from groundstation.upload.identity import is_other_vehicle
from synth.attitude.law import AxisName
from synth.axes import AXES

GO_BACK = "Unless that is what you wanted, go back to the earlier gains."
OTHER_AIRCRAFT = "This may not be the aircraft that the run was made for. Gains belong to one."


class NothingToScore(Refusal):
    """No loop followed a demand. `review` holds what the log tells all the same: its health."""

    review: Review


def _runs_by_axis(run: Run | None, axis: AxisName | None) -> dict[AxisName, Run]:
    if run is None:
        return {}
    runs = run.loops_for(axis)
    with_gains = [each for each in runs if each.record.gains]
    if runs and not with_gains:
        runs[0].require_gains()
    return {each.axis: each for each in with_gains}


def _choices(
    tune: int | Mapping[AxisName, int] | None, flown: Mapping[AxisName, list[FlownGainSet]]
) -> Mapping[AxisName, int]:
    """A bare number is for each of roll and pitch that has several tunes."""
    if isinstance(tune, int):
        main = [axis for axis in flown if not SCORING[axis].is_optional] or list(flown)
        return dict.fromkeys([axis for axis in main if len(flown[axis]) > 1] or main, tune)
    if idle := [axis for axis in tune or {} if axis not in flown]:
        raise InputError(f"No tune can be chosen in {idle[0]}, since that axis is not scored.")
    return tune or {}


def _unjudged(log: Log, axis: AxisName, run: Run | None, windows: Sequence[Span]) -> Review:
    """What a review holds before anything is scored."""
    compared = None
    if run:
        logs = [each.sha256 for each in run.record.logs]
        folder = str(run.folder.resolve())
        compared = ComparedRun(folder=folder, created=run.record.created, log_sha256s=logs)
    return Review(
        format=Review.version(),
        verdict="refused",
        reasons=[],
        outcome="cannot tell",
        why="No loop could be scored.",
        axis=axis,
        log=log.name,
        log_sha256=log.sha256,
        vehicle=log.flight.vehicle,
        windows=list(windows),
        run=run.folder.resolve().name if run else None,
        compared_run=compared,
        gains=None,
        score=None,
        activity=None,
        before=None,
        created=now(),
    )


def _with_verdict(found: Review, faults: list[str], refusals: list[str]) -> Review:
    """Its incidents come first, the worst at their head."""
    incidents = sorted(found.incidents, key=lambda incident: -incident.severity)
    faults = [incident.text for incident in incidents if incident.is_fault] + faults
    verdict: Verdict = "fail" if faults else "refused" if refusals else "pass"
    return found.changed(verdict=verdict, reasons=list(dict.fromkeys(faults + refusals)))


def _reviewed(request: Request, blank: Review) -> tuple[Review, list[str], list[str]]:
    """One axis's record, with its faults that are no incident, and its refusals."""
    found, axis = review_axis(request), request.axis.name
    main, comparison = main_tune(found.tunes, found.judged).stint, found.comparison
    incidents = sorted(
        [*request.survey.incidents, *found.incidents], key=lambda incident: incident.t
    )
    faults = found.faults
    if comparison.outcome == "worse" and not main.faults:
        faults = [*faults, f"Worse. {comparison.why} {GO_BACK}"]
    pieces = [piece for tune in found.tunes for piece in tune.flown.pieces]
    predicted = [piece for tune in found.tunes for piece in tune.predicted]
    record = blank.changed(
        axis=axis,
        outcome=comparison.outcome,
        why=comparison.why,
        changes=comparison.changes,
        flight_before=blank.flight_before or found.data_flight,
        gains=request.run.record.gains if request.run else None,
        score=main.score,
        activity=main.activity,
        before=found.before,
        model_source=found.model_source,
        stints=[tune.stint for tune in found.tunes],
        judged=found.judged,
        is_chosen=request.tune is not None,
        best=found.best,
        incidents=[incident for incident in incidents if incident.axis == axis],
        notes=found.notes,
        traces=review_traces(request.log.flight, pieces, predicted, incidents, axis),
    )
    return _with_verdict(record, faults, found.refusals), faults, found.refusals


def _of_the_flight(found: Review, survey: Survey, notes: Sequence[str]) -> Review:
    """With its health, and the incidents of every axis, scored or not."""
    every = [*survey.incidents, *(each for loop in found.loops for each in loop.incidents)]
    in_order = sorted(dict.fromkeys(every), key=lambda incident: incident.t)
    harmless = [incident.text for incident in in_order if not incident.is_fault]
    notes = [*harmless, *found.notes, *notes]
    return found.changed(health=survey.health, incidents=in_order, notes=notes)


def _nothing_to_score(found: Review, refusal: Refusal) -> Refusal:
    found = _with_verdict(found, [], list(refusal.reasons))
    coded = {str(reason): reason for reason in refusal.reasons}
    reasons = [coded.get(text, Reason(text)) for text in found.reasons]
    if not (found.health and (found.health.findings or found.health.peak_load_g is not None)):
        return Refusal(*reasons, *(each.text for each in found.incidents if not each.is_fault))
    error = NothingToScore(*reasons)
    error.review = found
    return error


def _named(before: Log | Flight) -> tuple[Flight, EarlierLog]:
    if isinstance(before, Flight):
        return before, EarlierLog(name=None, sha256=None, vehicle=before.vehicle)
    flight = before.flight
    return flight, EarlierLog(name=before.name, sha256=before.sha256, vehicle=flight.vehicle)


def _joined(
    results: Sequence[tuple[Review, list[str], list[str]]],
) -> tuple[Review, list[str], list[str]]:
    """The first axis's record, holding the others, with the faults and refusals of them all."""
    (first, faults, refusals), *others = results
    for other, its_faults, its_refusals in others:
        lead = f"{other.axis.capitalize()}: "
        faults = faults + [lead + fault for fault in its_faults]
        refusals = refusals + [lead + text for text in its_refusals if text not in refusals]
        earlier = first.flight_before or other.flight_before
        first = first.changed(**{other.axis: other}, flight_before=earlier)
    return first, faults, refusals


def review(
    log: Log,
    run: Run | None = None,
    before: Log | Flight | None = None,
    windows: Sequence[Span] = (),
    axis: AxisName | None = None,
    tune: int | Mapping[AxisName, int] | None = None,
    progress: Progress = no_progress,
) -> Review:
    """By default of every axis that the log holds. `tune` chooses among several, from 1."""
    if axis and axis not in SCORING:
        raise InputError(f"The axis is one of {', '.join(SCORING)}.")
    axes, runs = [axis] if axis else list(SCORING), _runs_by_axis(run, axis)
    # The run's axes must be judged, but for an optional one beside others.
    required = [each for each in runs if not SCORING[each].is_optional] or list(runs)
    max_load_g = next(filter(None, (r.record.setting.max_load_g for r in runs.values())), None)
    survey, blank = (
        survey_flight(log.flight, windows, max_load_g),
        _unjudged(log, axes[0], run, windows),
    )
    blank, notes = blank.changed(only_axis=axis), list(log.flight.notes)
    if run and all(is_other_vehicle(log.flight.vehicle, each) for each in run.vehicles):
        notes.insert(0, OTHER_AIRCRAFT)
    scored = {each: survey.flown[each] for each in axes if each not in survey.unscored}
    if not scored:
        raise _nothing_to_score(_of_the_flight(blank, survey, notes), survey.unscored[axes[0]])

    earlier, against = None, None
    if before:
        flight, given = _named(before)
        earlier, against = (
            survey_flight(flight, (), max_load_g),
            objection(log, flight, given.sha256),
        )
        blank = blank.changed(flight_before=given)
    choices, results = _choices(tune, scored), list[tuple[Review, list[str], list[str]]]()
    for done, each in enumerate(scored):
        progress(done, len(scored))
        request = Request(
            log, survey, AXES[each], runs.get(each), earlier, against, choices.get(each)
        )
        if request.run and each not in required and not has_flown_the_run(request):
            request = replace(request, run=None)
            notes.append(f"The run's {each} gains did not fly, so {each} is scored as it flew.")
        results.append(_reviewed(request, blank))
    found, faults, refusals = _joined(results)
    for each in (each for each in axes if each not in scored):
        text = f"{each.capitalize()} is not scored. {survey.unscored[each].reasons[0]}"
        if each in required:
            refusals.append(text)
        elif each in runs or not SCORING[each].is_optional:
            found = found.changed(notes=[text, *found.notes])
    return _with_verdict(_of_the_flight(found, survey, notes), faults, refusals)
