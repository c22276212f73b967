"""The search for a lightly damped mode, and how large a one the flight could have missed."""

from dataclasses import dataclass

import numpy as np

from synth.attitude.experiment import Experiment
from synth.attitude.fitting import Fit, levenberg_marquardt
from synth.attitude.flexing import Resonance
from synth.linear import Array

# The logarithm of the odds from which a mode counts as seen.
SEEN = 6.0
# Where the flight says nothing, a missed mode is no larger than this many of the prior's standard
# deviations, which is more than a whole wing or tail makes.
MISSED_PRIOR_DEVIATIONS = 1.7


@dataclass(frozen=True, eq=False)
class Search:
    """What the flight says of a mode at each frequency, a row each."""

    points: Array  # the fit, with a mode of no size at that frequency
    directions: Array  # how the parameters move for a unit of the mode's share
    shares: Array
    missed: Array  # by how much each share may be off
    log_odds: Array  # for that mode against none

    def toward_likeliest(self, way: float) -> Array:
        best = np.argmax(self.log_odds)
        return np.asarray(self.points[best] + way * self.shares[best] * self.directions[best])

    def draws(self, quantiles: Array, normals: Array) -> Array:
        """Points with a mode: half where the flight hints at one, and half at any frequency.

        A third have the largest that it could have missed, so that luck does not decide.
        """
        odds = np.exp(self.log_odds - self.log_odds.max())
        chances = np.cumsum(odds / odds.sum() + 1 / len(odds))
        chosen = np.searchsorted(chances, quantiles * chances[-1])
        shares = self.shares[chosen] + np.clip(normals, -1, 1) * self.missed[chosen]
        return np.asarray(self.points[chosen] + shares[:, None] * self.directions[chosen])


def search(experiment: Experiment, fit: Fit, resonance: Resonance, inflation: float) -> Search:
    """Bayesian regression on the mode's share. `inflation` multiplies the noise's variance."""
    parameters = experiment.parameters
    share, frequency = (parameters.names.index(n) for n in (resonance.share, resonance.frequency))
    # No descent finds so narrow a peak, so frequencies are tried as far apart as it is wide.
    spacing = parameters.values(fit.point)[resonance.damping_ratio]
    log_frequencies = np.arange(parameters.lower[frequency], parameters.upper[frequency], spacing)
    points = np.tile(fit.point, (len(log_frequencies), 1))
    points[:, frequency] = log_frequencies
    unit = np.eye(len(fit.point))[share]
    changes = experiment.changes(fit.prediction, points + unit)
    jacobian = fit.model_error.discounted(changes) / fit.noise
    # The other parameters give way to the mode as far as they can.
    overlap = jacobian @ fit.jacobian.T
    yielding = np.linalg.solve(fit.hessian, overlap.T).T
    information = (np.sum(jacobian**2, axis=1) - np.sum(overlap * yielding, axis=1)) / inflation
    precision = information + fit.prior_precision[share]
    shares = jacobian @ fit.errors / inflation / precision
    log_odds = (shares**2 * precision - np.log(precision / fit.prior_precision[share])) / 2
    most = MISSED_PRIOR_DEVIATIONS * parameters.prior_std[share]
    missed = np.minimum(experiment.structure.missed_errors * precision**-0.5, most)
    return Search(points, unit - yielding, shares, missed, log_odds)


def with_resonance(experiment: Experiment, fit: Fit, found: Search) -> Fit:
    """`fit`, or a better one with the mode if that was seen."""
    parameters, frequency = experiment.parameters, experiment.structure.resonance.frequency
    # The whole step overshoots where the servo's response at the mode is poorly known.
    start = np.clip(found.toward_likeliest(0.5), parameters.lower, parameters.upper)
    # Near half the log's rate and beyond, a mode cannot be told from the log's own sampling.
    if found.log_odds.max() < SEEN or parameters.values(start)[frequency] > experiment.max_rad_s:
        return fit
    better = levenberg_marquardt(experiment, start)
    # A hint that the fit does not bear out stays a hint, and the ensemble allows for it.
    return better if better.cost < fit.cost - SEEN else fit
