"""Flying some loops on their targets, and the record of it for each loop."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from groundstation.errors import Refusal
from groundstation.progress import Progress
from groundstation.runs import Run
from groundstation.runs.figures import LoopMargins
from groundstation.runs.stored import Document, now
from groundstation.runs.validation import (
    CONTROLLERS,
    Replay,
    StockSetup,
    Trial,
    UploadTarget,
    Validation,
    summary,
)
from groundstation.validation import programme
from groundstation.validation.airframes import numbers_of
from groundstation.validation.fleet import Fleet
from groundstation.validation.flights import Task, Trace, fly
from groundstation.validation.flyers import Flyer, OnboardFlyer, StockFlyer
from groundstation.validation.judging import Judge, rounded
from groundstation.validation.matching import at_cruise
from groundstation.validation.replay import replay, share_reproduced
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
    axes: list[AxisName]
    tasks: dict[str, Task]
    flyer: Callable[[Aircraft], Flyer]
    rng: np.random.Generator
    setup: StockSetup | None = None


def _on_the_companion(base: Airframe, roll: Run, conditions: Conditions) -> _Programme:
    rng = np.random.default_rng([conditions.seed, 0])
    tasks = programme.for_companion(Fleet(base, [roll]), conditions.flights, rng)
    flyer = partial(OnboardFlyer, parameters=Parameters().active | roll.gain_set)
    return _Programme(["roll"], tasks, flyer, rng)


def _on_the_autopilot(
    base: Airframe, loops: Sequence[Run], setup: StockSetup, conditions: Conditions
) -> _Programme:
    rng, fleet = np.random.default_rng([conditions.seed, 1]), Fleet(base, loops)
    tasks = programme.for_autopilot(fleet, setup, conditions.flights, rng)
    flyer = partial(StockFlyer, setup=setup, axes=fleet.axes)
    return _Programme(fleet.axes, tasks, flyer, rng, setup)


def _step_cost(task: Task) -> float:
    return BATCH_COST if np.ndim(task.aircraft.speed) else 1


def _fly_all(programmes: Sequence[_Programme], progress: Progress) -> list[dict[str, Trace]]:
    tasks = [task for each in programmes for task in each.tasks.values()]
    done, total = 0.0, sum(_step_cost(task) * round(task.duration_s / STEP_S) for task in tasks)

    def tick(cost: float) -> None:
        nonlocal done
        done += cost
        progress(done, total)

    return [
        {
            name: fly(task, each.flyer(task.aircraft), each.rng, partial(tick, _step_cost(task)))
            for name, task in each.tasks.items()
        }
        for each in programmes
    ]


def _replayed(loop: Run, conditions: Conditions) -> tuple[Replay, Document, list[str]]:
    """Its figure, its traces, and the reason why the simulator cannot be trusted, if any."""
    cruise = replace(conditions, airspeed_m_s=loop.airspeed or conditions.airspeed_m_s).cruise_m_s
    rates = replay(at_cruise(conditions.airframe, cruise), loop)
    fit, doubts = share_reproduced(*rates), []
    if fit < loop.data.held_out_fit / 2:
        doubts.append(
            f"The simulator reproduces only {100 * max(fit, 0):.0f} % of the logged {loop.axis} "
            "rate, so it cannot vouch for these gains. Fly again in calmer air."
        )
    liveliest = np.sort(np.argsort(rates[0].var(axis=1))[-PIECES_SHOWN:])
    gap = ((0, 0), (0, 1))  # breaks the line between two pieces
    logged, simulated = (
        np.degrees(np.pad(rate[liveliest], gap, constant_values=np.nan).ravel()) for rate in rates
    )
    t = STEP_S * np.arange(len(logged), dtype=float)
    return Replay(fit=fit), rounded(t=t, logged=logged, simulated=simulated), doubts


def _trial(judge: Judge, flown: _Programme, doubts: list[str], conditions: Conditions) -> Trial:
    steps, turns, figure_eight = judge.steps(), judge.turns(), judge.figure_eight()
    speed_ends, monte_carlo = judge.speed_ends(), judge.monte_carlo()
    reasons = doubts + judge.reasons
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
        traces=judge.traces,
    )


def _validation(
    loop: Run,
    flown: Mapping[UploadTarget, tuple[_Programme, dict[str, Trace]]],
    conditions: Conditions,
) -> Validation:
    replayed, replay_traces, doubts = _replayed(loop, conditions)
    trials = {
        target: _trial(Judge(traces, loop.axis, CONTROLLERS[target]), each, doubts, conditions)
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
    programmes: dict[UploadTarget, _Programme] = {}
    try:
        if on_companion:
            programmes["companion"] = _on_the_companion(base, loops[0], conditions)
        if setup:
            programmes["autopilot"] = _on_the_autopilot(base, loops, setup, conditions)
        traces = _fly_all(list(programmes.values()), progress)
        flown = dict(zip(programmes, zip(programmes.values(), traces, strict=True), strict=True))
        return {loop.axis: _validation(loop, flown, conditions) for loop in loops}
    except AirframeError as error:
        raise Refusal(f"{error} Give another --airframe.") from error
