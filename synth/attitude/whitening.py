"""An autoregressive noise model, so that gusts and the pilot's answer to them bias no fit."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from synth.linear import Array

# The past enters as sums between these lags: single samples close by, blocks further back.
# Gusts are correlated over seconds, and this remembers them with a dozen coefficients.
LAG_EDGES = np.array([0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48])
# No gyro is quieter, in rad/s. Data without noise would otherwise have no finite cost.
MIN_NOISE = 1e-4
Rows = NDArray[np.intp]


def noise_level(errors: Array) -> float:
    return float(np.hypot(np.sqrt(np.mean(errors**2)), MIN_NOISE))


def _edges(stride: int) -> Rows:
    return np.asarray(LAG_EDGES[LAG_EDGES[-1] >= LAG_EDGES * stride])


def past(signal: Array, rows: Rows, stride: int) -> Array:
    """What came before each of `rows`, in every `stride`-th sample: a row for each lag."""
    sums = np.concatenate([[0], np.cumsum(signal[::stride])])
    shifted = sums[rows // stride - _edges(stride)[:, None]]
    return np.asarray(shifted[:-1] - shifted[1:])


def regression(regressors: Array) -> Array:
    """The inverse of their Gram matrix, with a ridge for those that repeat one another."""
    gram = regressors @ regressors.T
    ridge = (1e-12 * np.trace(gram) + 1e-30) * np.eye(len(gram))
    return np.asarray(np.linalg.inv(gram + ridge), dtype=float)


@dataclass(frozen=True, eq=False)
class Whitening:
    filter: Array  # its pulse response, at the full rate
    innovations: Array  # what it leaves of the errors
    past: Array
    inverse_gram: Array

    def beyond_past(self, signals: Array) -> Array:
        """Each row, less its regression on the errors' past."""
        return np.asarray(signals - signals @ self.past.T @ self.inverse_gram @ self.past)


def whiten(errors: Array, rows: Rows, stride: int, centred: Callable[[Array], Array]) -> Whitening:
    """The filter that leaves least of `errors` at `rows`, once `centred` has taken offsets out."""
    before, present = centred(past(errors, rows, stride)), centred(errors[rows])
    inverse_gram = regression(before)
    coefficients = inverse_gram @ (before @ present)
    taps = np.repeat(coefficients, np.diff(_edges(stride)))
    pulse = np.zeros(len(taps) * stride + 1)
    pulse[0], pulse[stride::stride] = 1, -taps
    return Whitening(pulse, present - coefficients @ before, before, inverse_gram)


def whiten_together(
    errors: Array, rows: Rows, stride: int, centred: Callable[[Array], Array]
) -> Whitening:
    """For several outputs, a row each. Its filter goes by output, error and lag.

    The innovations are uncorrelated, and interleaved. They all have one size, the geometric mean of
    their own, so that their likelihood is that of one signal.
    """
    count, widths = len(errors), np.diff(_edges(stride))
    before = centred(np.vstack([past(each, rows, stride) for each in errors]))
    present = centred(errors[:, rows])
    inverse_gram = regression(before)
    coefficients = present @ before.T @ inverse_gram
    left = present - coefficients @ before
    root = np.linalg.cholesky(left @ left.T / len(rows))
    unmixing = np.linalg.inv(root) * np.prod(np.diag(root)) ** (1 / count)

    taps = np.repeat(coefficients.reshape(count, count, -1), widths, axis=2)
    pulse = np.zeros((count, count, taps.shape[2] * stride + 1))
    pulse[..., 0], pulse[..., stride::stride] = np.eye(count), -taps
    innovations = (unmixing @ left).T.ravel()
    return Whitening(np.tensordot(unmixing, pulse, 1), innovations, before, inverse_gram)
