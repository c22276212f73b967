"""Bending straight steps from a fit along the curved valley of models that suit the flight.

A flight fixes the response far better than the unknowns: a longer lag of the airframe can make up
for a shorter one of the servo. A covariance describes such a trade by a straight line, and far
along that line lie models that the flight rules out.
"""

import numpy as np
from scipy import fft

from synth.attitude.experiment import NUDGE, Experiment
from synth.attitude.fitting import Fit
from synth.attitude.law import LOOP_STEP_S
from synth.attitude.structure import Model
from synth.linear import Array, ComplexArray

BAND_EDGES = np.geomspace(0.5, 60, 33)
PASSES = 3


def _band_weights(experiment: Experiment[Model], fit: Fit) -> ComplexArray:
    """For each band, the matrix that turns a change of the responses into one of the errors."""
    inputs = [experiment.surface(experiment.unknowns.values(fit.point)), *experiment.others]
    white = np.array([experiment.whitened(fit.trial, signal) for signal in inputs]) / fit.noise
    size = fft.next_fast_len(white.shape[1], real=True)
    spectra = fft.rfft(white, size) * np.sqrt(2 / size)
    omega = 2 * np.pi * fft.rfftfreq(size, LOOP_STEP_S * experiment.stride)
    bands = np.split(spectra, np.searchsorted(omega, BAND_EDGES), axis=1)[1:-1]
    powers, directions = np.linalg.eigh([band.conj() @ band.T for band in bands])
    return np.asarray(np.sqrt(np.maximum(powers, 0))[:, :, None] * directions.conj().mT)


def follow_valley(experiment: Experiment[Model], fit: Fit, straight: Array) -> Array:
    """For each row of `straight`, the point nearby whose response is what the line promised."""
    unknowns = experiment.unknowns
    weights, s = _band_weights(experiment, fit), 1j * np.sqrt(BAND_EDGES[1:] * BAND_EDGES[:-1])
    nudges = NUDGE * unknowns.spread
    # A resonance lies between the bands, so it is left as it was drawn.
    resonance = experiment.structure.resonance or ()
    is_bent = np.isin(unknowns.names, resonance, invert=True) & fit.slopes.any(axis=1)
    is_bent &= ~experiment.shaping

    def errors(points: Array) -> Array:
        responses = experiment.responses(np.where(is_bent, points, fit.point), s)
        weighted = (weights @ responses.transpose(2, 0, 1)).reshape(-1, len(points))
        return np.concatenate([weighted.real, weighted.imag]).T

    def slopes(points: Array, at_points: Array) -> Array:
        found = np.zeros((*points.shape, at_points.shape[1]))
        for index in np.flatnonzero(is_bent):
            nudged = points + np.diag(nudges)[index]
            found[:, index] = (errors(nudged) - at_points) / nudges[index]
        return found

    centre = fit.point[None]
    promised = errors(centre) + (straight - centre) @ slopes(centre, errors(centre))[0]

    def misfit(points: Array, at_points: Array) -> Array:
        moved = (points - straight) / unknowns.spread
        return np.asarray(np.sum((at_points - promised) ** 2, axis=1) + np.sum(moved**2, axis=1))

    points, at_points = straight, errors(straight)
    for _pass in range(PASSES):
        J = slopes(points, at_points)
        pull = (J @ (promised - at_points)[:, :, None])[..., 0]
        pull += (straight - points) * fit.prior_curvature
        step = unknowns.bounded_step(points, J @ J.mT + np.diag(fit.prior_curvature), pull) - points
        # The best of a whole, a half and no step.
        tried = [points + step, points + step / 2, points]
        at_tried = [errors(tried[0]), errors(tried[1]), at_points]
        best = np.argmin(list(map(misfit, tried, at_tried)), axis=0), np.arange(len(points))
        points, at_points = np.array(tried)[best], np.array(at_tried)[best]
    return points
