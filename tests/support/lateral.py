"""Linear aircraft whose truth is known, written without any of the code under test."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize, signal

DT = 0.02
SLIP, P, R, PHI, SURFACE = range(5)


@dataclass
class Plane:
    step: np.ndarray  # the states above, ∫φ, and a line of delayed commands
    gust: np.ndarray
    steady_rate: float

    def closed(self, gains):
        K = np.zeros(len(self.step))
        K[[PHI, P, 5]] = gains
        return self.step - np.outer(np.eye(len(K))[-1], K), K

    def cost(self, gains, q, r):
        closed, K = self.closed(gains)
        if abs(linalg.eigvals(closed)).max() >= 1:
            return 1e9
        weight = r * np.outer(K, K)
        weight[[PHI, P, 5], [PHI, P, 5]] += q
        value = linalg.solve_discrete_lyapunov(closed.T, weight)
        return 0.09 * value[PHI, PHI] + value[P, P]

    def least_cost(self, q, r):
        return optimize.minimize(self.cost, [0.3, 0.02, 0.02], (q, r), "Nelder-Mead").fun

    def gain_margin_db(self, gains):
        """By raising the gain until the loop is unstable."""

        def radius(db):
            return (
                abs(linalg.eigvals(self.closed(np.multiply(gains, 10 ** (db / 20)))[0])).max() - 1
            )

        return optimize.brentq(radius, 0, 60) if radius(0) < 0 else 0


def plane(seed):
    draw = np.random.default_rng(seed).uniform
    damping, rate, servo, speed = draw(5, 15), draw(1.5, 5), draw(0.03, 0.07), draw(15, 25)
    A = np.zeros((8, 8))  # the last two columns are the command and the gust
    A[SLIP, [SLIP, R, PHI]] = -0.6, -1, 9.81 / speed
    A[P, [SLIP, P, R, SURFACE, 7]] = damping * np.array([-draw(1, 3), -1, 0.2, rate, 1])
    A[R, [SLIP, P, R]] = draw(15, 30), -0.4, -draw(1.2, 2.2)
    A[PHI, P] = A[5, PHI] = 1
    A[SURFACE, [SURFACE, 6]] = -1 / servo, 1 / servo
    exact, delay = linalg.expm(A * DT), int(draw(1, 5))
    step = linalg.block_diag(exact[:6, :6], np.eye(delay, k=1))
    step[:6, 6] = exact[:6, 6]
    return Plane(step, np.r_[exact[:6, 7], np.zeros(delay)], rate)


def flight(seed, duration_s=120, stabilised=False, demand_deg=30):
    """Columns of the plain CSV, from a gusty flight with a human or an autopilot in the loop."""
    aircraft, rng, count = plane(seed), np.random.default_rng([seed, 1]), round(duration_s / DT)
    gusts, tremor = signal.lfilter([0.35], [1, -0.9], rng.normal(size=(2, count))) * [
        [0.12],
        [0.15],
    ]
    levels = np.radians(demand_deg) * rng.uniform(-1, 1, count // 150 + 1)
    demands = signal.lfilter([0.1], [1, -0.9], np.repeat(levels, 150))
    noise = rng.normal(size=(count, 2)) * [0.003, 0.015]
    x, rows = np.zeros(len(aircraft.step)), np.zeros((count, 4))
    for k in range(count):
        roll, rate = x[[PHI, P]] + noise[k]
        if stabilised:
            wanted = 2 * (demands[k] - roll) - 0.1 * rate
        else:
            wanted = 1.3 * (demands[k] - rows[max(k - 12, 0), 1]) + tremor[k] * demand_deg / 30
        rows[k] = k * DT, roll, rate, wanted / aircraft.steady_rate + 0.03
        x = aircraft.step @ x + aircraft.gust * gusts[k]
        x[-1] = wanted / aircraft.steady_rate
    return rows


def write_csv(path, rows, header="time_s,roll_rad,roll_rate_rad_s,aileron"):
    np.savetxt(path, rows, "%.6f", ",", header=header, comments="")
    return path
