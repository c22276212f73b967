"""Finding the records of a binary log with array operations, in place of a loop over bytes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]
Places = NDArray[np.int64]
# More than the longest record and the next one's header.
OVERLAP_BYTES = 320
MOSTLY_DAMAGED = "Most of the file holds no sound records. Fetch the log again, and check the card."


def without_overlaps(starts: Places, ends: Places) -> NDArray[np.bool_]:
    """Which records to keep: one that starts inside a kept one is a chance pattern in its data."""
    keep = np.ones(len(starts), bool)
    (suspects,) = np.nonzero(starts[1:] < np.maximum.accumulate(ends)[:-1])
    reach = 0
    for index in suspects + 1:
        if keep[index - 1]:
            reach = ends[index - 1]
        keep[index] = starts[index] >= reach
    return keep


def rows_at(data: Bytes, starts: Places, width: int) -> Bytes:
    """A copy of the `width` bytes at each start."""
    return np.lib.stride_tricks.sliding_window_view(data, width)[starts]


def fields_of(rows: Bytes, layout: np.dtype[Any]) -> dict[str, NDArray[Any]]:
    records = rows.view(layout)[:, 0]
    return {name: records[name].copy() for name in layout.names or ()}


def lost_note(lost_bytes: int) -> list[str]:
    """A last record cut short is how most logs end, and not worth a note."""
    damaged = lost_bytes > OVERLAP_BYTES
    return [f"Skipped {lost_bytes:,} bytes that hold no sound records."] if damaged else []
