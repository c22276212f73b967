"""The search for a lightly damped mode, and how large a one the flight could have missed."""

from dataclasses import dataclass

import numpy as np

from synth.attitude.experiment import Experiment
from synth.attitude.fitting import Fit, levenberg_marquardt
from synth.attitude.structure import Resonance
from synth.linear import Array

FREQUENCY_COUNT = 26  # about as far apart as a peak is wide
# The logarithm of the odds from which a mode counts as seen.
SEEN = 6.0


@dataclass(frozen=True, eq=False)
class Search:
    """What the flight says of a mode at each frequency, a row each."""

    points: Array  # the fit, with a mode of no size at that frequency
    directions: Array  # how the parameters move for a unit of the mode's share
    shares: Array
    share_errors: Array
    log_odds: Array  # for that mode against none

    def likeliest(self) -> Array:
        best = np.argmax(self.log_odds)
        return np.asarray(self.points[best] + self.shares[best] * self.directions[best])

    def draws(self, quantiles: Array, normals: Array) -> Array:
        """Points with a mode, each as often as the flight makes it likely."""
        odds = np.cumsum(np.exp(self.log_odds - self.log_odds.max()))
        chosen = np.searchsorted(odds, quantiles * odds[-1])
        shares = self.shares[chosen] + normals * self.share_errors[chosen]
        return np.asarray(self.points[chosen] + shares[:, None] * self.directions[chosen])


def search(experiment: Experiment, fit: Fit, resonance: Resonance, inflation: float) -> Search:
    """Bayesian regression on the mode's share. `inflation` multiplies the noise's variance."""
    parameters = experiment.parameters
    share, frequency = (parameters.names.index(n) for n in (resonance.share, resonance.frequency))
    points = np.tile(fit.point, (FREQUENCY_COUNT, 1))
    points[:, frequency] = np.linspace(
        parameters.lower[frequency], parameters.upper[frequency], FREQUENCY_COUNT
    )
    unit = np.eye(len(fit.point))[share]
    jacobian = experiment.changes(fit.prediction, points + unit) / fit.noise
    # The other parameters give way to the mode as far as they can.
    overlap = jacobian @ fit.jacobian.T
    yielding = np.linalg.solve(fit.hessian, overlap.T).T
    information = (np.sum(jacobian**2, axis=1) - np.sum(overlap * yielding, axis=1)) / inflation
    precision = information + fit.prior_precision[share]
    shares = jacobian @ fit.errors / inflation / precision
    log_odds = (shares**2 * precision - np.log(precision / fit.prior_precision[share])) / 2
    return Search(points, unit - yielding, shares, precision**-0.5, log_odds)


def with_resonance(experiment: Experiment, fit: Fit, found: Search) -> Fit:
    """`fit`, or a better one with the mode if that was seen."""
    if found.log_odds.max() < SEEN:
        return fit
    parameters = experiment.parameters
    start = np.clip(found.likeliest(), parameters.lower, parameters.upper)
    better = levenberg_marquardt(experiment, start)
    return better if better.cost < fit.cost else fit
