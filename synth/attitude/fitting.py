"""Maximum a posteriori estimation by the prediction-error method, from several starts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from synth.attitude.experiment import Experiment, Prediction
from synth.attitude.model_error import ModelError
from synth.attitude.whitening import noise_level
from synth.linear import Array

# From a delay that is far off, a fit can settle on a false oscillation of the airframe instead.
FIRST_DELAYS_S = (0.025, 0.06, 0.11, 0.19, 0.29)
MAX_STEPS = 30
# Costs are negative logarithms of probability, so a gain of this much means nothing.
SETTLED_COST = 0.05


@dataclass(frozen=True, eq=False)
class Fit:
    """A local optimum, whose whitened errors and their Jacobian are in units of the noise."""

    prediction: Prediction
    model_error: ModelError
    cost: float
    noise: float  # the RMS of the whitened errors, in rad/s
    errors: Array
    jacobian: Array
    prior_precision: Array

    @property
    def point(self) -> Array:
        return self.prediction.point

    @cached_property
    def hessian(self) -> Array:
        """Gauss-Newton's, of the cost."""
        return np.asarray(self.jacobian @ self.jacobian.T + np.diag(self.prior_precision))

    def distance(self, point: Array) -> float:
        """How much the cost would rise on going to `point`, if it were quadratic."""
        step = point - self.point
        return float(step @ self.hessian @ step / 2)


def _cost(experiment: Experiment, prediction: Prediction, model_error: ModelError) -> float:
    parameters = experiment.parameters
    noise = noise_level(model_error.discounted(prediction.noise.innovations))
    deviation = (prediction.point - parameters.prior_mean) / parameters.prior_std
    return float(len(prediction.noise.innovations) * np.log(noise) + deviation @ deviation / 2)


def _linearised(experiment: Experiment, prediction: Prediction) -> Fit:
    model_error = experiment.model_error(prediction)
    errors = model_error.discounted(prediction.noise.innovations)
    jacobian = model_error.discounted(experiment.jacobian(prediction))
    cost, noise = _cost(experiment, prediction, model_error), noise_level(errors)
    prior_precision = experiment.parameters.prior_std**-2
    return Fit(
        prediction, model_error, cost, noise, errors / noise, jacobian / noise, prior_precision
    )


def levenberg_marquardt(experiment: Experiment, start: Array, known: tuple[Fit, ...] = ()) -> Fit:
    """The nearest minimum, within bounds, of the negative log posterior

        N ln σ(θ) + |(θ - prior_mean) / prior_std|² / 2

    where σ is the RMS of the N whitened errors in the rate, in rad/s. SciPy's `least_squares` does
    not serve: this cost is no sum of squares, and a search that nears a `known` fit must end there.
    """
    parameters = experiment.parameters
    fit = _linearised(experiment, experiment.predict(start))
    damping = 1.0
    for _step in range(MAX_STEPS):
        of_prior = (fit.point - parameters.prior_mean) * fit.prior_precision
        gradient = of_prior - fit.jacobian @ fit.errors
        for _attempt in range(8):
            hessian = fit.hessian + damping * np.diag(fit.prior_precision)
            point = parameters.bounded_step(fit.point, hessian, -gradient)
            prediction = experiment.predict(point)
            decrease = fit.cost - _cost(experiment, prediction, fit.model_error)
            if decrease > 0 or fit.distance(point) < SETTLED_COST:
                break
            damping = 8 * max(damping, 0.5)
        if not decrease > 0:
            break
        for other in known:
            if other.distance(point) < 3 and other.cost < fit.cost - decrease:
                return other
        fit, damping = _linearised(experiment, prediction), damping / 4
        if decrease < SETTLED_COST:
            break
    return fit


def first_guess(experiment: Experiment) -> Array:
    """The prior, with the rate scaled to the sizes of the signals, at the likeliest delay."""
    parameters = experiment.parameters
    rate = np.clip(experiment.rate.std() / max(experiment.command.std(), 1e-9), 0.1, 30)
    guesses = [
        parameters.moved(parameters.prior_mean, {"rate": rate, "delay_s": delay_s})
        for delay_s in FIRST_DELAYS_S
    ]
    return min(guesses, key=lambda guess: noise_level(experiment.predict(guess).noise.innovations))


def _restarts(experiment: Experiment, best: Fit) -> list[Array]:
    """The same total lag, put mostly in the servo or mostly in the delay; and the axis's own."""
    parameters = experiment.parameters
    values = parameters.values(best.point)
    lag_s = values["servo_lag_s"] + values["delay_s"]
    share = 0.2 if values["servo_lag_s"] > lag_s / 2 else 0.8
    swapped = {"servo_lag_s": share * lag_s, "delay_s": (1 - share) * lag_s}
    changes = swapped, *experiment.rough_fits(), *experiment.structure.restarts
    return [parameters.moved(best.point, each) for each in changes]


def find_fits(experiment: Experiment) -> tuple[Fit, ...]:
    """The distinct optima that a range of starts lead to, the most probable first."""
    fits: tuple[Fit, ...] = (levenberg_marquardt(experiment, first_guess(experiment)),)
    for start in _restarts(experiment, fits[0]):
        fit = levenberg_marquardt(experiment, start, fits)
        if fit not in fits:
            fits = (*fits, fit)
    return tuple(sorted(fits, key=lambda fit: fit.cost))
