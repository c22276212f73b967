"""LQ static output feedback, with the servo and the delay as the paper's known actuator."""

import numpy as np
from scipy import linalg

from synth.attitude.law import Gains, Weights
from synth.attitude.plant import ANGLE, RATE, SURFACE, Plant
from synth.linear import Array, is_stable
from synth.theorem import solve_riccati

# After the plant's own states come the angle's integral, and two for a Padé form of the delay.
INTEGRAL, DELAYED, DELAYED_RATE = -3, -2, -1
MEASURED = [ANGLE, RATE, INTEGRAL]
# The upsets from which the cost is counted: an angle error of 0.3 rad, and a rate of 1 rad/s.
UPSETS = np.array([0.3, 1.0, 0.0])


def open_loop(model: Plant) -> tuple[Array, Array]:
    """A and B of the plant with its integral and its delay."""
    airframe, servo = model.state_space
    n = len(airframe)
    A, B = np.zeros((n + 3, n + 3)), np.zeros((n + 3, 1))
    A[:n, :n] = airframe
    A[INTEGRAL, ANGLE] = 1
    A[DELAYED:, DELAYED:] = np.array([[0, 1], [-12, -6]]) / model.delay_s
    B[DELAYED_RATE] = 12 / model.delay_s
    A[:n, DELAYED_RATE], B[:n, 0] = -servo, servo
    return A, B


def lq_output_feedback(model: Plant, weights: Weights, near: Array | None = None) -> Gains:
    """The gains of u = -k_angle e - k_rate de/dt - k_int ∫e dt that minimise the LQ cost

        ∫ q[0] e² + q[1] (de/dt)² + q[2] (∫e dt)² + r u² dt

    from UPSETS, with the angle's error e in rad and u as a share of full travel. The theorem gives
    a gain for every state, but the loop measures no servo, delay or airflow. So the search starts
    from the full-state gains, reduced as if those states were fast, unless gains `near` are known.
    """
    A, B = open_loop(model)
    C = np.eye(len(A))[MEASURED]
    if weights.q[2] == 0:
        kept = np.delete(np.arange(len(A)), INTEGRAL)
        A, B, C = A[np.ix_(kept, kept)], B[kept], C[:, kept]
    Q = C.T * np.divide(weights.q, weights.r) @ C
    if near is None:
        _, (K,) = solve_riccati(A, B, Q, np.eye(1))
        near = C @ K / (1 + K[SURFACE] + K[DELAYED])
    return Gains(*map(float, _bfgs(A, B, C, Q, near)))


def _bfgs(A: Array, B: Array, C: Array, Q: Array, gains: Array) -> Array:
    """The least cost of u = -gains C x, with R = 1.

    Not SciPy's: its import takes a tenth of a whole run, and this has a good Hessian to start from.
    """
    upsets = C.T * UPSETS**2 @ C

    def cost(gains: Array) -> tuple[float, Array, Array]:
        """With its gradient, and an estimate of its Hessian."""
        K = gains @ C
        closed = A - B * K
        if not is_stable(closed):
            return np.inf, gains, gains
        P = linalg.solve_continuous_lyapunov(closed.T, -Q - np.outer(K, K))
        gramian = 2 * C @ linalg.solve_continuous_lyapunov(closed, -upsets)
        return float(np.trace(P @ upsets)), gramian @ (K - P @ B[:, 0]), gramian @ C.T

    # A loop that is too hot for its delay backs off, along the gains' natural scaling.
    starts = (gains * np.array([0.7, 0.7, 0.49]) ** n for n in range(60))
    gains = next((start for start in starts if np.isfinite(cost(start)[0])), gains)
    value, gradient, hessian = cost(gains)
    for _attempt in range(100 if np.isfinite(value) else 0):
        step = -np.linalg.lstsq(hessian, gradient)[0]
        if -step @ gradient < 1e-9 * value:
            break
        while (trial := cost(gains + step))[0] > value and abs(step).max() > 1e-12:
            step = step / 2
        if not trial[0] < value:
            break
        change, expected = trial[1] - gradient, hessian @ step
        if change @ step > 0:
            hessian = hessian + np.outer(change, change) / (change @ step)
            hessian -= np.outer(expected, expected) / (expected @ step)
        gains, (value, gradient, _) = gains + step, trial
    return gains
