"""The review of one axis: which gains are judged, against which, and with what outcome."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from groundstation.errors import InputError, Refusal
from groundstation.flight import Flight
from groundstation.logs.gain_sets import FlownGainSet
from groundstation.logs.loading import Log
from groundstation.review.changes import AT_WORK, FIGURES, changes_between
from groundstation.review.flight_before import GIVE_ANOTHER, runs_own_flight
from groundstation.review.flown_step import MIN_MOVE_DEG, usual_move_deg
from groundstation.review.incidents import happened_to
from groundstation.review.modelling import (
    MAX_RESPONSE_RATIO,
    USUAL_POWER_DOUBT,
    is_contradicted,
    response_ratio,
)
from groundstation.review.outcome import Comparison, compare, ranks
from groundstation.review.prediction import looser_limits, runs_plant
from groundstation.review.scoring import SCORING, Scoring
from groundstation.review.survey import Survey
from groundstation.review.tunes import MIN_FLIGHT_S, Tune
from groundstation.runs import Run
from groundstation.runs.review import EarlierLog, FlightBefore, Incident, ModelSource
from groundstation.upload.identity import is_other_vehicle
from synth.attitude.axis import Axis
from synth.attitude.uncertain_plant import UncertainPlant

NO_BASELINE = "No other gains flew under a demand, here or in the flight before."


@dataclass(frozen=True)
class Request:
    log: Log
    survey: Survey
    axis: Axis
    run: Run | None = None
    before: Survey | None = None
    objection: str | None = None  # to the flight before
    tune: int | None = None  # the user's choice, from 1

    @property
    def scoring(self) -> Scoring:
        return SCORING[self.axis.name]

    @property
    def is_data_flight(self) -> bool:
        """Whether the run was made from this very log."""
        return self.run is not None and any(
            log.sha256 == self.log.sha256 for log in self.run.record.logs
        )

    @cached_property
    def plant(self) -> UncertainPlant | None:
        return self.scoring.fit(self.log.flight, self.survey.windows, self.axis)

    @cached_property
    def plant_before(self) -> UncertainPlant | None:
        return self.scoring.fit(self.before.flight, (), self.axis) if self.before else None


class _Baseline(NamedTuple):
    tune: Tune
    source: str
    stint: int | None = None
    log: EarlierLog | None = None


@dataclass(frozen=True)
class AxisReview:
    tunes: list[Tune]
    judged: int | None
    comparison: Comparison
    model_source: ModelSource | None
    before: FlightBefore | None
    data_flight: EarlierLog | None  # the run's own, if that is what was compared
    incidents: list[Incident]  # its oscillations
    faults: list[str]  # those that are no incident
    refusals: list[str]
    notes: list[str]

    @property
    def best(self) -> int | None:
        first = [index for index, tune in enumerate(self.tunes) if tune.stint.rank == 1]
        return first[0] if len(first) == 1 else None


def _blamed(tunes: list[Tune], incidents: Sequence[Incident], axis: Axis) -> list[Tune]:
    """Each with the faults that happened while it flew."""
    tunes, flown = list(tunes), [tune.flown for tune in tunes]
    for incident in incidents if tunes else ():
        index = happened_to(incident, flown, tunes[0].flight)
        if incident.is_fault and incident.axis == axis.name and index is not None:
            tunes[index] = tunes[index].with_faults([incident.text])
    return tunes


def _scored(request: Request) -> list[Tune]:
    run, flight, tunes = request.run, request.log.flight, []
    for flown in request.survey.flown[request.axis.name]:
        ours = None
        if run:
            ours = not request.is_data_flight and request.scoring.is_the_runs(flown, flight, run)
        tunes.append(request.scoring.score(flight, flown, request.axis, run, ours))
    return _blamed(tunes, request.survey.incidents, request.axis)


def _chosen(tunes: list[Tune], number: int, axis: Axis) -> int:
    if not 1 <= number <= len(tunes):
        held = f"tunes 1 to {len(tunes)}" if len(tunes) > 1 else "only tune 1"
        raise InputError(f"There is no tune {number}: in {axis.name} this log has {held}.")
    if not tunes[number - 1].flew_long_enough:
        raise InputError(f"Tune {number} flew for less than {MIN_FLIGHT_S:.0f} s. Choose another.")
    return number - 1


def _to_judge(tunes: list[Tune], request: Request) -> int | None:
    """The run's, or failing that the onboard loop's, or the last to fly that was put to work."""
    if request.tune is not None:
        return _chosen(tunes, request.tune, request.axis)

    def claim(index: int) -> tuple[bool, bool, bool, float]:
        stint = tunes[index].stint
        worked = usual_move_deg(tunes[index].flown.pieces) >= MIN_MOVE_DEG
        return bool(stint.is_the_runs), stint.flyer == "companion", worked, stint.spans[-1][1]

    candidates = [
        index
        for index, tune in enumerate(tunes)
        if tune.stint.is_the_runs is not False and tune.flew_long_enough
    ]
    return max(candidates, key=claim, default=None)


def _latest_first(flight: Flight, flown: list[FlownGainSet], axis: Axis) -> list[Tune]:
    in_order = sorted(flown, key=lambda each: -each.pieces[-1].t[-1])
    return [SCORING[axis.name].score(flight, each, axis, None, None) for each in in_order]


def _earlier_tunes(request: Request) -> list[_Baseline]:
    """Of the flight that was given, or else of the run's own."""
    axis, before = request.axis, request.before
    if before:
        tunes = _latest_first(before.flight, before.flown[axis.name], axis)
        return [_Baseline(t, "the flight before") for t in _blamed(tunes, before.incidents, axis)]
    if request.run is None or request.is_data_flight:
        return []
    flight, segments, log = runs_own_flight(request.run)
    if is_other_vehicle(log.vehicle, request.log.flight.vehicle):
        return []
    try:
        tunes = _latest_first(flight, request.scoring.split(flight, segments, axis), axis)
    except Refusal:  # it lacks a signal, and so has nothing to compare
        return []
    named = EarlierLog(name=log.name, sha256=log.sha256, vehicle=log.vehicle, is_the_runs=True)
    return [_Baseline(tune, "the run's data flight", log=named) for tune in tunes]


def _models(request: Request, main: Tune) -> Iterator[tuple[ModelSource, UncertainPlant]]:
    """The flight's own comes first, unless it is too unsure to tell two tunes apart."""
    own = request.plant
    comes_last = own and is_contradicted(own) and own.power_doubt > USUAL_POWER_DOUBT
    if own and not comes_last:
        yield "this flight", own
    if request.run:
        yield "the run", runs_plant(main.flown, main.flight, request.run)
    if not request.objection and request.plant_before:
        yield "the flight before", request.plant_before
    if own and comes_last:
        yield "this flight", own


def _modelled(
    tunes: list[Tune], earlier: list[_Baseline], main: Tune, request: Request
) -> tuple[list[Tune], list[_Baseline], ModelSource | None]:
    """All on the first model that the main tune's flight bears out."""
    if not any(tune.flown.gain_set for tune in tunes):
        return tunes, earlier, None
    on_the_model = request.scoring.on_the_model
    for source, plant in _models(request, main):
        found = [on_the_model(tune, plant, main, source == "this flight") for tune in tunes]
        if found[tunes.index(main)].stint.modelled:
            # Both sides of a comparison must be open to the same faults.
            earlier = [
                each._replace(tune=on_the_model(each.tune, plant, main, source == "this flight"))
                for each in earlier
            ]
            return found, earlier, source
    return tunes, earlier, None


def _baseline(
    tunes: list[Tune], judged: int, earlier: list[_Baseline], request: Request
) -> _Baseline | None:
    """The best of the other tunes in the same air comes before the run's data flight."""
    baselines = earlier
    if not request.before:
        others = [*range(judged - 1, -1, -1), *range(judged + 1, len(tunes))]
        others.sort(key=lambda index: tunes[index].stint.rank or len(tunes) + 1)
        baselines = [_Baseline(tunes[n], f"tune {n + 1}", stint=n) for n in others] + earlier

    def worth(baseline: _Baseline) -> tuple[bool, bool]:
        figures = [change.figure for change in changes_between(tunes[judged], baseline.tune)]
        return not AT_WORK.isdisjoint(figures), bool(figures)

    return max((each for each in baselines if each.tune.flew_long_enough), key=worth, default=None)


def _record_of(baseline: _Baseline) -> FlightBefore:
    stint = baseline.tune.stint
    return FlightBefore(
        **dict(stint.activity),
        **stint.score.model_dump(exclude={"prediction_error_deg"}),
        source=baseline.source,
        step=stint.step,
        stint=baseline.stint,
        parameters=stint.parameters,
        modelled=stint.modelled,
        faults=stint.faults,
    )


def _objection(request: Request) -> str | None:
    """Two aircraft may have the same system id and no serial number, but not the same motion."""
    if request.objection or request.scoring.is_optional:
        return request.objection
    if not (request.before and request.plant and request.plant_before):
        return None
    ratio = response_ratio(request.plant, request.plant_before)
    if 1 / MAX_RESPONSE_RATIO < ratio < MAX_RESPONSE_RATIO:
        return None
    return (
        f"The {request.axis.control} is {ratio:.1f} times as effective as in the flight before, so "
        f"that is another aircraft, or it was set up differently. {GIVE_ANOTHER}"
    )


def _never_flew(tunes: list[Tune], request: Request) -> str:
    if request.is_data_flight:
        return (
            "The run's gains never flew in this log: it is the flight that they were made from. "
            "Upload them, fly again, and review that flight."
        )
    if any(tune.stint.is_the_runs is not False for tune in tunes):
        return f"The run's gains flew for less than {MIN_FLIGHT_S:.0f} s. Fly them for longer."
    return "The run's gains never flew in this log. Check that they were uploaded, and to what."


def _remarks(tune: Tune) -> list[str]:
    """What is to be said against a tune, beside any oscillation."""
    step, said = tune.stint.step, tune.oscillation.text if tune.oscillation else None
    if tune.stint.faults or not step:
        return [fault for fault in tune.stint.faults if fault != said]
    if step.overshoot_percent - step.overshoot_doubt_percent > FIGURES["overshoot_percent"].limit:
        return [f"Steps overshoot by {step.overshoot_percent:.0f} %: it rings, though it settles."]
    return []


def _notes(tune: Tune, request: Request) -> Iterator[str]:
    flight, run, stint = request.log.flight, request.run, tune.stint
    if run and stint.is_the_runs is None:
        yield "The log does not say which gains flew. Make sure that they were the run's."
    if run and stint.is_the_runs and (names := looser_limits(tune.flown, run)):
        yield f"{' and '.join(names)} flew above the run's limit, so the load may be higher too."
    if stint.flyer == "companion" and flight.demand_stick and not flight.onboard_demand:
        yield (
            "This firmware does not log the onboard loop's demand, so it is taken from the stick. "
            "Unless the log holds RT_BANK_MAX, that is taken to be at its default."
        )


def _findings(
    tunes: list[Tune], judged: int | None, request: Request
) -> tuple[list[Incident], list[str], list[str]]:
    """Oscillations, other faults and notes. With no run and no choice, any tune may be kept."""
    incidents, faults, notes = [], [], []
    told = {incident.text for incident in request.survey.incidents}
    for index, tune in enumerate(tunes):
        counts = index == judged or not (request.run or request.tune)
        name = f"Tune {index + 1}: " if len(tunes) > 1 else ""
        if swinging := tune.oscillation:
            incidents.append(swinging.changed(text=name + swinging.text, is_fault=counts))
        remarks = [name + remark for remark in _remarks(tune) if remark not in told]
        if counts and tune.stint.faults:
            faults += remarks
        else:
            notes += remarks
    return incidents, faults, notes


def has_flown_the_run(request: Request) -> bool:
    return _to_judge(_scored(request), replace(request, tune=None)) is not None


def main_tune(tunes: list[Tune], judged: int | None) -> Tune:
    """The judged one, or else the longest."""
    return max(tunes, key=lambda each: each.flown.duration_s) if judged is None else tunes[judged]


def review_axis(request: Request) -> AxisReview:
    tunes = _scored(request)
    judged = _to_judge(tunes, request)
    earlier = [] if judged is None else _earlier_tunes(request)
    tunes, earlier, source = _modelled(tunes, earlier, main_tune(tunes, judged), request)
    tunes = [
        replace(tune, stint=tune.stint.changed(rank=rank))
        for tune, rank in zip(tunes, ranks(tunes), strict=True)
    ]
    old = None if judged is None else _baseline(tunes, judged, earlier, request)
    comparison = Comparison("cannot tell", NO_BASELINE)
    refusal = _never_flew(tunes, request) if judged is None else _objection(request)
    if old and judged is not None:
        comparison = compare(tunes[judged], old.tune, old.source, source)
    is_compared = bool(comparison.changes) or comparison.outcome == "worse"
    incidents, faults, notes = _findings(tunes, judged, request)
    return AxisReview(
        tunes=tunes,
        judged=judged,
        comparison=Comparison("cannot tell", refusal) if refusal else comparison,
        model_source=source,
        before=_record_of(old) if old and is_compared else None,
        data_flight=old.log if old and is_compared else None,
        incidents=incidents,
        faults=faults,
        refusals=[refusal] if refusal else [],
        notes=[*notes, *_notes(main_tune(tunes, judged), request)],
    )
