"""The paper's problems for any number of states and inputs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from synth.averaging import Averages, average
from synth.equilibria import feed_forward, nearest_equilibrium
from synth.errors import DataError, DesignError, SolverError
from synth.linear import Array, ComplexArray
from synth.problem import Problem, pose
from synth.theorem import solve_theorem

Method = Literal["robust", "paper"]
Scheme = Literal["euler", "midpoint", "q-learning"]
Samples = ArrayLike | Sequence[ArrayLike]
MAX_MISFIT = 0.5


@dataclass(frozen=True, eq=False)
class Diagnostics:
    method: str
    samples: int
    excitation: float  # the weakest direction of the data against the strongest, 0..1
    misfit: float  # the share of dx/dt that no linear system explains
    residual: float  # of Theorem 1 on the averaged data, relative to its terms
    poles: ComplexArray  # of the closed loop, on the data
    iterations: int | None = None  # IPOPT's


@dataclass(frozen=True, eq=False)
class Design:
    """F is None unless tracking was asked for; x_eq and u_eq are zero unless the trim was."""

    K: Array
    P: Array
    F: Array | None
    x_eq: Array
    u_eq: Array
    diagnostics: Diagnostics

    def __post_init__(self) -> None:
        for matrix in (self.K, self.P, self.F, self.x_eq, self.u_eq):
            if matrix is not None:
                matrix.flags.writeable = False


def design(
    t: Samples,
    x: Samples,
    u: Samples,
    Q: ArrayLike,
    R: ArrayLike,
    *,
    method: Method = "robust",
    track: ArrayLike | None = None,
    actuator: tuple[ArrayLike, ArrayLike] | None = None,
    find_trim: bool = False,
    held: bool = False,
    scheme: Scheme = "euler",
    time_limit_s: float = 300,
    progress: Callable[[float, float], None] | None = None,
) -> Design:
    """The law u = u_eq - K (x - x_eq - H r) + F r that minimises ∫ x'Qx + u'Ru dt, from data.

    t (N,), x (N, n) and u (N, m) are evenly sampled; give lists of them for several records.
    Q and R are matrices or their diagonals.

    method: "robust" solves Theorem 1 on averages of the data; "paper" is the published NLP.
    track: H (n, q), for the feed-forward F.
    actuator: (A_hat, B_hat) of a known actuator, whose states are the last columns of x.
    find_trim: the data vary about an unknown equilibrium, not about zero.
    held: u is constant between samples, not smooth.
    scheme, time_limit_s, progress: the NLP's difference scheme, its limit, and a function that is
        called with the iterations done and the most allowed.

    Raises DesignError for bad arguments, DataError for data that cannot support gains, and
    SolverError if the NLP fails or ends on gains that are unstable on the data.
    """
    for name, value, choices in (("method", method, Method), ("scheme", scheme, Scheme)):
        if value not in get_args(choices):
            raise DesignError(f"{name} must be one of {get_args(choices)}, not {value!r}.")
    problem = pose(t, x, u, Q, R, held, track, actuator, find_trim)
    averages = average(problem)
    if averages.misfit > MAX_MISFIT:
        raise DataError(
            f"No linear system explains these data: {averages.misfit:.0%} of the states' change is "
            "left over. Look for a missing state or input, an unknown trim, or too much noise."
        )
    if method == "robust":
        return _robust(problem, averages)
    from synth.nlp import solve_nlp

    found = solve_nlp(problem, scheme, time_limit_s, progress)
    if not averages.matrices.stabilised_by(found.K):
        raise SolverError(
            f"IPOPT reported success, but its gains {found.K.round(4).tolist()} are unstable on "
            'these data. Noise does this to the published form: use the method "robust".'
        )
    diagnostics = _diagnose("paper", problem, averages, found.P, found.K, found.iterations)
    return Design(found.K, found.P, found.F, found.x_eq, found.u_eq, diagnostics)


def _robust(problem: Problem, averages: Averages) -> Design:
    P, K = solve_theorem(averages.matrices, problem.Q, problem.R)
    F = None if problem.H is None else feed_forward(averages.matrices, K, problem.H)
    x_eq, u_eq = nearest_equilibrium(averages)
    return Design(K, P, F, x_eq, u_eq, _diagnose("robust", problem, averages, P, K, None))


def _diagnose(
    method: str, problem: Problem, averages: Averages, P: Array, K: Array, iterations: int | None
) -> Diagnostics:
    A, B = averages.matrices.dynamics
    return Diagnostics(
        method,
        sum(len(record.x) for record in problem.records),
        averages.excitation,
        averages.misfit,
        averages.matrices.residual(P, K, problem.Q, problem.R),
        np.sort(np.linalg.eigvals(A - B @ K).astype(complex)),
        iterations,
    )
