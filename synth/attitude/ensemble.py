"""Models that the flight cannot tell from the best: noise, rival fits and what no fit holds."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, special

from synth.attitude.experiment import Experiment
from synth.attitude.fitting import Fit
from synth.attitude.law import HOLD_DELAY_S, LOOP_STEP_S
from synth.attitude.resonance import Search
from synth.attitude.structure import Allowance, Model
from synth.attitude.valley import follow_valley
from synth.linear import Array

DRAWS = 100
BLOCK_S = 4.0


def covariance(experiment: Experiment[Model], fit: Fit) -> Array:
    """Of the unknowns: in every direction, the larger of two estimates.

    One takes the errors for white noise. The other is the scatter between blocks of the flight,
    which also holds what the model missed, but is itself too noisy to be trusted when small.
    """
    block = round(BLOCK_S / LOOP_STEP_S / experiment.stride)
    pulls = np.add.reduceat(fit.slopes * fit.errors, np.arange(0, len(fit.errors), block), axis=1)
    pulls -= pulls.mean(axis=1, keepdims=True)
    scatter = pulls @ pulls.T + np.diag(fit.prior_curvature)
    ratios, directions = linalg.eigh(scatter, fit.curvature)
    return np.asarray(directions * np.maximum(ratios, 1) @ directions.T)


def doubt(fit: Fit, spread: Array) -> float:
    """How many times the variance of white noise the covariance `spread` stands for."""
    informed = np.trace(np.linalg.solve(fit.curvature, fit.slopes @ fit.slopes.T))
    return float(1 + (np.trace(spread @ fit.curvature) - len(spread)) / max(informed, 1))


def _normals(count: int) -> Array:
    """DRAWS rows. Each column holds evenly spaced quantiles, so that its tails are no luck."""
    quantiles = special.ndtri((np.arange(DRAWS) + 0.5) / DRAWS)
    rng = np.random.default_rng(0)
    normals = rng.permuted(np.tile(quantiles, (count, 1)), axis=1).T
    # Columns that are correlated by chance would narrow the spread in some directions.
    left, _, right = np.linalg.svd(normals, full_matrices=False)
    return np.asarray(left @ right * np.sqrt(DRAWS))


def _members(fits: Sequence[Fit], doubt: float, quantiles: Array) -> NDArray[np.intp]:
    """Which fit each draw comes from. Odds are halved in the logarithm, for the model's flaws."""
    odds = np.cumsum([np.exp((fits[0].cost - fit.cost) / (2 * doubt)) for fit in fits])
    return np.asarray(np.searchsorted(odds, quantiles * odds[-1]))


def _around(experiment: Experiment[Model], fit: Fit, normals: Array, shifts: Array) -> Array:
    """Points that scatter round `fit` as far as its covariance says, with `shifts` added."""
    unknowns = experiment.unknowns
    spread = covariance(experiment, fit)
    steps = normals @ _root(spread, unknowns.spread).T
    # What the search for a resonance has drawn is not drawn again.
    resonance = experiment.structure.resonance
    if resonance and shifts.any():
        steps[:, np.isin(unknowns.names, (resonance.share, resonance.frequency))] = 0
    precision = np.linalg.inv(spread).astype(float)
    return unknowns.bounded_step(fit.point, precision, (steps + shifts) @ precision)


def draw_ensemble(
    experiment: Experiment[Model], fits: Sequence[Fit], unseen: Search | None, allowance: Allowance
) -> list[dict[str, float]]:
    """The values of DRAWS equally likely models. `unseen` is the vain search for a resonance."""
    unknowns, best = experiment.unknowns, fits[0]
    slack = experiment.structure.slack
    normals = _normals(6 + len(unknowns.names) + len(slack))
    normals, slack_normals = np.split(normals, [6 + len(unknowns.names)], axis=1)
    gain, delay, timing, rival, frequency, share = normals[:, :6].T
    shifts = np.zeros((DRAWS, len(best.point)))
    if unseen:
        shifts = unseen.draws(special.ndtr(frequency), share) - best.point
    members = _members(fits, doubt(best, covariance(experiment, best)), special.ndtr(rival))
    points = np.empty(shifts.shape)
    for index in np.unique(members):
        own = members == index
        straight = _around(experiment, fits[index], normals[own, 6:], shifts[own])
        points[own] = follow_valley(experiment, fits[index], straight)

    factors = np.exp(allowance.log_gain * gain)
    lateness = allowance.delay_s * delay + allowance.timing_s * (2 * special.ndtr(timing) - 1)
    ensemble = [unknowns.values(point) for point in points]
    for values, factor, late_s in zip(ensemble, factors.tolist(), lateness.tolist(), strict=True):
        values["rate"] *= factor
        values["delay_s"] = max(values["delay_s"] + late_s, HOLD_DELAY_S)
    for (names, log_spread), draws in zip(slack, slack_normals.T, strict=True):
        for values, factor in zip(ensemble, np.exp(log_spread * draws).tolist(), strict=True):
            values.update({name: values[name] * factor for name in names})
    return ensemble


def _root(spread: Array, scale: Array) -> Array:
    """The symmetric square root, which changes little when the data change little."""
    variances, directions = np.linalg.eigh(spread / np.outer(scale, scale))
    root = directions * np.sqrt(np.maximum(variances, 0)) @ directions.T
    return np.asarray(scale[:, None] * root)
