"""A check of the excitation that needs no fit, and so takes milliseconds."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from synth.attitude.data_quality import require_quality
from synth.attitude.identification import NEEDED_EXCITATION
from synth.attitude.structure import Segment, Words
from synth.errors import DataError
from synth.linear import Array

# Means over 0.1 s, the slowest logging that is accepted, and 0.8 s of them to predict the next.
BLOCK, MEMORY = 5, 8


def _histories(values: Array) -> Array:
    """A row for each block: the blocks before it, and then itself."""
    blocks = values[: len(values) // BLOCK * BLOCK].reshape(-1, BLOCK).mean(axis=1)
    return sliding_window_view(blocks - blocks.mean(), MEMORY + 1)


def _unexplained(rate: Array, causes: Array) -> float:
    error = rate - causes @ np.linalg.lstsq(causes, rate, rcond=None)[0]
    return float(error @ error)


def rough_excitation(segments: Sequence[Segment]) -> float:
    """What the command adds to predicting the rate from its own past, over the noise."""
    rates = np.vstack([_histories(segment.rate) for segment in segments])
    commands = np.vstack([_histories(segment.command) for segment in segments])
    rate, past = rates[:, -1], rates[:, :-1]
    without = _unexplained(rate, past)
    with_command = _unexplained(rate, np.hstack([past, commands[:, :-1]]))
    return float(np.sqrt(len(rate) * max(without / (with_command + 1e-30) - 1, 0)))


def seems_excited(segments: Sequence[Segment], words: Words) -> bool:
    try:
        require_quality(segments, words)
    except DataError:
        return False
    return rough_excitation(segments) >= NEEDED_EXCITATION
