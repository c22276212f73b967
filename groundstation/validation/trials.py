"""Flying some loops on their targets, and the record of it for each loop."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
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
from groundstation.validation.acceptance import Acceptance, rounded
from groundstation.validation.airframes import numbers_of
from groundstation.validation.controllers import AutopilotController, Controller, OnboardController
from groundstation.validation.flights import Case, Trace, fly
from groundstation.validation.model_matching import at_cruise
from groundstation.validation.replay import share_reproduced
from groundstation.validation.samples import AircraftSamples, replay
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
class _Cases:
    axes: list[AxisName]
    by_name: dict[str, Case]
    controller: Callable[[Aircraft], Controller]
    rng: np.random.Generator
    setup: StockSetup | None = None


def _on_the_companion(base: Airframe, roll: Run, conditions: Conditions) -> _Cases:
    rng = np.random.default_rng([conditions.seed, 0])
    by_name = cases.for_companion(AircraftSamples(base, [roll]), conditions.flights, rng)
    controller = partial(OnboardController, parameters=Parameters().active | roll.gain_set)
    return _Cases(["roll"], by_name, controller, rng)


def _on_the_autopilot(
    base: Airframe, loops: Sequence[Run], setup: StockSetup, conditions: Conditions
) -> _Cases:
    rng, samples = np.random.default_rng([conditions.seed, 1]), AircraftSamples(base, loops)
    by_name = cases.for_autopilot(samples, setup, conditions.flights, rng)
    controller = partial(AutopilotController, setup=setup, axes=samples.axes)
    return _Cases(samples.axes, by_name, controller, rng, setup)


def _step_cost(case: Case) -> float:
    return BATCH_COST if np.ndim(case.aircraft.speed) else 1


def _fly_all(by_target: Sequence[_Cases], progress: Progress) -> list[dict[str, Trace]]:
    by_name = [case for each in by_target for case in each.by_name.values()]
    done, total = 0.0, sum(_step_cost(case) * round(case.duration_s / STEP_S) for case in by_name)

    def tick(cost: float) -> None:
        nonlocal done
        done += cost
        progress(done, total)

    return [
        {
            name: fly(
                case, each.controller(case.aircraft), each.rng, partial(tick, _step_cost(case))
            )
            for name, case in each.by_name.items()
        }
        for each in by_target
    ]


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
    return Replay(fit=fit), rounded(t=t, logged=logged, simulated=simulated), failures


def _trial(
    acceptance: Acceptance, flown: _Cases, failures: list[str], conditions: Conditions
) -> Trial:
    steps, turns, figure_eight = acceptance.steps(), acceptance.turns(), acceptance.figure_eight()
    speed_ends, monte_carlo = acceptance.speed_ends(), acceptance.monte_carlo()
    reasons = failures + acceptance.reasons
    return Trial(
        verdict="fail" if reasons else "pass",
        reasons=reasons,
        axes=flown.axes,
        controller=flown.setup,
        steps=steps,
        turns=turns,
        figure_eight=figure_eight,
        speed_ends=speed_ends,
        monte_carlo=monte_carlo,
        airframe=conditions.airframe_name,
        seed=conditions.seed,
        traces=acceptance.traces,
    )


def _validation(
    loop: Run,
    flown: Mapping[UploadTarget, tuple[_Cases, dict[str, Trace]]],
    conditions: Conditions,
) -> Validation:
    replayed, replay_traces, failures = _replayed(loop, conditions)
    trials = {
        target: _trial(Acceptance(traces, loop.axis, PLACES[target]), each, failures, conditions)
        for target, (each, traces) in flown.items()
        if loop.axis in each.axes
    }
    return Validation(
        format=Validation.version(),
        axis=loop.axis,
        gains=loop.require_gains()._asdict(),
        margins=LoopMargins.model_validate(loop.record.margins),
        model=loop.require_model(),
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
    base = at_cruise(conditions.airframe, conditions.cruise_m_s)
    by_target: dict[UploadTarget, _Cases] = {}
    try:
        if on_companion:
            by_target["companion"] = _on_the_companion(base, loops[0], conditions)
        if setup:
            by_target["autopilot"] = _on_the_autopilot(base, loops, setup, conditions)
        traces = _fly_all(list(by_target.values()), progress)
        flown = dict(zip(by_target, zip(by_target.values(), traces, strict=True), strict=True))
        return {loop.axis: _validation(loop, flown, conditions) for loop in loops}
    except AirframeError as error:
        raise Refusal(str(error), code="airframe_cannot_fly") from error
