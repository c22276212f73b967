"""Three gains from Theorem 1, with the servo and the delay as the paper's known actuator."""

from dataclasses import replace

import numpy as np
from scipy import linalg

from synth.attitude.law import LOOP_STEP_S, Gains, Weights
from synth.linear import Array, convolve, is_stable
from synth.roll.fit import MEMORY_STEPS, Experiment, Fit, pulse_response
from synth.roll.model import RATE, ROLL, SLIP, SURFACE, RollModel
from synth.theorem import Moments, solve_theorem

INTEGRAL = 5  # after the model's own states; the delay's two follow
MEASURED = [ROLL, RATE, INTEGRAL]
# The upsets from which the cost is counted: a bank error of 0.3 rad, and a roll rate of 1 rad/s.
UPSETS = np.array([0.3, 1.0, 0.0])


def roll_row(experiment: Experiment, fit: Fit) -> RollModel:
    """The fit's lags, with damping and power from instrumented averages of the whitened flight.

    Every signal passes through 1 / (s + a), whose derivative needs no differencing, and through
    the whitener. The gust-free response to the aileron is the instrument for the noisy gyro.
    """
    model, a = fit.model, fit.model.damping
    smoother = LOOP_STEP_S * np.exp(-a * LOOP_STEP_S * np.arange(MEMORY_STEPS))
    smoother[0] /= 2
    smoother /= a * smoother.sum()
    pulse = pulse_response(model)
    sums = np.zeros((3, 2))
    for record in experiment.records:
        command = experiment.command(record, model, fit.speed_exponent)
        calm_rate, slip = (convolve(command, pulse[:, state]) for state in (RATE, SLIP))
        rate, calm, slip = (convolve(s, smoother) for s in (record.roll_rate, calm_rate, slip))
        surface = (calm_rate + a * slip) / model.power
        signals = [record.roll_rate - a * rate, rate + slip, surface, calm + slip]
        white = np.array([fit.whitener(experiment.settled(signal)) for signal in signals])
        sums += white[:3] @ white[2:].T
    by_rate, by_surface = np.linalg.solve(sums[1:].T, sums[0])
    return replace(model, damping=float(-by_rate), power=float(by_surface))


def plant(model: RollModel) -> Moments:
    """The roll row beside the known ones: kinematics, servo, and a Padé form of the delay."""
    airframe, servo = model.state_space
    d = model.delay_s
    Xd = np.zeros((8, 9))
    Xd[:5, :5] = airframe
    Xd[INTEGRAL, ROLL] = 1
    Xd[6:, 6:] = np.array([[0, 1, 0], [-12, -6, 12]]) / d
    Xd[SURFACE, 7:] = servo[SURFACE] * np.array([-1, 1])
    return Moments(np.eye(9)[:8], Xd, np.eye(9)[8:])


def optimal_gains(model: RollModel, weights: Weights) -> Gains:
    """The three gains of least cost.

    The theorem gives a gain for every state, but the loop measures no servo, delay or sideslip.
    We start from its gains, folded as if those states were fast, and descend from there.
    """
    moments = plant(model)
    kept = [state for state in range(8) if state != INTEGRAL or weights.q[2] > 0]
    rows = np.ix_(kept, [*kept, 8])
    moments = Moments(moments.X[rows], moments.Xd[rows], moments.U[:, [*kept, 8]])
    C = np.eye(8)[np.ix_(MEASURED, kept)]
    Q = C.T * np.divide(weights.q, weights.r) @ C
    _, (K,) = solve_theorem(moments, Q, np.eye(1))
    folded = C @ K / (1 + K[SURFACE] + K[-2])
    return Gains(*map(float, _descend(*moments.dynamics, C, Q, folded)))


def _descend(A: Array, B: Array, C: Array, Q: Array, gains: Array) -> Array:
    """The least cost of u = -gains C x, with R = 1, by BFGS."""
    upsets = C.T * UPSETS**2 @ C

    def cost(gains: Array) -> tuple[float, Array, Array]:
        """With its gradient, and an estimate of its Hessian."""
        K = gains @ C
        closed = A - B * K
        if not is_stable(closed):
            return np.inf, gains, gains
        P = linalg.solve_continuous_lyapunov(closed.T, -Q - np.outer(K, K))
        spread = 2 * C @ linalg.solve_continuous_lyapunov(closed, -upsets)
        return float(np.trace(P @ upsets)), spread @ (K - P @ B[:, 0]), spread @ C.T

    # A loop that is too hot for its delay backs off, along the gains' natural scaling.
    starts = (gains * np.array([0.7, 0.7, 0.49]) ** n for n in range(60))
    gains = next((start for start in starts if np.isfinite(cost(start)[0])), gains)
    value, slope, curvature = cost(gains)
    for _attempt in range(100 if np.isfinite(value) else 0):
        step = -np.linalg.lstsq(curvature, slope)[0]
        if -step @ slope < 1e-9 * value:
            break
        while (trial := cost(gains + step))[0] > value and abs(step).max() > 1e-12:
            step = step / 2
        if not trial[0] < value:
            break
        change, expected = trial[1] - slope, curvature @ step
        if change @ step > 0:
            curvature = curvature + np.outer(change, change) / (change @ step)
            curvature -= np.outer(expected, expected) / (expected @ step)
        gains, (value, slope, _) = gains + step, trial
    return gains
