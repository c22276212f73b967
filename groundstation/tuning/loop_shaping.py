"""The crispest tune of an autopilot's own controller: the least error in gusts, within limits.

The feed-forward is the aircraft's inverse gain. A search finds τ, P, I and D.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from groundstation.firmware.autopilot import Autopilot
from groundstation.firmware.conditions import Condition
from groundstation.firmware.design import MANOEUVRE_RAD_S, CascadeGains
from groundstation.firmware.load import FILTER_LAG_OVER_TAU
from groundstation.firmware.px4 import Px4
from groundstation.firmware.target import Parameters
from synth.attitude.identification import Identification
from synth.attitude.margins import FREQUENCIES, MAX_SENSITIVITY, NEEDED_PHASE_DEG, third_lowest
from synth.attitude.nyquist import phase_margin_deg, stability_margin
from synth.attitude.response import gust_spectrum
from synth.linear import Array, ComplexArray

# The judge's own frequencies: all of those at which a structure may ring, and a few below them.
FLEXING_RAD_S = 19, 130
_FIRST, _LOWEST_MODE, _LAST = np.searchsorted(FREQUENCIES, [0.2, *FLEXING_RAD_S])
GRID = np.r_[_FIRST:_LOWEST_MODE:5, _LOWEST_MODE:_LAST]
OMEGA = FREQUENCIES[GRID]
S, IS_FLEXING = 1j * OMEGA, OMEGA > 30
MANOEUVRE = np.searchsorted(OMEGA, MANOEUVRE_RAD_S)
WIDTHS = np.gradient(OMEGA)
GUSTS = gust_spectrum(OMEGA) * WIDTHS

SPARE = 0.01  # of each limit of the verdict, so that the search ends inside it
LEAST_DISTANCE = 0.1  # from instability, where the loop need only be stable
MAX_FLEXING_GAIN = 0.9  # of any model's loop, so that its mode is stable whatever the phase
MAX_JITTER = 0.02  # RMS, of the travel, from the gyro's noise and vibration
MAX_PEAK = 1.1  # of the response to a demand, at any speed
MAX_RATE_ERROR = 0.12
MAX_TRIM_S = 4.0  # for the integrator to take up a change of trim
MAX_DAMPING = 1.3  # travel for each rad/s
KICK_RAD_S = 3.0  # a step in the demand jerks the servo by what is quicker than this
SLEW_LIMITED = 0.1  # what ArduPlane's slew limiter may leave of P and D
PRICE_OF_TAU = 0.3  # so many per cent less error must pay for one per cent more of it
# Of a limit's squared excess. Those of the verdict come first, where not all can be kept.
VERDICT_PENALTY, OTHER_PENALTY = 300, 30
AT_A_LIMIT = -0.02
# Of P and of the added I, over the feed-forward, and of D over P. No tune needs more room.
SEARCH_BOUNDS = (0.01, 30), (0.01, 100), (0.001, 0.3)


class Shaped(NamedTuple):
    cascade: CascadeGains
    limits: list[str]  # those that hold it back, as they go in a sentence


class Trial(NamedTuple):
    cascade: CascadeGains
    aim: float  # to be made least
    excesses: Mapping[str, float]  # over each limit, as a share of it
    cost: float  # the aim, with a penalty for each excess


class Loops:
    """An autopilot on each model of the aircraft, with a row for each flight condition."""

    def __init__(
        self,
        autopilot: Autopilot,
        present: Parameters,
        plant: Identification,
        conditions: Sequence[Condition],
    ) -> None:
        axis, cruise = plant.axis.name, conditions[0]
        self._conditions, self._rate_noise = conditions, plant.rate_noise
        self._limits = plant.axis.shaping_limits
        self._has_demand_filter = bool(autopilot.names[axis].demand_filter)
        self._is_px4 = isinstance(autopilot, Px4)
        any_tune = autopilot.cascade_values(CascadeGains(1, 1, 1, 1), axis, present, cruise)
        self._law = autopilot.law({**present, **any_tune}, axis, cruise)
        units = np.array([autopilot.unit_gains(present, each) for each in conditions])
        self._forward, self._feedback = (units / units[0]).T[..., np.newaxis]

        plants = [each.plant_of(plant) for each in conditions]
        self._best = np.array([p.best_response.frequency_responses[0, GRID] for p in plants])
        ensembles = np.array([p.responses.frequency_responses[:, GRID] for p in plants])
        self._ensembles = ensembles.astype(np.complex64)  # which halves the search's time
        self._flexing = abs(ensembles[..., IS_FLEXING]).max(axis=1)
        self._is_lasting = np.array([each.name != "launch" for each in conditions])

    def _laws(self, cascade: CascadeGains) -> tuple[ComplexArray, ComplexArray]:
        """The control for a unit of demanded rate, and against a unit of measured rate."""
        lag_s = 1 / (2 * np.pi * cascade.demand_filter_hz) if self._has_demand_filter else 0.0
        gains = {name: getattr(cascade, name) for name in ("k_ff", "k_p", "k_i", "k_d")}
        law = replace(self._law, demand_lag_s=lag_s, **gains)
        forward, on_demand, on_rate = law.frequency_responses(OMEGA)
        return self._forward * forward + self._feedback * on_demand, self._feedback * on_rate

    def _verdict_excesses(self, feedback: ComplexArray) -> dict[str, float]:
        loops = self._ensembles * feedback.astype(np.complex64)[:, np.newaxis]
        distances = third_lowest(stability_margin(loops).T).tolist()
        excesses = {}
        for condition, distance, own in zip(self._conditions, distances, loops, strict=True):
            needed = LEAST_DISTANCE if condition.name == "launch" else 1 / MAX_SENSITIVITY
            excess = 2 * (needed - distance)
            if condition.name in ("cruise", "flaps"):
                phase_deg = float(third_lowest(phase_margin_deg(own)))
                excess = max(excess, 1 - phase_deg / NEEDED_PHASE_DEG)
            excesses[f"the margins {condition.text}"] = excess + SPARE
        return excesses

    def _other_excesses(
        self, cascade: CascadeGains, on_demand: ComplexArray, on_rate: ComplexArray
    ) -> dict[str, float]:
        best, lasting, outer = self._best, self._is_lasting, on_demand / cascade.tau
        feedback = outer + on_rate * S
        flexing = (self._flexing * abs(feedback[:, IS_FLEXING]))[lasting].max()
        quick_gain = np.sqrt(np.average(abs(on_rate[0]) ** 2, weights=WIDTHS * IS_FLEXING))
        jitter = self._rate_noise * quick_gain
        # ArduPlane rounds navigation's steps off in its demand filter. PX4 has none, as it limits
        # their slew before they reach the loop, so there the same lag stands for that.
        steps = 1 / (1 + S * FILTER_LAG_OVER_TAU * cascade.tau) if self._is_px4 else 1.0
        kick = np.sqrt(abs(outer[0] * steps) ** 2 @ (WIDTHS * (OMEGA > KICK_RAD_S)))
        work = max(quick_gain / self._limits.quick_gain, kick / self._limits.kick) / cascade.k_ff
        peak = abs(outer * best / (1 + feedback * best))[lasting].max()
        rate = abs(on_demand * S * best / (1 + on_rate * S * best))[0, MANOEUVRE]
        k_angle, _, k_int = cascade.feedback_gains
        cut = replace(cascade, k_p=SLEW_LIMITED * cascade.k_p, k_d=SLEW_LIMITED * cascade.k_d)
        cut_demand, cut_rate = self._laws(cut)
        when_cut = stability_margin((cut_demand / cut.tau + cut_rate * S) * best)[lasting].min()
        # PX4 has no slew limiter, but needs the limit too: with more I beside P, the phase margin
        # would fall as the gains are backed off, and the gentler presets would fail.
        cut_limit = "I's share of the gain" if self._is_px4 else "stability under the slew limiter"
        return {
            "a wing or tail that may flex": np.log(flexing / MAX_FLEXING_GAIN),
            "the gyro's noise and vibration": np.log(max(jitter, 1e-9) / MAX_JITTER),
            "the servo's work": np.log(work),
            "the integrator's wind-up": np.log(
                k_int / k_angle / self._limits.integral_corner_rad_s
            ),
            "overshoot": np.log(peak / MAX_PEAK),
            "following a demanded rate": 3 * (abs(rate - 1) - MAX_RATE_ERROR),
            "the control's travel": np.log(cascade.k_p / MAX_DAMPING),
            cut_limit: LEAST_DISTANCE - when_cut,
        }

    def trial(self, cascade: CascadeGains) -> Trial:
        on_demand, on_rate = self._laws(cascade)
        feedback = on_demand / cascade.tau + on_rate * S
        error = np.sqrt(abs(self._best[0] / (1 + feedback[0] * self._best[0])) ** 2 @ GUSTS)
        aim = float(np.log(error) + PRICE_OF_TAU * np.log(cascade.tau))
        of_verdict = self._verdict_excesses(feedback)
        others = self._other_excesses(cascade, on_demand, on_rate)
        penalty = VERDICT_PENALTY * sum(max(excess, 0) ** 2 for excess in of_verdict.values())
        penalty += OTHER_PENALTY * sum(max(excess, 0) ** 2 for excess in others.values())
        return Trial(cascade, aim, of_verdict | others, aim + float(penalty))


def crispest(
    loops: Loops, k_ff: float, taus_s: tuple[float, float], has_derivative: bool
) -> Shaped:
    """With a time constant within `taus_s`.

    The best tune lies where several limits meet, and a simplex stalls on the ridges that they
    make. So SLSQP follows them there, from a coarse grid. A simplex has the last word, since
    the limits have corners, and cannot always all be kept.
    """
    from scipy import optimize

    trials: dict[tuple[float, ...], Trial] = {}

    def trial(point: Iterable[float]) -> Trial:
        """From the logarithms of τ and of the three ratios of SEARCH_BOUNDS."""
        key = tuple(point)
        if key not in trials:
            tau, p, more_i, d = np.exp(key).tolist()
            tau = min(max(tau, taus_s[0]), taus_s[1])
            k_i = k_ff * ((1 + p) / MAX_TRIM_S + more_i)
            k_d = k_ff * p * d if has_derivative else 0.0
            filter_hz = 1 / (2 * np.pi * FILTER_LAG_OVER_TAU * tau)
            trials[key] = loops.trial(CascadeGains(tau, k_ff, k_ff * p, k_i, k_d, filter_hz))
        return trials[key]

    def cost(point: Iterable[float]) -> float:
        log_tau, *_ = point
        # Beyond its bounds the time constant changes nothing, so this leads the search back.
        return trial(point).cost + float(log_tau - np.log(trial(point).cascade.tau)) ** 2

    def room(point: Array) -> Array:
        return -np.array([*trial(point).excesses.values()])

    def best() -> Array:
        return np.array(min(trials, key=cost))

    for each in product(np.geomspace(*taus_s, 4), (0.05, 0.2, 0.6, 1.5), [0.4], [0.02]):
        trial(np.log(each))
    optimize.minimize(  # type: ignore[call-overload]
        lambda point: trial(point).aim,
        best(),
        method="SLSQP",
        bounds=np.log([taus_s, *SEARCH_BOUNDS]).tolist(),
        constraints=optimize.NonlinearConstraint(room, 0, np.inf),
        options={"eps": 0.02, "ftol": 0.001, "maxiter": 25},
    )
    simplex = best() + 0.25 * np.vstack([np.zeros(4), np.diag([0.5, 1, 2, 1.5])])
    optimize.minimize(
        cost,
        simplex[0],
        method="Nelder-Mead",
        options={"initial_simplex": simplex, "xatol": 0.15, "fatol": 0.004, "maxfev": 130},
    )
    found = trial(best())
    return Shaped(found.cascade, [n for n, excess in found.excesses.items() if excess > AT_A_LIMIT])
