"""Trim and feed-forward, from the combinations of the data in which nothing changes."""

import numpy as np
from scipy import linalg

from synth.averaging import Averages
from synth.errors import DataError
from synth.linear import Array
from synth.theorem import DataMatrices


def nearest_equilibrium(averages: Averages) -> tuple[Array, Array]:
    """Equilibria form a family; this is the (x, u) nearest to the data's mean."""
    step = np.linalg.lstsq(np.hstack(averages.matrices.dynamics), -averages.centre_rate)[0]
    x_eq, u_eq = np.split(averages.centre + step, [len(averages.centre_rate)])
    return x_eq, u_eq


def feed_forward(matrices: DataMatrices, K: Array, H: Array) -> Array:
    """F of u = -K(x - Hr) + Fr, by the least-norm equilibrium whose tracked outputs equal r."""
    steady = linalg.null_space(np.hstack(matrices.dynamics))
    n, q = H.shape
    outputs = np.linalg.pinv(H) @ steady[:n]
    if np.linalg.svd(outputs, compute_uv=False)[q - 1] * np.linalg.norm(H, 2) < 1e-5:
        raise DataError(
            "No steady input holds the tracked states at a constant reference; a rate whose "
            "integral is a state is one such case. Track other states."
        )
    N_x, N_u = np.split(steady @ np.linalg.pinv(outputs), [n])
    return np.asarray(N_u + K @ (N_x - H))
