"""The most probable model by whitened prediction error, and the fits that rival it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from synth.attitude.experiment import Experiment, Trial
from synth.attitude.plant import Plant
from synth.attitude.structure import Model
from synth.linear import Array

# From a delay that is far off, a fit can settle on a false oscillation of the airframe instead.
FIRST_DELAYS_S = (0.025, 0.06, 0.11, 0.19, 0.29)
MAX_STEPS = 30
# Costs are negative logarithms of probability, so a gain of this much means nothing.
SETTLED_COST = 0.05
# No gyro is quieter, in rad/s. Data without noise would otherwise have no finite cost.
MIN_NOISE = 1e-4


@dataclass(frozen=True, eq=False)
class Fit:
    """A local optimum, with the slopes of its whitened prediction in units of the noise."""

    trial: Trial
    cost: float
    slopes: Array
    prior_curvature: Array

    @property
    def point(self) -> Array:
        return self.trial.point

    @property
    def noise(self) -> float:
        return _noise(self.trial)

    @property
    def errors(self) -> Array:
        return self.trial.noise.innovations / self.noise

    @cached_property
    def curvature(self) -> Array:
        return np.asarray(self.slopes @ self.slopes.T + np.diag(self.prior_curvature))

    def distance(self, point: Array) -> float:
        """How much the cost would rise on going to `point`, if it were quadratic."""
        step = point - self.point
        return float(step @ self.curvature @ step / 2)


def _noise(trial: Trial) -> float:
    return float(np.hypot(np.sqrt(np.mean(trial.noise.innovations**2)), MIN_NOISE))


def _cost(experiment: Experiment[Plant], trial: Trial) -> float:
    unknowns = experiment.unknowns
    surprise = (trial.point - unknowns.typical) / unknowns.spread
    return float(len(experiment.rows) * np.log(_noise(trial)) + surprise @ surprise / 2)


def _linearised(experiment: Experiment[Plant], trial: Trial) -> Fit:
    slopes = experiment.slopes(trial) / _noise(trial)
    return Fit(trial, _cost(experiment, trial), slopes, experiment.unknowns.spread**-2)


def descend(experiment: Experiment[Model], start: Array, known: tuple[Fit, ...] = ()) -> Fit:
    """By Levenberg-Marquardt. A descent that comes close to a `known` fit ends there."""
    unknowns = experiment.unknowns
    fit = _linearised(experiment, experiment.trial(start))
    caution = 1.0
    for _step in range(MAX_STEPS):
        pull = fit.slopes @ fit.errors - (fit.point - unknowns.typical) * fit.prior_curvature
        for _attempt in range(8):
            curvature = fit.curvature + caution * np.diag(fit.prior_curvature)
            point = unknowns.bounded_step(fit.point, curvature, pull)
            trial = experiment.trial(point)
            gain = fit.cost - _cost(experiment, trial)
            if gain > 0 or fit.distance(point) < SETTLED_COST:
                break
            caution = 8 * max(caution, 0.5)
        if not gain > 0:
            break
        for other in known:
            if other.distance(point) < 3 and other.cost < fit.cost - gain:
                return other
        fit, caution = _linearised(experiment, trial), caution / 4
        if gain < SETTLED_COST:
            break
    return fit


def first_guess(experiment: Experiment[Model]) -> Array:
    """The prior, with the rate scaled to the sizes of the signals, at the likeliest delay."""
    unknowns = experiment.unknowns
    rate = np.clip(experiment.rate.std() / max(experiment.command.std(), 1e-9), 0.1, 30)
    guesses = [
        unknowns.moved(unknowns.typical, {"rate": rate, "delay_s": delay_s})
        for delay_s in FIRST_DELAYS_S
    ]
    return min(guesses, key=lambda guess: _noise(experiment.trial(guess)))


def _rival_starts(experiment: Experiment[Model], best: Fit) -> list[Array]:
    """The same total lag, put mostly in the servo or mostly in the delay; and the axis's own."""
    unknowns = experiment.unknowns
    values = unknowns.values(best.point)
    lag_s = values["servo_lag_s"] + values["delay_s"]
    changes = [
        {"servo_lag_s": share * lag_s, "delay_s": (1 - share) * lag_s}
        for share in ([0.2] if values["servo_lag_s"] > lag_s / 2 else [0.8])
    ]
    return [unknowns.moved(best.point, c) for c in (*changes, *experiment.structure.rival_starts)]


def find_fits(experiment: Experiment[Model]) -> tuple[Fit, ...]:
    """The distinct optima that a range of starts lead to, the most probable first."""
    fits: tuple[Fit, ...] = (descend(experiment, first_guess(experiment)),)
    for start in _rival_starts(experiment, fits[0]):
        fit = descend(experiment, start, fits)
        if fit not in fits:
            fits = (*fits, fit)
    return tuple(sorted(fits, key=lambda fit: fit.cost))
