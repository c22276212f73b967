"""From noisy samples to the few averaged points on which Theorem 1 is solved."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from synth.errors import DataError
from synth.linear import Array, convolve
from synth.problem import Problem, Trajectory
from synth.theorem import DataMatrices

# cos⁸ meets zero so smoothly that sums over its samples are integrals, to many digits.
WINDOW_POWER = 8
NARROWEST_HALF_WIDTH = 8
MIN_EXCITATION = 1e-7
MAX_NOISE_SHARE = 0.6


@dataclass(frozen=True, eq=False)
class Averages:
    matrices: DataMatrices
    centre: Array  # the mean (x, u) about which the moments are taken; zero if the trim is known
    centre_rate: Array  # dx/dt there
    excitation: float  # the weakest direction of the data against the strongest, 0..1
    misfit: float  # the share of dx/dt that no linear system explains


def _half_width_s(records: tuple[Trajectory, ...]) -> float:
    """A window that passes the band in which the states move, and little of the noise above."""
    dt, x, _ = max(records, key=lambda record: len(record.x))
    power = abs(np.fft.rfft((x - x.mean(axis=0)) * np.hanning(len(x))[:, None], axis=0)) ** 2
    power = np.maximum(power - 3 * np.median(power[len(power) // 2 :], axis=0), 0)
    share = np.cumsum((power / (power.sum(axis=0) + 1e-300)).mean(axis=1))
    top_hz = max(int(np.searchsorted(share, 0.95 * share[-1])), 1) / (len(x) * dt)
    return float(min(0.7 / top_hz, len(x) * dt / 30))


def _filtered(record: Trajectory, half_width_s: float, held: bool) -> tuple[Array, Array, Array]:
    """(x, u), dx/dt, and the noise in (x, u), a row for each place of the window.

    With held inputs, the next sample's x stands in the place of dx/dt.
    """
    dt, x, u = record
    half = max(round(half_width_s / dt), NARROWEST_HALF_WIDTH)
    angle = np.linspace(-np.pi / 2, np.pi / 2, 2 * half + 1)
    window = np.cos(angle) ** WINDOW_POWER
    slope = -WINDOW_POWER * np.tan(angle) * window * np.pi / (2 * half * dt)

    def through(kernel: Array, signals: Array) -> Array:
        columns = [convolve(signal, kernel / window.sum())[2 * half :] for signal in signals.T]
        return np.column_stack(columns)

    points = through(window, np.hstack([x, u]))
    change = points[1:, : x.shape[1]] if held else through(slope, x)[:-1]
    # Alternating signs cancel the motion, and leave white noise as strong as it was.
    noise = through(window * (-1) ** np.arange(len(window)), np.hstack([x, 0 * u]))
    return points[:-1], change, noise[:-1]


def _rates_from_steps(points: Array, following: Array, dt: float) -> Array:
    """dx/dt at points whose successors, under held inputs, are `following`."""
    n = len(following)
    step = np.linalg.solve(points.T, np.vstack([following, points[n:]]).T).T
    poles = np.linalg.eigvals(step)
    if ((poles.real <= 0) & (abs(poles.imag) < 1e-12)).any():
        raise DataError("A mode is too fast for this sample rate. Sample faster, or leave it out.")
    return np.asarray(linalg.logm(step).real @ points)[:n] / dt


def _with_actuator(matrices: DataMatrices, A_hat: Array, B_hat: Array) -> DataMatrices:
    """The input reaches only the actuator, whose rows are known: it needs no data."""
    n, (p, m) = len(matrices.X), B_hat.shape
    X, free = (np.pad(rows[:, :n], ((0, 0), (0, m))) for rows in (matrices.X, matrices.Xd[: n - p]))
    U = np.eye(m, n + m, n)
    return DataMatrices(X, np.vstack([free, A_hat @ X[n - p :] + B_hat @ U]), U)


def _excitation(points: Array, n: int) -> float:
    sizes = np.linalg.norm(points, axis=0)
    names = [f"x[:, {i}]" if i < n else f"u[:, {i - n}]" for i in range(len(sizes))]
    _, strengths, directions = np.linalg.svd(points / (sizes + 1e-300), full_matrices=False)
    if strengths[-1] <= MIN_EXCITATION * strengths[0]:
        tied = [name for name, d in zip(names, directions[-1], strict=True) if abs(d) > 0.05]
        fault = "does not move" if len(tied) == 1 else "move only together"
        raise DataError(
            f"Not enough excitation: {', '.join(tied)} {fault}. Drive each input with a signal "
            "of its own that has many frequencies, such as a chirp, on top of any feedback."
        )
    return float(strengths[-1] / strengths[0])


def _instruments(points: Array, noise: Array) -> Array:
    """Orthonormal combinations of the points, which must stand clear of the noise."""
    basis, triangle = np.linalg.qr(points)
    noise_share = np.linalg.norm(np.linalg.solve(triangle.T, noise.T), 2) ** 2
    if noise_share > MAX_NOISE_SHARE:
        raise DataError(
            "Not enough excitation: one combination of the states holds as much noise as motion. "
            "Drive the inputs harder, each with its own signal, or leave out a redundant state."
        )
    return np.asarray(basis)


def average(problem: Problem) -> Averages:
    n, m = problem.sizes
    steps = np.array([record.dt for record in problem.records])
    if problem.held and np.ptp(steps) > 1e-6 * steps[0]:
        raise DataError("With held inputs all records need the same sample time. Resample them.")
    width = _half_width_s(problem.records)
    parts = [_filtered(record, width, problem.held) for record in problem.records]
    points, change, noise = (np.vstack(part) for part in zip(*parts, strict=True))
    if len(points) < 3 * (n + m):
        needed = 3 * (n + m) + 2 * NARROWEST_HALF_WIDTH + 1
        raise DataError(f"Too few samples: {n} states and {m} inputs need {needed} in a record.")
    mean, mean_change = np.zeros(n + m), np.zeros(n)
    if problem.find_trim:
        mean, mean_change = points.mean(axis=0), change.mean(axis=0)
    # Rounding must not pass for motion once a constant has been taken off.
    points = np.where(points.std(axis=0) > 1e-12 * abs(mean), points - mean, 0.0)
    change = change - mean_change
    used = n if problem.actuator and not problem.held else n + m
    excitation = _excitation(points[:, :used], n)
    instruments = _instruments(points[:, :used], noise[:, :used])
    Z, Xd = points.T @ instruments, change.T @ instruments
    unexplained = change - instruments @ Xd.T
    if problem.held:
        motion = change - points[:, :n]
        # A constant force acts like one more held input.
        with_constant = linalg.block_diag(Z, np.eye(1))
        with_constant[:-1, -1] = mean
        rates = _rates_from_steps(with_constant, np.c_[Xd, mean_change], steps[0])
        Xd, mean_change, change = rates[:, :-1], rates[:, -1], motion
    matrices = DataMatrices(Z[:n], Xd, Z[n:])
    free = n
    if problem.actuator:
        free -= len(problem.actuator[0])
        matrices = _with_actuator(matrices, *problem.actuator)
    shares = (unexplained**2).sum(axis=0) / ((change**2).sum(axis=0) + 1e-300)
    return Averages(matrices, mean, mean_change, excitation, float(shares[:free].mean()))
