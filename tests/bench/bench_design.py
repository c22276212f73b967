"""Accuracy against noise, and time against N and n, for four ways to the same gains."""

from functools import partial

import numpy as np
from scipy import linalg

import synth
from synth.a4d import PLAIN, simulate
from tests.bench.measure import finish, target, timed
from tests.bench.plain_nlp import plain_gains


def least_squares(t, x, u, Q, R):
    rates = (x[2:] - x[:-2]) / (2 * t[1])
    A, B = np.hsplit(np.linalg.lstsq(np.c_[x, u][1:-1], rates)[0].T, [x.shape[1]])
    return linalg.solve(R, B.T @ linalg.solve_continuous_are(A, B, Q, R))


def ours(method, *problem):
    try:
        return synth.design(*problem, method=method, time_limit_s=60).K
    except synth.DataError:
        return np.nan


METHODS = {
    "robust": partial(ours, "robust"),
    "least squares": least_squares,
    "paper": partial(ours, "paper"),
    "plain": partial(plain_gains, time_limit_s=60),
}
QUICK = ("robust", "least squares")
K, R = PLAIN.truth()[0], np.eye(2)
t, x, u = PLAIN.record()


def error(method, noise, seed):
    noisy = x + noise * x.std(0) * np.random.default_rng(seed).normal(size=x.shape)
    return 100 * np.linalg.norm(METHODS[method](t, noisy, u, PLAIN.Q, R) - K) / np.linalg.norm(K)


def times(label, *problem):
    found = {
        name: timed(partial(solve, *problem), 5 if name in QUICK else 1)[0]
        for name, solve in METHODS.items()
    }
    print(
        label,
        *(f"{name} {seconds:.3g} s" for name, seconds in found.items()),
        sep=" | ",
        flush=True,
    )
    return found


ours("paper", t[:200], x[:200], u[:200], PLAIN.Q, R)  # loads IPOPT
a4d = times("A-4D, N 1201", t, x, u, PLAIN.Q, R)
target("robust, times faster than plain", a4d["plain"] / a4d["robust"], least=300)
target("paper, times faster than plain", a4d["plain"] / a4d["paper"], least=3)
times("A-4D, N 601", *PLAIN.record(15), PLAIN.Q, R)
times("A-4D, N 2401", *PLAIN.record(60), PLAIN.Q, R)
for n in (2, 4, 8):
    rng = np.random.default_rng(n)
    A, B = rng.normal(size=(n, n)) - 1.2 * np.sqrt(n) * np.eye(n), rng.normal(size=(n, 2))
    drive = np.sin(t[:601, None, None] * rng.uniform(0.3, 8, (2, 8))).sum(axis=2)
    times(f"n {n}, N 601", t[:601], simulate(A, B, drive, t[1]), drive, np.eye(n), R)

print("Error in K, %: median of 20 draws, or one draw for the NLPs; nan is a refusal")
for noise in (0, 0.01, 0.05, 0.2):
    errors = {
        m: np.median([error(m, noise, s) for s in range(20 if m in QUICK else 1)]) for m in METHODS
    }
    print(f"noise {noise:.0%}", *(f"{m} {e:.2g}" for m, e in errors.items()), sep=" | ", flush=True)
finish()
