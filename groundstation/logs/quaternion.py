"""Attitude that is logged as a quaternion."""

import numpy as np

from groundstation.flight import Array


def roll_and_pitch(w: Array, x: Array, y: Array, z: Array) -> tuple[Array, Array]:
    """For the rotation from forward-right-down to north-east-down, at any one scale.

    NaN where the length is not the usual one, which is damage.
    """
    length_squared = w * w + x * x + y * y + z * z
    lengths = length_squared[np.isfinite(length_squared) & (length_squared > 0)]
    usual = np.median(lengths) if len(lengths) else np.nan
    is_usual = abs(length_squared / usual - 1) < 0.05
    # Columns whose length wanders are no quaternion at all.
    sound = np.where(is_usual & (2 * is_usual.sum() > len(lengths)), 1, np.nan)
    roll = np.arctan2(2 * (w * x + y * z), w * w - x * x - y * y + z * z)
    pitch = np.arcsin(np.clip(2 * (w * y - x * z) / (sound * length_squared), -1, 1))
    return sound * roll, pitch
