"""The published NLP: the states nearest to the data on which Theorem 1 holds at every sample."""

from collections.abc import Callable
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
from scipy import linalg

from synth.errors import DesignError
from synth.linear import Array
from synth.problem import Problem
from synth.staged import StagedSolver

REFERENCE = np.radians(5)  # the paper's r-hat; any value but zero would do
MAX_LATENT_STATES = 300_000


class Solution(NamedTuple):
    K: Array
    P: Array
    F: Array | None
    x_eq: Array
    u_eq: Array
    iterations: int


def _stage(problem: Problem, scheme: str) -> tuple[Any, Any, Array]:
    """One sample's constraints, what the parameters mean, and the paper's start for them."""
    n, m = problem.sizes
    L = ca.SX.sym("L", ca.Sparsity.upper(n))
    P, unknowns = L.T @ L, [(ca.vertcat(*L.nonzeros()), np.eye(n)[np.tril_indices(n)])]

    def unknown(start: Array, wanted: bool) -> Any:
        if not wanted:
            return ca.SX.zeros(start.shape)
        symbol = ca.SX.sym("unknown", *start.shape)
        unknowns.append((ca.vec(symbol), start.ravel()))
        return symbol

    K = unknown(np.ones((m, n)), problem.actuator is None)
    if problem.actuator:
        A_hat, B_hat = problem.actuator
        K = linalg.solve(problem.R, B_hat.T) @ P[n - len(A_hat) :, :]
    x_eq = unknown(np.vstack([r.x for r in problem.records]).mean(0)[:, None], problem.find_trim)
    u_eq = unknown(np.vstack([r.u for r in problem.records]).mean(0)[:, None], problem.find_trim)
    F = unknown(np.ones((m, 1)), problem.H is not None)

    now, then, target = (ca.SX.sym(name, n) for name in ("x", "x_next", "target"))
    u, u_next, dt = ca.SX.sym("u", m), ca.SX.sym("u_next", m), ca.SX.sym("dt")
    is_midpoint = scheme == "midpoint"
    x_at = ((now + then) / 2 if is_midpoint else now) - x_eq
    u_at = ((u + u_next) / 2 if is_midpoint and not problem.held else u) - u_eq
    x, v, step = x_at - target, u_at - F * REFERENCE, then - now
    value_rate = 2 * x.T @ P @ step / dt
    if scheme == "q-learning":
        value_rate += step.T @ P @ step / dt
    pushed = K @ x
    constraints = [value_rate + x.T @ problem.Q @ x - pushed.T @ problem.R @ (pushed + 2 * v)]
    if problem.actuator:
        known = slice(n - len(A_hat), n)
        constraints.append(step[known] / dt - A_hat @ x_at[known] - B_hat @ u_at)

    parameters = ca.vertcat(*(symbol for symbol, _ in unknowns))
    arguments = [ca.vertcat(now, then), parameters, ca.vertcat(u, u_next, dt, target)]
    return (
        ca.Function("stage", arguments, [ca.vertcat(*constraints)]),
        ca.Function("meaning", [parameters], [K, P, F, x_eq, u_eq]),
        np.concatenate([start for _, start in unknowns]),
    )


def solve_nlp(
    problem: Problem,
    scheme: str,
    time_limit_s: float,
    progress: Callable[[float, float], None] | None,
) -> Solution:
    """One reference fixes one column of F, so further columns are solved for with the rest held."""
    n, m = problem.sizes
    measured = np.vstack([record.x for record in problem.records])
    if measured.size > MAX_LATENT_STATES:
        raise DesignError(
            f"The published NLP takes at most {MAX_LATENT_STATES:,} samples times states. Give "
            'it less, or use the method "robust".'
        )
    if not time_limit_s > 0:
        raise DesignError("The time limit must be above zero.")
    ends = np.cumsum([len(record.x) for record in problem.records])
    firsts = np.setdiff1d(np.arange(len(measured)), ends - 1)
    data = np.vstack(
        [np.c_[u[:-1], u[1:], np.full(len(u) - 1, dt)] for dt, _, u in problem.records]
    )
    stage, meaning, parameters = _stage(problem, scheme)
    solver = StagedSolver(stage, measured, firsts, time_limit_s, progress)
    feed_forward = []
    for index, column in enumerate((np.zeros((n, 1)) if problem.H is None else problem.H).T):
        targets = np.tile(column * REFERENCE, (len(data), 1))
        held = len(parameters) - m if index else 0
        parameters = solver.solve(parameters, np.hstack([data, targets]), held)
        K, P, F, x_eq, u_eq = (np.array(value) for value in meaning(parameters))
        feed_forward.append(F)
    gains = None if problem.H is None else np.hstack(feed_forward)
    return Solution(K, P, gains, x_eq.ravel(), u_eq.ravel(), solver.iterations)
