"""The roll row of Theorem 1's moments, from the flight."""

from dataclasses import replace

import numpy as np

from synth.attitude.gains import INTEGRAL, MEASURED, open_loop, optimal_gains
from synth.attitude.law import LOOP_STEP_S
from synth.linear import convolve
from synth.roll.fit import MEMORY_STEPS, Experiment, Fit, pulse_response
from synth.roll.model import RATE, SLIP, RollModel
from synth.theorem import Moments

__all__ = ["INTEGRAL", "MEASURED", "optimal_gains", "plant", "roll_row"]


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
    A, B = open_loop(model)
    points = np.eye(len(A) + 1)
    return Moments(points[:-1], np.hstack([A, B]), points[-1:])
