"""IPOPT on a least-squares problem whose constraints repeat at every sample.

A few parameters enter every constraint. Left to itself, CasADi spends most of its time and memory
working out the sparsity of those dense columns. We differentiate one sample, and place the copies.
"""

from collections.abc import Callable
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from synth.errors import SolverError
from synth.linear import Array

MAX_ITERATIONS = 3000
# On clean data, steps that ignore the constraints' curvature converge ten times sooner. On noisy
# data they may never, so after this many the exact Hessian takes over.
GAUSS_NEWTON_ITERATIONS = 60


def _assemble(
    values: Any, rows: NDArray[Any], columns: NDArray[Any], shape: tuple[int, int]
) -> Any:
    """The sparse matrix with `values` at (rows, columns), added up where places repeat."""
    places, slots = np.unique(columns * shape[0] + rows, return_inverse=True)
    pattern = ca.Sparsity.triplet(
        *shape, (places % shape[0]).tolist(), (places // shape[0]).tolist()
    )
    adder = ca.Sparsity(len(places), len(slots), list(range(len(slots) + 1)), slots.tolist())
    return ca.MX(pattern, ca.mtimes(ca.DM(adder, 1.0), values))


class _Watcher(ca.Callback):  # type: ignore[misc]
    """Calls `report` at each iteration, and stops the solver if that raises or says so."""

    def __init__(self, report: Callable[[], bool]) -> None:
        super().__init__()
        self.report = report
        self.error: BaseException | None = None
        self.construct("watcher", {})

    def get_n_in(self) -> int:
        return int(ca.nlpsol_n_out())

    def get_sparsity_in(self, index: int) -> Any:
        return ca.Sparsity(0, 0)

    def eval(self, arguments: Any) -> list[int]:
        try:
            return [self.report()]
        except BaseException as error:
            self.error = error
        return [True]


class StagedSolver:
    """min |X - measured|² over X and θ, with stage([x_k, x_k+1], θ, data_k) = 0 at `firsts`."""

    def __init__(
        self,
        stage: Any,
        measured: Array,
        firsts: NDArray[Any],
        time_limit_s: float,
        progress: Callable[[float, float], None] | None,
    ) -> None:
        self.iterations = self._pause_at = 0
        self._measured, self._time_limit_s = measured.ravel(), time_limit_s
        self._watcher = _Watcher(lambda: self._report(progress))
        count, n, rows = len(firsts), measured.shape[1], stage.numel_out(0)
        pair, theta, datum = stage.sx_in()
        local, multipliers = ca.vertcat(pair, theta), ca.SX.sym("multipliers", rows)
        constraint = stage(pair, theta, datum)
        jacobian = ca.jacobian(constraint, local)
        hessian = ca.triu(ca.hessian(ca.dot(multipliers, constraint), local)[0])

        size = measured.size + theta.numel()
        w, data = ca.MX.sym("w", size), ca.MX.sym("data", datum.numel() * count)
        curvature = ca.MX.sym("curvature")
        p = ca.vertcat(data, curvature)
        weight, duals = ca.MX.sym("weight"), ca.MX.sym("duals", rows * count)
        shared = np.tile(np.arange(measured.size, size), (count, 1))
        places = np.hstack([firsts[:, None] * n + np.arange(2 * n), shared])

        def at_every_sample(expression: Any, dual: bool = False) -> Any:
            symbols, values = [local, datum], [w[places.ravel().tolist()], data]
            if dual:
                symbols.append(multipliers)
                values.append(curvature * duals)
            one = ca.Function("one", symbols, [ca.vertcat(*expression.nonzeros())], {"cse": True})
            return ca.vec(one.map(count)(*(ca.reshape(value, -1, count) for value in values)))

        g = at_every_sample(constraint)
        row, column = jacobian.sparsity().get_triplet()
        every_row = (np.arange(count)[:, None] * rows + row).ravel()
        jac_g = _assemble(
            at_every_sample(jacobian), every_row, places[:, column].ravel(), (rows * count, size)
        )
        row, column = hessian.sparsity().get_triplet()
        latent = np.arange(measured.size)
        hess_lag = _assemble(
            ca.vertcat(at_every_sample(hessian, dual=True), 2 * weight * np.ones(measured.size)),
            np.r_[places[:, row].ravel(), latent],
            np.r_[places[:, column].ravel(), latent],
            (size, size),
        )
        cost = ca.sumsqr(w[: measured.size] - self._measured)
        options = {
            "jac_g": ca.Function("nlp_jac_g", [w, p], [g, jac_g]),
            "hess_lag": ca.Function("nlp_hess_l", [w, p, weight, duals], [hess_lag]),
            "iteration_callback": self._watcher,
            "calc_lam_p": False,
            "no_nlp_grad": True,
            "print_time": False,
            "show_eval_warnings": False,
            "ipopt": {
                "print_level": 0,
                "sb": "yes",
                "max_iter": MAX_ITERATIONS,
                "max_wall_time": min(time_limit_s, 1e9),
                # QAMD: the ordering that expects a few dense rows.
                "mumps_pivot_order": 6,
                # A sample near x = 0 gives an almost empty constraint. Pivoting round those fills
                # the matrix, and one step then runs minutes past the time limit. So regularise the
                # constraints, and take each pivot as it comes.
                "perturb_always_cd": "yes",
                "mumps_pivtol": 1e-20,
                "mumps_pivtolmax": 1e-20,
            },
        }
        self._solver = ca.nlpsol("paper", "ipopt", {"x": w, "p": p, "f": cost, "g": g}, options)

    def _report(self, progress: Callable[[float, float], None] | None) -> bool:
        self.iterations += 1
        if progress:
            progress(self.iterations, MAX_ITERATIONS)
        return self.iterations == self._pause_at

    def solve(self, parameters: Array, data: Array, held: int) -> Array:
        """The best parameters, of which the first `held` stay as they are."""
        start = np.concatenate([self._measured, parameters])
        freedom = np.full(len(start), np.inf)
        freedom[len(self._measured) :][:held] = 0
        bounds = {"lbx": start - freedom, "ubx": start + freedom, "lbg": 0, "ubg": 0}
        for curvature, patience in ((0, GAUSS_NEWTON_ITERATIONS), (1, -1)):
            self._pause_at = self.iterations + patience
            found = self._solver(x0=start, p=np.append(data, curvature), **bounds)
            if self._watcher.error:
                raise self._watcher.error
            if (stats := self._solver.stats())["success"] or "Time" in stats["return_status"]:
                break
        if not stats["success"]:
            status = stats["return_status"]
            cause = f"time limit of {self._time_limit_s:g} s" if "Time" in status else status
            raise SolverError(
                f"The published NLP did not converge: IPOPT stopped after {self.iterations} "
                f'iterations ({cause}). Give it less data or more time, or use the method "robust".'
            )
        return np.array(found["x"]).ravel()[len(self._measured) :]
