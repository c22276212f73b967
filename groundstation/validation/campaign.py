"""The validation campaign and its verdict."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

import numpy as np

from groundstation.errors import InputError, Refusal
from groundstation.files.json_text import plain
from groundstation.flight import Array
from groundstation.progress import Progress, no_progress
from groundstation.runs import Run
from groundstation.runs.figures import LoopMargins
from groundstation.runs.run import VALIDATION
from groundstation.runs.stored import Document, now
from groundstation.runs.validation import FigureEight, MonteCarlo, Replay, Steps, Traces, Validation
from groundstation.validation.flights import Trace, fly, replay
from groundstation.validation.matching import matched
from onboard.parameters import Parameters
from sim.aircraft import STEP_S, Aircraft
from sim.airframe import Airframe, AirframeError, batch, stock_airframe
from sim.course import Course
from sim.turbulence import LIGHT
from synth.attitude.law import COMPANION_DELAY_S
from synth.attitude.response import STEP_RAD, measure_step

FLIGHTS, MOST_FLIGHTS = 100, 2000
STEP_START_S, HOLD_S = 1.0, 7.0
STEP_LEVELS = (0, 1, 0, -1)
STEPS_S, EIGHT_S, RANDOM_S, CALM_AFTER_S = STEP_START_S + 3 * HOLD_S, 50.0, 30.0, 21.0
# What the Monte Carlo draws from, beside the fit's uncertainty.
SPEED_RATIOS, TRIM_ERRORS, LINK_DELAYS_S = (0.85, 1.2), (-0.05, 0.05), (0.02, 0.06)
GUSTINESS = (0.3 * LIGHT, 1.5 * LIGHT)
DEMANDS_DEG, DEMAND_S = (-15, 15), 3.0
# What a pass needs.
MOST_OVERSHOOT_PERCENT, MOST_STEADY_ERROR_DEG = 40, 6
MOST_TRACKING_ERROR_DEG, MOST_RESIDUAL_RATE_DEG_S = 15, 3
MOST_TRACES = 30


def _fault(stop: str | None, residual_rate_deg_s: float) -> str | None:
    """What went wrong in a random flight, if anything did."""
    if stop:
        return stop
    if residual_rate_deg_s > MOST_RESIDUAL_RATE_DEG_S:
        return "still oscillating in calm air"
    return None


@dataclass
class _Campaign:
    run: Run
    base: Airframe
    rng: np.random.Generator
    tick: Callable[[], None]
    reasons: list[str] = field(default_factory=list)
    traces: Document = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.model, self.trim = self.run.require_model(), self.run.data.trim
        self.nominal = matched(self.base, self.model.delayed(COMPANION_DELAY_S), self.trim)
        self.parameters = Parameters().active | self.run.gain_set

    def _keep(self, name: str, **columns: Array) -> None:
        self.traces[name] = {key: plain(np.round(values, 2)) for key, values in columns.items()}

    def _fly(self, aircraft: Aircraft, demand: Any, duration_s: float, **more: float) -> Trace:
        return fly(aircraft, self.parameters, demand, duration_s, self.rng, self.tick, **more)

    def replay(self) -> Replay:
        airframe = matched(self.base, self.model, self.trim)
        logged, simulated = replay(airframe, self.run.records, self.rng)
        errors = np.nan_to_num(logged - simulated, nan=10.0)
        fit = float(1 - errors.var(axis=1).mean() / logged.var(axis=1).mean())
        if fit < self.run.data.held_out_fit / 2:
            self.reasons.append(
                f"The simulator reproduces only {100 * max(fit, 0):.0f} % of the logged roll rate, "
                "so it cannot vouch for these gains. Fly again in calmer air."
            )
        shown = [
            np.degrees(np.c_[rate[:6], np.full(len(rate[:6]), np.nan)].ravel())
            for rate in (logged, simulated)
        ]
        self._keep(
            "replay",
            t=STEP_S * np.arange(len(shown[0]), dtype=float),
            logged=shown[0],
            simulated=shown[1],
        )
        return Replay(fit=fit)

    def steps(self) -> Steps | None:
        def demand(t: float, _: object) -> float:
            return STEP_RAD * STEP_LEVELS[int((t - STEP_START_S + HOLD_S) / HOLD_S)]

        trace = self._fly(Aircraft(self.nominal, self.rng), demand, STEPS_S)
        t, roll, wanted = trace.t, trace.roll[:, 0], trace.demand[:, 0]
        self._keep(
            "steps",
            t=t,
            demand=np.degrees(wanted),
            roll=np.degrees(roll),
            aileron=100 * trace.aileron[:, 0],
        )
        if trace.stops[0]:
            self.reasons.append(f"In 20° steps the loop let go: {trace.stops[0]}.")
            return None
        first = (t >= STEP_START_S) & (t < STEP_START_S + HOLD_S)
        step = measure_step(t[first], roll[first] / STEP_RAD)
        ends = np.r_[np.flatnonzero(np.diff(wanted))[1:], len(t) - 1]
        steady = float(np.degrees(abs(roll - wanted)[ends].max()))
        if step.overshoot_percent > MOST_OVERSHOOT_PERCENT:
            self.reasons.append(
                f"A 20° step overshoots by {step.overshoot_percent:.0f} %, and "
                f"{MOST_OVERSHOOT_PERCENT} % is the most."
            )
        if steady > MOST_STEADY_ERROR_DEG:
            self.reasons.append(
                f"{HOLD_S:.0f} s after a 20° step the bank is still {steady:.0f}° off, and "
                f"{MOST_STEADY_ERROR_DEG}° is the most."
            )
        return Steps(**step._asdict(), steady_error_deg=steady)

    def figure_eight(self) -> FigureEight | None:
        course = Course("figure-eight", self.base.cruise_m_s)
        aircraft = Aircraft(self.nominal, self.rng, None, LIGHT, 0.12 * self.base.cruise_m_s)
        trace = self._fly(aircraft, lambda _, motion: course.bank(motion), EIGHT_S)
        columns = {"demand": np.degrees(trace.demand), "roll": np.degrees(trace.roll)}
        columns |= {"north": trace.north, "east": trace.east}
        self._keep("figure_eight", t=trace.t[::2], **{k: v[::2, 0] for k, v in columns.items()})
        if trace.stops[0]:
            self.reasons.append(f"In the figure-eight the loop let go: {trace.stops[0]}.")
            return None
        error = float(np.degrees(np.sqrt(np.mean((trace.roll - trace.demand) ** 2))))
        if error > MOST_TRACKING_ERROR_DEG:
            self.reasons.append(
                f"In the figure-eight the bank is {error:.0f}° off (RMS), and "
                f"{MOST_TRACKING_ERROR_DEG}° is the most."
            )
        return FigureEight(rms_error_deg=error)

    def monte_carlo(self, flights: int) -> MonteCarlo:
        """Random demands in gusts, and then calm air, in which all motion must die away."""
        draw, models = self.rng.uniform, self.run.ensemble
        airframes = []
        for index in range(flights):
            model = models[index % len(models)].delayed(draw(*LINK_DELAYS_S))
            airframes.append(matched(self.base, model, self.trim + draw(*TRIM_ERRORS)))
        speeds = self.base.cruise_m_s * draw(*SPEED_RATIOS, flights)
        aircraft = Aircraft(batch(airframes), self.rng, speeds, draw(*GUSTINESS, flights))
        demands = np.radians(draw(*DEMANDS_DEG, (round(RANDOM_S / DEMAND_S), flights)))

        def demand(t: float, _: object) -> Array:
            return np.asarray(demands[int(t / DEMAND_S)] * (t < CALM_AFTER_S))

        trace = self._fly(aircraft, demand, RANDOM_S, calm_after_s=CALM_AFTER_S)
        errors = np.degrees(trace.roll - trace.demand)
        residual = np.degrees(trace.rate[trace.t > RANDOM_S - 2].std(axis=0))
        outcomes = [_fault(stop, rate) for stop, rate in zip(trace.stops, residual, strict=True)]
        failures = Counter(filter(None, outcomes))
        self.reasons += [
            f"{n} of {flights} random flights failed: {why}." for why, n in failures.items()
        ]
        rms = np.sqrt(np.mean(errors**2, axis=0))
        worst_first = np.argsort(-np.where([*map(bool, outcomes)], np.inf, rms))[:MOST_TRACES]
        self._keep("monte_carlo", t=trace.t[::4], errors=errors[::4, worst_first].T)
        finished = rms[np.isfinite(rms)]
        return MonteCarlo(
            flights=flights,
            failed=failures.total(),
            median_rms_error_deg=np.median(finished) if len(finished) else None,
            worst_rms_error_deg=finished.max() if len(finished) else None,
            saturation=float(np.mean(abs(trace.aileron) >= self.parameters["RT_OUT_MAX"])),
        )


def fly_campaign(
    run: Run,
    airframe: Airframe | None = None,
    flights: int = FLIGHTS,
    seed: int = 0,
    progress: Progress = no_progress,
) -> Validation:
    """Flies the campaign, and stores its result in the run.

    `airframe` gives what a roll log cannot: size, pitch behaviour, stall and servo rate.
    """
    if not 1 <= flights <= MOST_FLIGHTS:
        raise InputError(f"Ask for 1 to {MOST_FLIGHTS} flights.")
    base = airframe or stock_airframe("al37")
    base = replace(
        base.scaled_to(max(run.airspeed or base.cruise_m_s, 5)), name="The matched aircraft"
    )
    steps, total = count(1), (STEPS_S + EIGHT_S + RANDOM_S) / STEP_S
    try:
        campaign = _Campaign(
            run, base, np.random.default_rng(seed), lambda: progress(next(steps), total)
        )
        replayed, stepped = campaign.replay(), campaign.steps()
        figure_eight, monte_carlo = campaign.figure_eight(), campaign.monte_carlo(flights)
    except AirframeError as error:
        raise Refusal(f"{error} Give another --airframe.") from error
    validation = Validation(
        format=Validation.version(),
        verdict="fail" if campaign.reasons else "pass",
        reasons=campaign.reasons,
        gains=run.require_gains()._asdict(),
        margins=LoopMargins.model_validate(run.record.margins),
        model=campaign.model,
        replay=replayed,
        steps=stepped,
        figure_eight=figure_eight,
        monte_carlo=monte_carlo,
        airframe=airframe.name if airframe else "al37",
        airspeed_m_s=base.cruise_m_s,
        seed=seed,
        created=now(),
        traces=Traces(**campaign.traces),
    )
    validation.write(run.folder / VALIDATION, indent=None)
    return validation


def validate(
    run: Run,
    airframe: Airframe | None = None,
    flights: int = FLIGHTS,
    seed: int = 0,
    progress: Progress = no_progress,
) -> Document:
    """`fly_campaign` for scripts: its result as the JSON of validation.json."""
    return fly_campaign(run, airframe, flights, seed, progress).as_json()
