"""The paper's own flight recipe: its NLP on the angle, its rate and its integral."""

from collections.abc import Callable

import numpy as np

from synth.attitude.identification import Identification
from synth.attitude.law import LOOP_STEP_S, Gains, Weights
from synth.nlp import solve_nlp
from synth.problem import Problem, Trajectory

MAX_SAMPLES = 6000  # the paper's two minutes


def paper_nlp_gains(
    identified: Identification,
    weights: Weights,
    time_limit_s: float,
    progress: Callable[[float, float], None] | None = None,
) -> Gains:
    """From the first two minutes of cruise. Raises SolverError if IPOPT does not converge."""
    trajectories, room = [], MAX_SAMPLES
    for segment in identified.segments:
        part = segment.cut(0, room)
        if len(part) > 1:
            integral = (np.cumsum(part.angle) - part.angle / 2) * LOOP_STEP_S
            states = np.column_stack([part.angle, part.rate, integral])
            trajectories.append(
                Trajectory(LOOP_STEP_S, states, part.command[:, None] - identified.trim)
            )
            room -= len(part)
    problem = Problem(tuple(trajectories), np.diag(weights.q), np.array([[weights.r]], dtype=float))
    return Gains(*map(float, solve_nlp(problem, "euler", time_limit_s, progress).K[0]))
