"""Quick measures of many loops on a short grid of frequencies, to steer a search.

Each takes frequency responses L, with the frequency along the last axis. The verdict does not rest
on them: `margins.py` gives that.
"""

import numpy as np
from numpy.typing import NDArray

from synth.linear import Array

Responses = NDArray[np.complexfloating]


def stability_margin(loops: Responses) -> Array:
    """The least |1 + L|, which is one over the peak sensitivity. Negative for an unstable loop.

    Followed down from the highest frequency, 1 + L of a stable attitude loop ends up lagging. Each
    pair of unstable poles puts it a whole turn further on.
    """
    real, imag = loops.real + 1, loops.imag
    is_above = imag > 0
    crosses = (is_above[..., 1:] != is_above[..., :-1]) & (real[..., 1:] + real[..., :-1] < 0)
    turns = 2 * np.count_nonzero(crosses & is_above[..., 1:], -1) - np.count_nonzero(crosses, -1)
    lowest_phase = np.arctan2(imag[..., 0], real[..., 0]) + 2 * np.pi * turns
    distance = np.sqrt((real * real + imag * imag).min(axis=-1))
    return np.asarray(np.where(lowest_phase < np.pi / 2, distance, -distance))


def phase_margin_deg(loops: Responses) -> Array:
    """For each row, the least at any crossover. It does not tell whether the loop is stable."""
    size = abs(loops)
    rows, before = np.nonzero((size[:, 1:] > 1) != (size[:, :-1] > 1))
    share = (1 - size[rows, before]) / (size[rows, before + 1] - size[rows, before])
    crossing = loops[rows, before] + share * (loops[rows, before + 1] - loops[rows, before])
    least = np.full(len(loops), 180.0)
    np.minimum.at(least, rows, 180 - abs(np.angle(crossing, deg=True)))
    return least
