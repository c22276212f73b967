"""The test cases: the flights that make up one target's trial."""

import math
from collections.abc import Sequence

import numpy as np

from groundstation.firmware.manoeuvres import STEEP_BANK
from groundstation.firmware.onboard import ONBOARD
from groundstation.validation.controllers import STEEPEST_DEMAND_DEG
from groundstation.validation.expectations import Expectations
from groundstation.validation.flights import Case, Demands
from groundstation.validation.model_matching import level_at, retrimmed_for
from groundstation.validation.samples import AircraftSamples, with_thrust_for
from sim.aircraft import Aircraft, Motion
from sim.airframe import Airframe
from sim.course import Course
from sim.pilot import pitch_for_height
from sim.trim import can_manoeuvre
from sim.turbulence import LIGHT
from sim.values import Value
from synth.attitude.law import AxisName
from synth.axes import AXES
from synth.yaw.response import AFTER_KICK_S, KICK, KICK_S, REVERSAL_BANK, REVERSAL_S, TURNING_S

# A schedule's rows are seconds, bank and pitch.
Schedule = Sequence[tuple[float, Value, Value]]
BANK_STEP, PITCH_STEP = AXES["roll"].step_rad, AXES["pitch"].step_rad
STEP_START_S, HOLD_S = 1.0, 7.0
STEP_LEVELS = ((STEP_START_S, 0), (HOLD_S, 1), (HOLD_S, 0), (HOLD_S, -1))
TURNS = ((1, 0, 0), (5, STEEP_BANK, 0), (2, 0, 0), (5, -STEEP_BANK, 0), (3, 0, 0))
# Half a step in pitch, as a whole one would stall an aircraft that is slow already.
AT_SPEED = ((1, 0, 0), (3, BANK_STEP, PITCH_STEP / 2), (3, -BANK_STEP, -PITCH_STEP / 2), (9, 0, 0))
REVERSAL = ((TURNING_S, -REVERSAL_BANK, 0), (REVERSAL_S, REVERSAL_BANK, 0))
PEDAL_S, AFTER_PEDAL_S = 4.0, 7.0
MOST_AILERON_IN_A_SLIP = 0.6
EIGHT_S, WIND_SHARE = 50.0, 0.12

# What the Monte Carlo draws from, beside the fit's uncertainty.
SPEED_RATIOS, LINK_DELAYS_S = (0.85, 1.2), (0.02, 0.06)
GUSTINESS = (0.3 * LIGHT, 1.5 * LIGHT)
RANDOM_BANK, RANDOM_PITCH = math.radians(15), math.radians(6)
DEMANDS, DEMAND_S, CALM_S = 7, 3.0, 9.0
# A dive goes past the top speed.
DIVE_OVER_FAST = 1.15
STEEPEST_PITCH = math.radians(35)


def _scheduled(aircraft: Aircraft, schedule: Schedule, calm_after_s: float = math.inf) -> Case:
    ends = np.cumsum([seconds for seconds, _, _ in schedule])

    def demands(t: float, _: Motion) -> tuple[Value, Value]:
        return schedule[int(ends.searchsorted(t + 1e-9))][1:]

    return Case(aircraft, demands, float(ends[-1]), calm_after_s)


def _steps(aircraft: Aircraft, axis: AxisName) -> Case:
    bank, pitch = (BANK_STEP, 0.0) if axis == "roll" else (0.0, PITCH_STEP)
    return _scheduled(aircraft, [(s, level * bank, level * pitch) for s, level in STEP_LEVELS])


def _with_pedal(aircraft: Aircraft, pedal: float, held_s: float, after_s: float) -> Case:
    return _scheduled(aircraft, [(held_s + after_s, 0, 0)])._replace(pedal=pedal, pedal_s=held_s)


def _most_pedal(a: Airframe) -> float:
    """Full stick, or as much as the ailerons can hold the wings level against."""
    rolling = a.roll_rudder - a.roll_beta * a.yaw_rudder / a.yaw_beta
    return float(1 / max(abs(rolling) / (MOST_AILERON_IN_A_SLIP * a.roll_aileron), 1))


def _in_calm_air(best: Airframe, axis: AxisName, rng: np.random.Generator) -> dict[str, Case]:
    """Those that are this axis's own."""
    if axis != "yaw":
        return {f"{axis} steps": _steps(Aircraft(best, rng), axis)}
    return {
        "reversal": _scheduled(Aircraft(best, rng), REVERSAL),
        "kick": _with_pedal(Aircraft(best, rng), KICK, KICK_S, AFTER_KICK_S),
        "pedal": _with_pedal(Aircraft(best, rng), _most_pedal(best), PEDAL_S, AFTER_PEDAL_S),
    }


def _along_the_eight(aircraft: Aircraft) -> Demands:
    course = Course("figure-eight", aircraft.speed)

    def demands(_: float, motion: Motion) -> tuple[Value, Value]:
        return course.bank(motion), pitch_for_height(aircraft, motion) - aircraft.level_pitch

    return demands


def _figure_eight(airframe: Airframe, rng: np.random.Generator) -> Case:
    aircraft = Aircraft(airframe, rng, None, LIGHT, WIND_SHARE * airframe.cruise_m_s)
    return Case(aircraft, _along_the_eight(aircraft), EIGHT_S)


def _monte_carlo(
    samples: AircraftSamples, link_delays_s: Sequence[float], rng: np.random.Generator
) -> Case:
    """Random demands in gusts, and then calm air, in which all motion must die away."""
    airframes, count = samples.random(link_delays_s, rng), len(link_delays_s)
    speeds = samples.base.cruise_m_s * rng.uniform(*SPEED_RATIOS, count)
    speeds = np.where(can_manoeuvre(airframes, speeds), speeds, samples.base.cruise_m_s)
    aircraft = Aircraft(level_at(airframes, speeds), rng, speeds, rng.uniform(*GUSTINESS, count))
    schedule: list[tuple[float, Value, Value]] = [
        (DEMAND_S, RANDOM_BANK * bank, RANDOM_PITCH * pitch)
        for bank, pitch in rng.uniform(-1, 1, (DEMANDS, 2, count))
    ]
    return _scheduled(aircraft, [*schedule, (CALM_S, 0, 0)], calm_after_s=DEMANDS * DEMAND_S)


def _towards(airframe: Airframe, ratio: float, rng: np.random.Generator) -> Aircraft:
    """At the speed nearest to `ratio` times its cruise at which it can still manoeuvre."""
    end = ratio * airframe.cruise_m_s
    airframe = with_thrust_for(airframe, end)
    speeds = np.linspace(end, airframe.cruise_m_s, 21)
    possible = speeds[can_manoeuvre(airframe, speeds)]
    speed = float(possible[0] if len(possible) else airframe.cruise_m_s)
    return Aircraft(level_at(retrimmed_for(airframe, speed), speed), rng, speed)


def _on_any_target(
    best: Airframe, expected: Expectations, rng: np.random.Generator
) -> dict[str, Case]:
    return {
        "slow": _scheduled(_towards(best, expected.speeds.slow, rng), AT_SPEED),
        "fast": _scheduled(_towards(best, expected.speeds.fast, rng), AT_SPEED),
        "low_reading": _scheduled(Aircraft(best, rng), AT_SPEED)._replace(reading=expected.reading),
        "figure_eight": _figure_eight(best, rng),
    }


def _at_full_stick(
    best: Airframe, axes: Sequence[AxisName], expected: Expectations, rng: np.random.Generator
) -> dict[str, Case]:
    """Each starts at the top speed or beyond it, and ends in peace."""
    bank = min(expected.stick_rad[0], math.radians(STEEPEST_DEMAND_DEG))
    pitch = min(expected.stick_rad[1] / 2, STEEPEST_PITCH)
    rolling = [(1, 0, 0), (3, bank, 0), (3, -bank, 0), (8, 0, 0)]
    pitching = [(1, 0, 0), (2, 0, -pitch), (2, 0, pitch), (9, 0, 0)]
    diving = [(4, 0, -pitch), (2.5, 0, pitch), (9, 0, 0)]
    fast, cases = expected.speeds.fast, {}
    if "roll" in axes or "yaw" in axes:
        cases["roll full stick"] = _scheduled(_towards(best, fast, rng), rolling)
    if "pitch" in axes:
        cases["pitch full stick"] = _scheduled(_towards(best, fast, rng), pitching)
        cases["pull_out"] = _scheduled(_towards(best, DIVE_OVER_FAST * fast, rng), diving)
    return {name: case._replace(has_load=True) for name, case in cases.items()}


def for_companion(
    samples: AircraftSamples, expected: Expectations, flights: int, rng: np.random.Generator
) -> dict[str, Case]:
    best = samples.best(ONBOARD.delay_s)
    return {
        "roll steps": _steps(Aircraft(best, rng), "roll"),
        **_on_any_target(best, expected, rng),
        "monte_carlo": _monte_carlo(samples, rng.uniform(*LINK_DELAYS_S, flights).tolist(), rng),
    }


def for_autopilot(
    samples: AircraftSamples, expected: Expectations, flights: int, rng: np.random.Generator
) -> dict[str, Case]:
    """Each axis has its own steps and full stick. In the rest, all of the axes move at once."""
    best = samples.best(link_delay_s=0)
    by_name: dict[str, Case] = {}
    for axis in samples.axes:
        by_name |= _in_calm_air(best, axis, rng)
    if "pitch" in samples.axes:
        by_name["turns"] = _scheduled(Aircraft(best, rng), TURNS)
    return by_name | {
        **_at_full_stick(best, samples.axes, expected, rng),
        **_on_any_target(best, expected, rng),
        "monte_carlo": _monte_carlo(samples, [0.0] * flights, rng),
    }
