"""A lightly damped mode of the structure, which the control drives and the gyro feels:

gyro = rate + share power s / (s² + 2 damping_ratio rad_s s + rad_s²) δ
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from synth.linear import Array, ComplexArray


class Mode(NamedTuple):
    share: float  # of the control's angular acceleration
    rad_s: float
    damping_ratio: float


class Resonance(NamedTuple):
    """A mode, by its parameters' names."""

    share: str
    frequency: str
    damping_ratio: str

    def response(self, values: Mapping[str, Array], s: ComplexArray) -> ComplexArray:
        """From the control's angular acceleration to the gyro."""
        share, omega, zeta = (values[name] for name in self)
        return np.asarray(share * s / (s * s + 2 * zeta * omega * s + omega**2))


def with_mode(rigid: tuple[Array, Array], power: float, mode: Mode) -> tuple[Array, Array]:
    """Numerator and denominator from the surface to the measured angle, from the rigid body's."""
    if not mode.share:
        return rigid
    numerator, denominator = rigid
    flexing = np.array([1, 2 * mode.damping_ratio * mode.rad_s, mode.rad_s**2])
    numerator = np.polyadd(np.convolve(numerator, flexing), mode.share * power * denominator)
    return numerator, np.convolve(denominator, flexing)
