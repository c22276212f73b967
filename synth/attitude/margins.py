"""Stability margins, with the loop broken at the aileron."""

from collections.abc import Iterable
from math import comb, perm
from typing import NamedTuple

import numpy as np

from synth.attitude.law import Feedback
from synth.linear import Array, ComplexArray
from synth.roll.model import RollModel

NEEDED_GAIN_DB = 6.0
NEEDED_PHASE_DEG = 45.0
FREQUENCIES = np.geomspace(0.005, 300, 700)
_POWERS = np.arange(6, -1, -1)
_PADE = np.array([comb(6, k) / perm(12, k) for k in _POWERS])


class Margins(NamedTuple):
    """All zero for an unstable loop; infinite where there is no bound."""

    gain_db: float
    phase_deg: float
    delay_s: float

    @property
    def stable(self) -> bool:
        return any(self)

    def reach(self, gain_db: float = NEEDED_GAIN_DB, phase_deg: float = NEEDED_PHASE_DEG) -> bool:
        return self.gain_db >= gain_db and self.phase_deg >= phase_deg


def loop_response(model: RollModel, feedback: Feedback, omega: Array = FREQUENCIES) -> ComplexArray:
    numerator, denominator = (np.polyval(p, 1j * omega) for p in feedback)
    return np.asarray(model.roll_response(omega) * numerator / denominator)


def _is_stable(model: RollModel, feedback: Feedback) -> bool:
    lag = _PADE * model.delay_s**_POWERS
    numerator, denominator = model.polynomials
    characteristic = np.polyadd(
        np.convolve(np.convolve(denominator, feedback.denominator), lag),
        np.convolve(np.convolve(numerator, feedback.numerator), lag * (-1.0) ** _POWERS),
    )
    # A law without an integral gain has a root at zero that belongs to no real state.
    if characteristic[-1] == 0:
        characteristic = characteristic[:-1]
    return bool(np.roots(characteristic).real.max() < 0)


def _at_zeros(signal: Array, values: Array) -> Array:
    """`values`, interpolated to where `signal` changes sign."""
    (before,) = np.nonzero(np.diff(signal > 0))
    share = signal[before] / (signal[before] - signal[before + 1])
    return np.asarray(values[before] + share * (values[before + 1] - values[before]))


def margins(model: RollModel, feedback: Feedback) -> Margins:
    """The smallest changes of gain (up or down), phase and delay that make the loop unstable."""
    if not _is_stable(model, feedback):
        return Margins(0.0, 0.0, 0.0)
    loop = loop_response(model, feedback)
    gain_db, phase = 20 * np.log10(abs(loop)), np.unwrap(np.angle(loop))
    reversals = _at_zeros(np.cos(phase / 2), gain_db)
    lags = (_at_zeros(gain_db, phase) + np.pi) % (2 * np.pi)
    return Margins(
        float(abs(reversals).min(initial=np.inf)),
        float(np.degrees(np.minimum(lags, 2 * np.pi - lags).min(initial=np.inf))),
        float((lags / _at_zeros(gain_db, FREQUENCIES)).min(initial=np.inf)),
    )


def worst_margins(models: Iterable[RollModel], feedback: Feedback) -> Margins:
    """The lower end of each margin's 95 % interval over `models`."""
    each = [margins(model, feedback) for model in models]
    return Margins(*map(float, np.quantile(each, 0.025, axis=0, method="lower")))
