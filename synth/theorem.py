"""Theorem 1 of Bowerfind, Kirchner and Hewer, solved for P and K."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from synth.errors import DataError
from synth.linear import Array, is_stable


@dataclass(frozen=True, eq=False)
class DataMatrices:
    """n + m independent points of a trajectory, one a column: state, its derivative and input.

    Filtering and adding trajectories gives trajectories, so a column may be an average of data.
    """

    X: Array
    Xd: Array
    U: Array

    @cached_property
    def dynamics(self) -> tuple[Array, Array]:
        """The derivative in the combinations of columns with a unit state, and a unit input."""
        AB = np.linalg.solve(np.vstack([self.X, self.U]).T, self.Xd.T).T.astype(float)
        return AB[:, : len(self.X)], AB[:, len(self.X) :]

    def stabilised_by(self, K: Array) -> bool:
        A, B = self.dynamics
        return is_stable(A - B @ K)

    def residual(self, P: Array, K: Array, Q: Array, R: Array) -> float:
        """How far P and K are from meeting the theorem, relative to the size of its terms."""
        X, Xd, U = self.X, self.Xd, self.U
        rate, cross = X.T @ P @ Xd, X.T @ K.T @ R @ U
        terms = [rate + rate.T, X.T @ Q @ X, -X.T @ K.T @ R @ K @ X, -cross - cross.T]
        return float(linalg.norm(np.sum(terms, axis=0)) / sum(map(linalg.norm, terms)))


def solve_theorem(matrices: DataMatrices, Q: Array, R: Array) -> tuple[Array, Array]:
    """The P >= 0 and K of u = -Kx that minimise ∫ x'Qx + u'Ru dt, from

        X'P Xd + Xd'P X = X'(K'RK - Q)X + X'K'R U + U'RK X

    In the combinations of `DataMatrices.dynamics`, the state-input block of this equation gives K,
    and the state-state block is a Riccati equation for P.
    """
    return solve_riccati(*matrices.dynamics, Q, R)


def solve_riccati(A: Array, B: Array, Q: Array, R: Array) -> tuple[Array, Array]:
    """The stabilising P of A'P + PA - PBR⁻¹B'P + Q = 0, and K = R⁻¹B'P of u = -Kx."""
    unsolvable = DataError(
        "No stabilising gain fits these data and weights: an unstable mode does not answer to "
        "the inputs, or an undamped one has no weight in Q. Add an input, or weight every state."
    )
    try:
        P = linalg.solve_continuous_are(A, B, Q, R)
    except (ValueError, linalg.LinAlgError) as error:
        raise unsolvable from error
    K = np.linalg.solve(R, B.T @ P).astype(float)
    if not is_stable(A - B @ K):
        raise unsolvable
    return np.asarray(P, dtype=float), K
