"""Samples of the posterior: a Laplace approximation at each optimum, and unmodelled error."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, special

from synth.attitude.experiment import Experiment
from synth.attitude.fitting import Fit
from synth.attitude.law import HOLD_DELAY_S, LOOP_STEP_S
from synth.attitude.resonance import Search
from synth.attitude.sample_correction import correct_samples
from synth.attitude.structure import UnmodelledError
from synth.linear import Array

DRAWS = 100
BLOCK_S = 4.0


def covariance(experiment: Experiment, fit: Fit) -> Array:
    """Of the parameters: in every direction, the larger of two estimates.

    One is the inverse Hessian, which takes the errors for white noise. The other is the sandwich
    estimate from blocks of the flight, which also holds what the model missed, but is itself too
    noisy to be trusted when small.
    """
    outputs = len(fit.errors) // len(experiment.rows)
    block = outputs * round(BLOCK_S / LOOP_STEP_S / experiment.stride)
    starts = np.arange(0, len(fit.errors), block)
    scores = np.add.reduceat(fit.jacobian * fit.errors, starts, axis=1)
    scores -= scores.mean(axis=1, keepdims=True)
    scatter = scores @ scores.T + np.diag(fit.prior_precision)
    ratios, directions = linalg.eigh(scatter, fit.hessian)
    return np.asarray(directions * np.maximum(ratios, 1) @ directions.T)


def variance_inflation(fit: Fit, posterior: Array) -> float:
    """How many times the variance of white noise the covariance `posterior` stands for."""
    informed = np.trace(np.linalg.solve(fit.hessian, fit.jacobian @ fit.jacobian.T))
    return float(1 + (np.trace(posterior @ fit.hessian) - len(posterior)) / max(informed, 1))


def _normals(count: int) -> Array:
    """DRAWS rows. Each column holds evenly spaced quantiles, so that its tails are no luck."""
    quantiles = special.ndtri((np.arange(DRAWS) + 0.5) / DRAWS)
    rng = np.random.default_rng(0)
    normals = rng.permuted(np.tile(quantiles, (count, 1)), axis=1).T
    # Columns that are correlated by chance would narrow the spread in some directions.
    left, _, right = np.linalg.svd(normals, full_matrices=False)
    return np.asarray(left @ right * np.sqrt(DRAWS))


def _members(fits: Sequence[Fit], inflation: float, quantiles: Array) -> NDArray[np.intp]:
    """Which fit each draw comes from. Odds are halved in the logarithm, for the model's flaws."""
    odds = np.cumsum([np.exp((fits[0].cost - fit.cost) / (2 * inflation)) for fit in fits])
    return np.asarray(np.searchsorted(odds, quantiles * odds[-1]))


def _around(experiment: Experiment, fit: Fit, normals: Array, shifts: Array) -> Array:
    """Points that scatter round `fit` as far as its covariance says, with `shifts` added."""
    parameters = experiment.parameters
    posterior = covariance(experiment, fit)
    steps = normals @ _root(posterior, parameters.prior_std).T
    # What the search for a resonance has drawn is not drawn again.
    resonance = experiment.structure.resonance
    if shifts.any():
        steps[:, np.isin(parameters.names, (resonance.share, resonance.frequency))] = 0
    precision = np.linalg.inv(posterior).astype(float)
    return parameters.bounded_step(fit.point, precision, (steps + shifts) @ precision)


def draw_ensemble(
    experiment: Experiment, fits: Sequence[Fit], unseen: Search | None, unmodelled: UnmodelledError
) -> list[dict[str, float]]:
    """The values of DRAWS equally likely models. `unseen` is the vain search for a resonance."""
    parameters, best = experiment.parameters, fits[0]
    inflations = experiment.structure.inflations
    normals = _normals(6 + len(parameters.names) + len(inflations))
    normals, inflation_normals = np.split(normals, [6 + len(parameters.names)], axis=1)
    gain, delay, timing, optimum, frequency, share = normals[:, :6].T
    shifts = np.zeros((DRAWS, len(best.point)))
    if unseen:
        shifts = unseen.draws(special.ndtr(frequency), share) - best.point
    inflation = variance_inflation(best, covariance(experiment, best))
    members = _members(fits, inflation, special.ndtr(optimum))
    points = np.empty(shifts.shape)
    for index in np.unique(members):
        own = members == index
        points[own] = _around(experiment, fits[index], normals[own, 6:], shifts[own])
        if experiment.has_one_output:  # with more, the samples stay as they are, and so wider
            points[own] = correct_samples(experiment, fits[index], points[own])

    factors = np.exp(unmodelled.log_gain * gain)
    lateness = unmodelled.delay_s * delay + unmodelled.timing_s * (2 * special.ndtr(timing) - 1)
    ensemble = [parameters.values(point) for point in points]
    for values, factor, late_s in zip(ensemble, factors.tolist(), lateness.tolist(), strict=True):
        values["rate"] *= factor
        values["delay_s"] = max(values["delay_s"] + late_s, HOLD_DELAY_S)
    for (names, log_spread), draws in zip(inflations, inflation_normals.T, strict=True):
        for values, factor in zip(ensemble, np.exp(log_spread * draws).tolist(), strict=True):
            values.update({name: values[name] * factor for name in names})
    return ensemble


def _root(posterior: Array, scale: Array) -> Array:
    """The symmetric square root, which changes little when the data change little."""
    variances, directions = np.linalg.eigh(posterior / np.outer(scale, scale))
    root = directions * np.sqrt(np.maximum(variances, 0)) @ directions.T
    return np.asarray(scale[:, None] * root)
