"""Attitude that is logged as a quaternion."""

import numpy as np

from groundstation.flight import Array


def roll_and_pitch(w: Array, x: Array, y: Array, z: Array) -> tuple[Array, Array]:
    """For the rotation from forward-right-down to north-east-down. NaN unless its length is 1."""
    length_squared = w * w + x * x + y * y + z * z
    unit = np.where(abs(length_squared - 1) < 0.05, 1, np.nan)
    roll = np.arctan2(2 * (w * x + y * z), w * w - x * x - y * y + z * z)
    pitch = np.arcsin(np.clip(2 * (w * y - x * z) / length_squared, -1, 1))
    return unit * roll, unit * pitch
