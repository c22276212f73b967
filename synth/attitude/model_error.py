"""Stochastic embedding: no aircraft is exactly like the model, however long it is flown.

The true response is taken to be the model's times 1 + δ(ω), where δ is small, random and smooth.
A flight can then pin the model down to that size at each frequency, and no further. Without this,
a long flight would bend the parameters as far as it takes to follow a misfit of one per cent.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from synth.attitude.law import LOOP_STEP_S
from synth.linear import Array, ComplexArray

# The standard deviation of δ, and the octaves in which it counts, in rad/s: for the command's
# effect, and for that of the other inputs, which is modelled roughly and is slow.
COMMAND_ERROR = 0.02, (1, 2, 4, 8, 16, 32)
OTHER_INPUTS_ERROR = 0.2, (1, 2, 4, 8)


def band_filters(size: float, bands_rad_s: Sequence[float], block: int) -> ComplexArray:
    """For each band, one that changes the gain there and one that changes the phase.

    They are causal, since in a closed loop a later command holds the present noise.
    """
    z = np.exp(2j * np.pi * np.fft.rfftfreq(block))
    x = 2 / LOOP_STEP_S * (z - 1) / (z + 1 + 1e-12) / np.reshape(bands_rad_s, (-1, 1, 1))
    in_phase = size * x / (x * x + x + 1)
    return np.vstack([in_phase, in_phase * (1 - x) / (1 + x)])


@dataclass(frozen=True, eq=False)
class ModelError:
    """The weighting of generalised least squares, for white noise plus the effect of δ."""

    directions: Array  # orthonormal rows, over the samples
    shrinkage: Array  # the share of a signal along each that δ could account for

    @classmethod
    def of(cls, effects: Array, noise: float) -> "ModelError":
        """Each row of `effects` is what one standard deviation of δ in one band would add."""
        powers, mixtures = np.linalg.eigh(effects @ effects.T)
        felt = powers > 1e-3 * noise**2
        powers, mixtures = powers[felt], mixtures[:, felt]
        directions = (mixtures / np.sqrt(powers)).T @ effects
        return cls(directions, 1 - noise / np.sqrt(noise**2 + powers))

    def discounted(self, signals: Array) -> Array:
        return np.asarray(signals - signals @ self.directions.T * self.shrinkage @ self.directions)
