import numpy as np
import pytest
from scipy import linalg, optimize

from synth.attitude.law import Weights
from synth.attitude.margins import stability_margins
from synth.attitude.output_feedback import MEASURED, UPSETS, lq_output_feedback, open_loop
from synth.roll.model import RollModel


def test_no_weight_on_the_integral_gives_no_integral_gain():
    gains = lq_output_feedback(model := RollModel(8, 30, 0.05, 0.05), Weights((1, 0.1, 0), 2))
    assert gains.k_int == 0
    assert stability_margins(model, gains.feedback).meets()


@pytest.mark.parametrize("model", [RollModel(8, 38, 0.1, 0.02), RollModel(14, 70, 0.04, 0.09, 0.3)])
def test_scipy_finds_no_cheaper_gains(model):
    weights = Weights((4, 0.1, 1), 2)
    A, B = open_loop(model)
    C = np.eye(len(A))[MEASURED]

    def cost(gains):
        K = gains @ C
        if np.linalg.eigvals(A - B * K).real.max() >= 0:
            return np.inf
        running = C.T * weights.q @ C + weights.r * np.outer(K, K)
        P = linalg.solve_continuous_lyapunov((A - B * K).T, -running)
        return np.diag(C @ P @ C.T) @ UPSETS**2

    best = optimize.minimize(cost, [0.3, 0.03, 0.1], method="Nelder-Mead", tol=1e-8).x
    assert lq_output_feedback(model, weights) == pytest.approx(best, rel=1e-3)
