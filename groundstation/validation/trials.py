"""Flying some loops on their targets, and the record of it for each loop."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from groundstation.errors import Refusal
from groundstation.firmware.target import PLACES, UploadTarget
from groundstation.progress import Progress
from groundstation.runs import Run
from groundstation.runs.figures import LoopMargins
from groundstation.runs.stored import Document, now
from groundstation.runs.validation import Replay, StockSetup, Trial, Validation, summary
from groundstation.validation import cases
from groundstation.validation.acceptance import Acceptance, as_columns
from groundstation.validation.airframes import numbers_of
from groundstation.validation.controllers import AutopilotController, Controller, OnboardController
from groundstation.validation.expectations import Expectations, expectations_of
from groundstation.validation.flights import Case, Trace, fly
from groundstation.validation.model_matching import at_cruise
from groundstation.validation.replay import share_reproduced
from groundstation.validation.samples import AircraftSamples, replay
from groundstation.validation.yaw_acceptance import YawAcceptance
from onboard.parameters import Parameters
from sim.aircraft import STEP_S, Aircraft
from sim.airframe import Airframe, AirframeError
from synth.attitude.law import AxisName

SLOWEST_CRUISE_M_S = 5.0
PIECES_SHOWN = 6
BATCH_COST = 8  # a step of a batch takes about as long as this many of one aircraft


@dataclass(frozen=True)
class Conditions:
    airframe: Airframe  # gives what a log cannot
    airframe_name: str
    airspeed_m_s: float | None
    flights: int
    seed: int

    @property
    def cruise_m_s(self) -> float:
        return float(max(self.airspeed_m_s or self.airframe.cruise_m_s, SLOWEST_CRUISE_M_S))


@dataclass(frozen=True)
class _Programme:
    """One target's flights, and once they are flown, their traces."""

    axes: list[AxisName]
    cases: dict[str, Case]
    controller: Callable[[Aircraft], Controller]
    rng: np.random.Generator
    expected: Expectations
    setup: StockSetup | None = None
    traces: dict[str, Trace] = field(default_factory=dict)


def _programme(loops: Sequence[Run], setup: StockSetup | None, given: Conditions) -> _Programme:
    """On the autopilot of `setup`, or without one, on the companion."""
    samples = AircraftSamples(at_cruise(given.airframe, given.cruise_m_s), loops)
    rng = np.random.default_rng([given.seed, 1 if setup else 0])
    expected = expectations_of(loops, setup, given.airspeed_m_s)
    if setup:
        flights = cases.for_autopilot(samples, expected, given.flights, rng)
        autopilot = partial(AutopilotController, setup=setup, axes=samples.axes)
        return _Programme(samples.axes, flights, autopilot, rng, expected, setup)
    gain_set = loops[0].gain_set | {"RT_AIRSPEED": given.airspeed_m_s or 0.0}
    onboard = partial(OnboardController, parameters=Parameters().active | gain_set)
    flights = cases.for_companion(samples, expected, given.flights, rng)
    return _Programme(samples.axes, flights, onboard, rng, expected)


def _step_cost(case: Case) -> float:
    return BATCH_COST if np.ndim(case.aircraft.speed) else 1


def _fly_all(programmes: Collection[_Programme], progress: Progress) -> None:
    flights = [case for each in programmes for case in each.cases.values()]
    done, total = 0.0, sum(_step_cost(case) * round(case.duration_s / STEP_S) for case in flights)

    def tick(cost: float) -> None:
        nonlocal done
        done += cost
        progress(done, total)

    for each in programmes:
        for name, case in each.cases.items():
            controller = each.controller(case.aircraft)
            each.traces[name] = fly(case, controller, each.rng, partial(tick, _step_cost(case)))


def _replayed(loop: Run, conditions: Conditions) -> tuple[Replay, Document, list[str]]:
    """Its figure, its traces, and the reason why the simulator cannot be trusted, if any."""
    cruise = replace(conditions, airspeed_m_s=loop.airspeed or conditions.airspeed_m_s).cruise_m_s
    rates = replay(at_cruise(conditions.airframe, cruise), loop)
    fit, failures = share_reproduced(*rates), []
    if fit < loop.data.held_out_fit / 2:
        failures.append(
            f"The simulator reproduces only {100 * max(fit, 0):.0f} % of the logged {loop.axis} "
            "rate, so it cannot vouch for these gains. Fly again in calmer air."
        )
    liveliest = np.sort(np.argsort(rates[0].var(axis=1))[-PIECES_SHOWN:])
    gap = ((0, 0), (0, 1))  # breaks the line between two pieces
    logged, simulated = (
        np.degrees(np.pad(rate[liveliest], gap, constant_values=np.nan).ravel()) for rate in rates
    )
    t = STEP_S * np.arange(len(logged), dtype=float)
    return Replay(fit=fit), as_columns(t=t, logged=logged, simulated=simulated), failures


def _trial(
    acceptance: Acceptance, flown: _Programme, failures: list[str], conditions: Conditions
) -> Trial:
    figures = acceptance.figures()
    reasons = failures + acceptance.reasons
    return Trial(
        verdict="fail" if reasons else "pass",
        reasons=reasons,
        axes=flown.axes,
        controller=flown.setup,
        scaling_airspeed_m_s=None if flown.setup else conditions.airspeed_m_s,
        **figures,
        airframe=conditions.airframe_name,
        seed=conditions.seed,
        traces=acceptance.traces,
    )


def _validation(
    loop: Run, flown: Mapping[UploadTarget, _Programme], conditions: Conditions
) -> Validation:
    replayed, replay_traces, failures = _replayed(loop, conditions)
    judge = YawAcceptance if loop.axis == "yaw" else Acceptance
    trials = {
        place: _trial(
            judge(each.traces, each.expected, loop.axis, PLACES[place]),
            each,
            failures,
            conditions,
        )
        for place, each in flown.items()
        if loop.axis in each.axes
    }
    return Validation(
        format=Validation.version(),
        axis=loop.axis,
        gains=loop.require_gains()._asdict(),
        margins=LoopMargins.model_validate(loop.record.margins),
        model=loop.require_model(),
        basis=loop.basis,
        replay=replayed,
        airframe=conditions.airframe_name,
        airframe_numbers=numbers_of(conditions.airframe),
        airspeed_m_s=conditions.cruise_m_s,
        seed=conditions.seed,
        created=now(),
        **summary(trials, replay_traces),
    )


def fly_trials(
    loops: Sequence[Run],
    on_companion: bool,
    setup: StockSetup | None,
    conditions: Conditions,
    progress: Progress,
) -> dict[AxisName, Validation]:
    """Roll, which must come first, flies on the companion. All fly on the autopilot of `setup`."""
    flown: dict[UploadTarget, _Programme] = {}
    try:
        if on_companion:
            flown["companion"] = _programme(loops[:1], None, conditions)
        if setup:
            flown["autopilot"] = _programme(loops, setup, conditions)
        _fly_all(flown.values(), progress)
        return {loop.axis: _validation(loop, flown, conditions) for loop in loops}
    except AirframeError as error:
        raise Refusal(str(error), code="airframe_cannot_fly") from error
