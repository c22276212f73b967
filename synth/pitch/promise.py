"""Whether a flight is worth fitting for pitch, judged in milliseconds."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from synth.attitude.data_quality import require_quality
from synth.attitude.identification import NEEDED_EXCITATION
from synth.errors import DataError
from synth.linear import Array
from synth.pitch.airframe import WORDS
from synth.pitch.record import Record

# Means over 0.1 s, the slowest logging that is accepted, and 0.8 s of them to predict the next.
BLOCK, MEMORY = 5, 8


def _histories(values: Array) -> Array:
    """A row for each block: the blocks before it, and then itself."""
    blocks = values[: len(values) // BLOCK * BLOCK].reshape(-1, BLOCK).mean(axis=1)
    return sliding_window_view(blocks - blocks.mean(), MEMORY + 1)


def _unexplained(rate: Array, causes: Array) -> float:
    error = rate - causes @ np.linalg.lstsq(causes, rate, rcond=None)[0]
    return float(error @ error)


def rough_excitation(records: Sequence[Record]) -> float:
    """What the elevator adds to predicting the pitch rate from its own past, over the noise."""
    rates = np.vstack([_histories(record.pitch_rate) for record in records])
    elevators = np.vstack([_histories(record.elevator) for record in records])
    rate, past = rates[:, -1], rates[:, :-1]
    without = _unexplained(rate, past)
    with_elevator = _unexplained(rate, np.hstack([past, elevators[:, :-1]]))
    return float(np.sqrt(len(rate) * max(without / (with_elevator + 1e-30) - 1, 0)))


def is_promising(records: Sequence[Record]) -> bool:
    try:
        require_quality([record.segment for record in records], WORDS)
    except DataError:
        return False
    return rough_excitation(records) >= NEEDED_EXCITATION
