"""How the closed loop would answer a bank demand."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from synth.attitude.law import LOOP_STEP_S, Gains
from synth.linear import Array, step_response
from synth.roll.gains import INTEGRAL, MEASURED, plant
from synth.roll.model import ROLL, RollModel
from synth.roll.record import Record

STEP_RAD = float(np.radians(20))
STEP_TIMES = np.linspace(0, 500 * LOOP_STEP_S, 501)
SETTLED = 0.1  # 2° of the 20°


class Step(NamedTuple):
    """Times are infinite for what does not happen within the response."""

    rise_s: float  # from 10 % to 90 %
    overshoot_percent: float
    settling_s: float  # to within 10 %


def step(model: RollModel, gains: Gains) -> tuple[Array, Array]:
    """Roll and aileron at STEP_TIMES after a unit step in demand."""
    A, B = plant(model).dynamics
    K = np.array(gains) @ np.eye(len(A))[MEASURED]
    drive = B[:, 0] * gains.k_phi - np.eye(len(A))[INTEGRAL]
    with np.errstate(all="ignore"):  # an unstable loop overflows
        states = step_response(A - B * K, drive, LOOP_STEP_S, len(STEP_TIMES))
        return states[:, ROLL], gains.k_phi - states @ K


def measure_step(t: Array, share: Array) -> Step:
    """From a response as a share of its demand."""

    def reaching(level: float) -> float:
        return float(t[np.argmax(share >= level)]) if (share >= level).any() else np.inf

    unsettled = np.flatnonzero(~(abs(share - 1) <= SETTLED))
    last = unsettled[-1] + 1 if len(unsettled) else 0
    return Step(
        reaching(0.9) - min(reaching(0.1), float(t[-1])),
        float(100 * max(share.max() - 1, 0)),
        float(t[last] - t[0]) if last < len(t) else np.inf,
    )


def saturation(records: Sequence[Record], gains: Gains, trim: float, travel: float = 1) -> float:
    """The share of this flight from which levelling the wings would need more than `travel`."""
    commands = [trim - gains.k_phi * r.roll - gains.k_p * r.roll_rate for r in records]
    return float(np.mean(abs(np.concatenate(commands)) > travel))
