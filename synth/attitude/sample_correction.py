"""A nonlinear correction of samples from the Laplace approximation.

A flight fixes the response far better than the parameters: a longer lag of the airframe can make
up for a shorter one of the servo. That trade is curved, but a covariance describes it by a straight
line, and far along that line lie models that the flight rules out.
"""

import numpy as np
from scipy import fft

from synth.attitude.experiment import DIFFERENCE_STEP, Experiment
from synth.attitude.fitting import Fit
from synth.attitude.law import LOOP_STEP_S
from synth.linear import Array, ComplexArray

BAND_EDGES = np.geomspace(0.5, 60, 33)
PASSES = 3


def _band_weights(experiment: Experiment, fit: Fit) -> ComplexArray:
    """For each band, the matrix that turns a change of the responses into one of the errors."""
    inputs = [experiment.surface(experiment.parameters.values(fit.point)), *experiment.others]
    white = np.array([experiment.whitened(fit.prediction, signal) for signal in inputs]) / fit.noise
    size = fft.next_fast_len(white.shape[1], real=True)
    spectra = fft.rfft(white, size) * np.sqrt(2 / size)
    omega = 2 * np.pi * fft.rfftfreq(size, LOOP_STEP_S * experiment.stride)
    bands = np.split(spectra, np.searchsorted(omega, BAND_EDGES), axis=1)[1:-1]
    powers, directions = np.linalg.eigh([band.conj() @ band.T for band in bands])
    return np.asarray(np.sqrt(np.maximum(powers, 0))[:, :, None] * directions.conj().mT)


def correct_samples(experiment: Experiment, fit: Fit, samples: Array) -> Array:
    """For each row of `samples`, the point nearby that has its linearised response."""
    parameters = experiment.parameters
    weights, s = _band_weights(experiment, fit), 1j * np.sqrt(BAND_EDGES[1:] * BAND_EDGES[:-1])
    steps = DIFFERENCE_STEP * parameters.prior_std
    # A resonance lies between the bands, so it is left as it was drawn.
    resonance = experiment.structure.resonance
    is_corrected = np.isin(parameters.names, resonance, invert=True) & fit.jacobian.any(axis=1)
    is_corrected &= ~experiment.shaping

    def errors(points: Array) -> Array:
        responses = experiment.responses(np.where(is_corrected, points, fit.point), s)
        weighted = (weights @ responses.transpose(2, 0, 1)).reshape(-1, len(points))
        return np.concatenate([weighted.real, weighted.imag]).T

    def jacobian(points: Array, at_points: Array) -> Array:
        found = np.zeros((*points.shape, at_points.shape[1]))
        for index in np.flatnonzero(is_corrected):
            perturbed = points + np.diag(steps)[index]
            found[:, index] = (errors(perturbed) - at_points) / steps[index]
        return found

    centre = fit.point[None]
    linearised = errors(centre) + (samples - centre) @ jacobian(centre, errors(centre))[0]

    def misfit(points: Array, at_points: Array) -> Array:
        moved = (points - samples) / parameters.prior_std
        return np.asarray(np.sum((at_points - linearised) ** 2, axis=1) + np.sum(moved**2, axis=1))

    points, at_points = samples, errors(samples)
    for _pass in range(PASSES):
        J = jacobian(points, at_points)
        negative_gradient = (J @ (linearised - at_points)[:, :, None])[..., 0]
        negative_gradient += (samples - points) * fit.prior_precision
        hessian = J @ J.mT + np.diag(fit.prior_precision)
        step = parameters.bounded_step(points, hessian, negative_gradient) - points
        # The best of a whole, a half and no step.
        tried = [points + step, points + step / 2, points]
        at_tried = [errors(tried[0]), errors(tried[1]), at_points]
        best = np.argmin(list(map(misfit, tried, at_tried)), axis=0), np.arange(len(points))
        points, at_points = np.array(tried)[best], np.array(at_tried)[best]
    return points
