"""The paper's NLP as one would first write it down in CasADi: the baseline of the benchmarks."""

import sys

import casadi as ca
import numpy as np

PAPER_Q, PAPER_R = (1.7748, 0.3475, 0.01), 10


def plain_gains(t, x, u, Q, R, time_limit_s=600):
    (count, n), m, dt = x.shape, u.shape[1], t[1] - t[0]
    opti = ca.Opti()
    L, K, X = opti.variable(n, n), opti.variable(m, n), opti.variable(n, count)
    opti.minimize(ca.sumsqr(x.T - X))
    for k in range(count - 1):
        now, pushed = X[:, k], K @ X[:, k]
        rate = 2 / dt * now.T @ L.T @ L @ (X[:, k + 1] - now)
        opti.subject_to(
            rate - pushed.T @ R @ pushed + now.T @ Q @ now - 2 * pushed.T @ R @ u[k] == 0
        )
    opti.set_initial(X, x.T)
    opti.set_initial(L, np.eye(n))
    opti.set_initial(K, np.ones((m, n)))
    options = {"print_level": 0, "sb": "yes", "max_wall_time": time_limit_s}
    opti.solver("ipopt", {"print_time": False, "expand": True}, options)
    return np.reshape(opti.solve_limited().value(K), (m, n))


def flight_gains(path):
    """The paper's flight problem on a plain CSV."""
    t, roll, rate, aileron = np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(4)).T
    states = np.c_[roll, rate, np.cumsum(roll) * (t[1] - t[0])]
    return plain_gains(t, states, aileron[:, None], np.diag(PAPER_Q), PAPER_R * np.eye(1))


if __name__ == "__main__":
    print(flight_gains(sys.argv[1]))
