"""The paper's own flight recipe: its NLP on roll, roll rate and the integral of roll."""

from collections.abc import Callable

import numpy as np

from synth.attitude.law import LOOP_STEP_S, Gains, Weights
from synth.nlp import solve_nlp
from synth.problem import Problem, Trajectory
from synth.roll.evidence import Evidence

MOST_SAMPLES = 6000  # the paper's two minutes


def published_gains(
    evidence: Evidence,
    weights: Weights,
    time_limit_s: float,
    progress: Callable[[float, float], None] | None = None,
) -> Gains:
    """From the first two minutes of cruise. Raises SolverError if IPOPT does not converge."""
    trajectories, room = [], MOST_SAMPLES
    for record in evidence.experiment.records:
        if len(part := record.cut(0, room)) > 1:
            integral = (np.cumsum(part.roll) - part.roll / 2) * LOOP_STEP_S
            states = np.column_stack([part.roll, part.roll_rate, integral])
            trajectories.append(
                Trajectory(LOOP_STEP_S, states, part.aileron[:, None] - evidence.trim)
            )
            room -= len(part)
    problem = Problem((*trajectories,), np.diag(weights.q), np.array([[weights.r]], dtype=float))
    return Gains(*map(float, solve_nlp(problem, "euler", time_limit_s, progress).K[0]))
