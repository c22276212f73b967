"""An autoregressive noise model, so that gusts and the pilot's answer to them bias no fit."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from synth.linear import Array

# The past enters as sums between these lags: single samples close by, blocks further back.
# Gusts are correlated over seconds, and this remembers them with a dozen coefficients.
LAG_EDGES = np.array([0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48])


def _past(signal: Array, edges: Array) -> Array:
    sums = np.concatenate([[0], np.cumsum(signal)])
    memory, count = int(edges[-1]), len(signal)
    shifted = np.array([sums[memory - lag : count - lag] for lag in edges.astype(int)])
    return np.asarray(shifted[:-1] - shifted[1:])


@dataclass(frozen=True, eq=False)
class Whitener:
    edges: Array
    coefficients: Array

    def __call__(self, signal: Array) -> Array:
        """What the past of `signal` does not predict; shorter by the filter's memory."""
        return signal[int(self.edges[-1]) :] - self.coefficients @ _past(signal, self.edges)


def whiten(residuals: Sequence[Array], stride: int) -> tuple[Whitener, Array]:
    """The filter that leaves least of `residuals`, and what it leaves."""
    edges = LAG_EDGES[LAG_EDGES[-1] >= LAG_EDGES * stride]
    past = np.hstack([_past(residual, edges) for residual in residuals])
    present = np.concatenate([residual[edges[-1] :] for residual in residuals])
    gram = past @ past.T
    ridge = (1e-12 * np.trace(gram) + 1e-30) * np.eye(len(gram))
    coefficients = np.linalg.solve(gram + ridge, past @ present)
    return Whitener(edges.astype(float), coefficients), present - coefficients @ past
