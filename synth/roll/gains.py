"""Names that callers still use."""

import numpy as np

from synth.attitude.gains import INTEGRAL, MEASURED, open_loop, optimal_gains
from synth.roll.model import RollModel
from synth.theorem import Moments

__all__ = ["INTEGRAL", "MEASURED", "optimal_gains", "plant"]


def plant(model: RollModel) -> Moments:
    A, B = open_loop(model)
    points = np.eye(len(A) + 1)
    return Moments(points[:-1], np.hstack([A, B]), points[-1:])
