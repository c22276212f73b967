"""Flight data laid out for fitting: a model's errors, and their slopes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Generic

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from synth.attitude.actuator import (
    LINEAR_UNKNOWNS,
    SHAPING_UNKNOWNS,
    actuator_response,
    rate_limited,
    with_play,
)
from synth.attitude.law import LOOP_STEP_S
from synth.attitude.structure import Mask, Model, Stretch, Structure
from synth.attitude.unknowns import Unknowns
from synth.attitude.whitening import LAG_EDGES, Whitening, whiten
from synth.linear import Array, ComplexArray

MEMORY_STEPS = 256  # 5 s: the Dutch roll and the short period have died away
SETTLING_STEPS = 50  # the state at a stretch's start is unknown, and forgotten after 1 s
RECOVERY_STEPS = 20  # what the command did in a short gap has worn off after 0.4 s
# Signals are filtered in overlapping blocks, so that only short responses need transforming.
OVERLAP = MEMORY_STEPS + int(LAG_EDGES[-1])
BLOCK = 1280
# Up to twice the Nyquist frequency, so that sampling folds a response as it does in flight.
# The first is not quite zero, where the hold is 0 / 0.
S = 2j * np.pi * np.maximum(np.arange(MEMORY_STEPS + 1), 1e-6) / (MEMORY_STEPS * LOOP_STEP_S)
HOLD = -np.expm1(-S * LOOP_STEP_S) / (S * LOOP_STEP_S)
# Of the prior's spread. Play and the rate limit have kinks, which a longer step evens out.
NUDGE, SHAPING_NUDGE = 1e-5, 0.05


def _block_spectra(signals: Array) -> ComplexArray:
    padded = np.pad(signals, [(0, 0), (OVERLAP, -signals.shape[1] % (BLOCK - OVERLAP))])
    return np.asarray(fft.rfft(sliding_window_view(padded, BLOCK, axis=1)[:, :: BLOCK - OVERLAP]))


def _signals(block_spectra: ComplexArray) -> Array:
    blocks = fft.irfft(block_spectra)[..., OVERLAP:]
    return np.asarray(blocks.reshape(*blocks.shape[:-2], -1))


def _counted(stretch: Stretch) -> Mask:
    """The samples at which a prediction can be expected to hold."""
    counted = np.arange(len(stretch)) >= SETTLING_STEPS + LAG_EDGES[-1]
    if stretch.bridged is not None:
        counted &= np.convolve(stretch.bridged, np.ones(RECOVERY_STEPS))[: len(stretch)] == 0
    return np.asarray(counted)


@dataclass(frozen=True, eq=False)
class Trial:
    """One model, tried on the flight."""

    point: Array
    inputs: ComplexArray  # block spectra, of the shaped command and then of the other inputs
    pulses: Array
    predicted: Array  # the rate that the inputs alone would have caused
    noise: Whitening


class Experiment(Generic[Model]):
    """Stretches end to end, each less its mean and after a lead-in of zeros.

    Their commands are referred to `airspeed`. Errors count at the samples in `rows`.
    """

    def __init__(
        self,
        structure: Structure[Model],
        stretches: Sequence[Stretch],
        airspeed: float | None,
        known: Mapping[str, float],
    ) -> None:
        self.structure, self.stretches, self.airspeed = structure, stretches, airspeed
        self.stride = max(stretch.stride for stretch in stretches)
        self.unknowns = Unknowns(structure.unknowns + LINEAR_UNKNOWNS + SHAPING_UNKNOWNS, known)
        self.shaping = np.isin(self.unknowns.names, [u.name for u in SHAPING_UNKNOWNS])

        self.angle = self._joined([s.angle - s.angle.mean() for s in stretches])
        self.rate = self._joined([s.rate - s.rate.mean() for s in stretches])
        self.command = self._joined([s.command - s.command.mean() for s in stretches])
        self._log_speed = self._joined([self._log_speed_of(s) for s in stretches])
        others = self._joined([s.others - s.others.mean(axis=1, keepdims=True) for s in stretches])
        (moving,) = np.nonzero(abs(others).max(axis=1) > 1e-9)
        self.others = others[moving]
        self._other_spectra = _block_spectra(self.others)
        self._used_inputs = [0, *(moving + 1)]

        counted = self._joined([_counted(s).astype(float) for s in stretches])
        self.rows = np.flatnonzero(counted[:: self.stride]) * self.stride
        ends = np.cumsum([MEMORY_STEPS + len(stretch) for stretch in stretches])
        owners = np.searchsorted(ends, self.rows, side="right")
        _, self._firsts, self._counts = np.unique(owners, return_index=True, return_counts=True)

    @property
    def counted_s(self) -> float:
        return len(self.rows) * self.stride * LOOP_STEP_S

    @staticmethod
    def _joined(signals: Sequence[Array]) -> Array:
        lead_in = np.zeros((*signals[0].shape[:-1], MEMORY_STEPS))
        return np.concatenate([part for signal in signals for part in (lead_in, signal)], axis=-1)

    def _log_speed_of(self, stretch: Stretch) -> Array:
        if stretch.airspeed is None or self.airspeed is None:
            return np.zeros(len(stretch))
        return np.log(np.maximum(stretch.airspeed / self.airspeed, 0.1))

    def of(self, stretches: Sequence[Stretch]) -> "Experiment[Model]":
        """The same experiment, on other data."""
        return Experiment(self.structure, stretches, self.airspeed, self.unknowns.known)

    def centred(self, samples: Array) -> Array:
        """Samples at `rows`, less each stretch's mean, which is trim and gyro bias."""
        means = np.add.reduceat(samples, self._firsts, axis=-1) / self._counts
        return np.asarray(samples - np.repeat(means, self._counts, axis=-1))

    def surface(self, values: Mapping[str, float]) -> Array:
        """The command after rate limit and play, referred to the design airspeed."""
        surface = with_play(rate_limited(self.command, values["slew_s"]), values["play"])
        return np.asarray(surface * np.exp(values["speed_exponent"] * self._log_speed))

    def responses(self, points: Array, s: ComplexArray) -> ComplexArray:
        """To the rate: for each input that moves, each point and each of `s`."""
        values = self.unknowns.columns(points)
        responses = self.structure.responses(values, s, actuator_response(values, s))
        return np.array([responses[index] for index in self._used_inputs])

    def _pulses(self, points: Array) -> Array:
        """For each input and each point, the rate after a unit of input held for one step.

        Strictly causal: in a stabilised flight the command holds the gyro's own noise, and a
        model that could see a little ahead would fit that noise.
        """
        pulses = 2 * fft.irfft(self.responses(points, S) * HOLD)[..., ::2]
        pulses[..., 0] = 0
        return np.asarray(pulses)

    def trial(self, point: Array) -> Trial:
        """With the noise model that suits this model's errors best."""
        surface = self.surface(self.unknowns.values(point))
        inputs = np.concatenate([_block_spectra(surface[None]), self._other_spectra])
        pulses = self._pulses(point[None])
        predicted = _signals((inputs * fft.rfft(pulses, BLOCK)).sum(axis=0))[: len(self.rate)]
        noise = whiten(self.rate - predicted, self.rows, self.stride, self.centred)
        return Trial(point, inputs, pulses, predicted, noise)

    def commanded(self, trial: Trial) -> Array:
        """The part of the predicted rate that the command causes."""
        return _signals(trial.inputs[0] * fft.rfft(trial.pulses[0, 0], BLOCK))[: len(self.rate)]

    def whitened(self, trial: Trial, signal: Array) -> Array:
        filtered = np.convolve(signal, trial.noise.filter)
        return self.centred(filtered[self.rows])

    def changes(self, trial: Trial, points: Array) -> Array:
        """How the whitened prediction changes on going to each point, with the same shaping."""
        kernels = fft.rfft(self._pulses(points) - trial.pulses, BLOCK)
        spectra = np.zeros((len(points), *trial.inputs.shape[1:]), complex)
        for kernel, blocks in zip(kernels, trial.inputs, strict=True):
            (affected,) = np.nonzero(kernel.any(axis=1))
            spectra[affected] += kernel[affected, None] * blocks
        changes = np.zeros((len(points), len(self.rows)))
        felt = kernels.any(axis=(0, 2))
        changes[felt] = self._unexplained(trial, spectra[felt])
        return changes

    def _unexplained(self, trial: Trial, spectra: ComplexArray) -> Array:
        """Whitened, and less what a change of the noise model could do as well."""
        spectra *= fft.rfft(trial.noise.filter, BLOCK)
        return trial.noise.beyond_past(self.centred(_signals(spectra)[:, self.rows]))

    def _dormant(self, point: Array) -> tuple[str, ...]:
        """A resonance is no part of a model until a search has found it."""
        resonance = self.structure.resonance
        if resonance is None or self.unknowns.values(point)[resonance.share]:
            return ()
        return resonance

    def slopes(self, trial: Trial) -> Array:
        """The whitened prediction's derivative by each unknown, a row each."""
        unknowns, shaping = self.unknowns, self.shaping
        nudges = np.where(shaping, SHAPING_NUDGE, NUDGE) * unknowns.spread
        points = trial.point + np.diag(nudges)
        surfaces = np.array([self.surface(unknowns.values(point)) for point in points[shaping]])
        reshaped = (_block_spectra(surfaces) - trial.inputs[0]) * fft.rfft(trial.pulses[0], BLOCK)
        linear = ~shaping & ~np.isin(unknowns.names, self._dormant(trial.point))
        changes = np.zeros((len(points), len(self.rows)))
        changes[shaping] = self._unexplained(trial, reshaped)
        changes[linear] = self.changes(trial, points[linear])
        return np.asarray(changes / nudges[:, None])


def predicted_rate(
    structure: Structure[Model],
    stretch: Stretch,
    airspeed: float | None,
    values: Mapping[str, float],
) -> Array:
    """What the model with these values makes of a stretch, but for an offset."""
    experiment = Experiment(structure, [replace(stretch, bridged=None)], airspeed, values)
    return experiment.trial(experiment.unknowns.typical).predicted[MEMORY_STEPS:]
