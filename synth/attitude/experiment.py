"""Flight data laid out for fitting: a model's prediction errors, and their Jacobian."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from synth.attitude.actuator import (
    LINEAR_PARAMETERS,
    SHAPING_PARAMETERS,
    actuator_response,
    backlash,
    rate_limited,
)
from synth.attitude.law import LOOP_STEP_S
from synth.attitude.model_error import COMMAND_ERROR, OTHER_INPUTS_ERROR, ModelError, band_filters
from synth.attitude.parameters import ParameterSpace
from synth.attitude.structure import Mask, Segment, Structure
from synth.attitude.whitening import LAG_EDGES, Whitening, noise_level, whiten
from synth.linear import Array, ComplexArray

MEMORY_STEPS = 256  # 5 s: the Dutch roll and the short period have died away
SETTLING_STEPS = 50  # the state at a segment's start is unknown, and forgotten after 1 s
RECOVERY_STEPS = 20  # what the command did in a short gap has worn off after 0.4 s
# Signals are filtered in overlapping blocks, so that only short responses need transforming.
OVERLAP = MEMORY_STEPS + int(LAG_EDGES[-1])
BLOCK = 1280
# Up to twice the Nyquist frequency, so that sampling folds a response as it does in flight.
# The first is not quite zero, where the hold is 0 / 0.
S = 2j * np.pi * np.maximum(np.arange(MEMORY_STEPS + 1), 1e-6) / (MEMORY_STEPS * LOOP_STEP_S)
HOLD = -np.expm1(-S * LOOP_STEP_S) / (S * LOOP_STEP_S)
# In prior standard deviations. Backlash and the rate limit have kinks, which a long step evens out.
DIFFERENCE_STEP, SHAPING_DIFFERENCE_STEP = 1e-5, 0.05
COMMAND_BANDS = band_filters(*COMMAND_ERROR, BLOCK)
OTHER_INPUTS_BANDS = band_filters(*OTHER_INPUTS_ERROR, BLOCK)


def _block_spectra(signals: Array) -> ComplexArray:
    padded = np.pad(signals, [(0, 0), (OVERLAP, -signals.shape[1] % (BLOCK - OVERLAP))])
    return np.asarray(fft.rfft(sliding_window_view(padded, BLOCK, axis=1)[:, :: BLOCK - OVERLAP]))


def _signals(block_spectra: ComplexArray) -> Array:
    blocks = fft.irfft(block_spectra)[..., OVERLAP:]
    return np.asarray(blocks.reshape(*blocks.shape[:-2], -1))


def _counted(segment: Segment) -> Mask:
    """The samples at which a prediction can be expected to hold."""
    counted = np.arange(len(segment)) >= SETTLING_STEPS + LAG_EDGES[-1]
    if segment.bridged is not None:
        counted &= np.convolve(segment.bridged, np.ones(RECOVERY_STEPS))[: len(segment)] == 0
    return np.asarray(counted)


@dataclass(frozen=True, eq=False)
class Prediction:
    """One model, tried on the flight."""

    point: Array
    inputs: ComplexArray  # block spectra, of the shaped command and then of the other inputs
    pulses: Array
    predicted: Array  # the rate that the inputs alone would have caused
    noise: Whitening


class Experiment:
    """Segments end to end, each less its mean and after a lead-in of zeros.

    Their commands are referred to `airspeed`. Errors count at the samples in `rows`.
    """

    has_one_output = True

    def __init__(
        self,
        structure: Structure,
        segments: Sequence[Segment],
        airspeed: float | None,
        known: Mapping[str, float],
    ) -> None:
        self.structure, self.segments, self.airspeed = structure, segments, airspeed
        self.stride = max(segment.stride for segment in segments)
        self.timing_s = max(segment.timing_s for segment in segments)
        self.parameters = ParameterSpace(
            structure.parameters + LINEAR_PARAMETERS + SHAPING_PARAMETERS, known
        )
        self.shaping = np.isin(self.parameters.names, [u.name for u in SHAPING_PARAMETERS])

        self.angle = self._joined([s.angle - s.angle.mean() for s in segments])
        self.rate = self._joined([s.rate - s.rate.mean() for s in segments])
        self.command = self._joined([s.command - s.command.mean() for s in segments])
        self.instrument = self._joined(
            [0 * s.command if s.instrument is None else s.instrument for s in segments]
        )
        self._log_speed = self._joined([self._log_speed_of(s) for s in segments])
        others = self._joined([s.others - s.others.mean(axis=1, keepdims=True) for s in segments])
        (moving,) = np.nonzero(abs(others).max(axis=1) > 1e-9)
        self.others = others[moving]
        self._other_spectra = _block_spectra(self.others)
        self._used_inputs = [0, *(moving + 1)]

        counted = self._joined([_counted(s).astype(float) for s in segments])
        self.rows = np.flatnonzero(counted[:: self.stride]) * self.stride
        ends = np.cumsum([MEMORY_STEPS + len(segment) for segment in segments])
        owners = np.searchsorted(ends, self.rows, side="right")
        _, self._firsts, self._counts = np.unique(owners, return_index=True, return_counts=True)

    @property
    def counted_s(self) -> float:
        return len(self.rows) * self.stride * LOOP_STEP_S

    @property
    def max_rad_s(self) -> float:
        """The highest frequency that the log's rate can show: 0.9 of Nyquist's."""
        return 0.9 * np.pi / (self.stride * LOOP_STEP_S)

    @staticmethod
    def _joined(signals: Sequence[Array]) -> Array:
        lead_in = np.zeros((*signals[0].shape[:-1], MEMORY_STEPS))
        return np.concatenate([part for signal in signals for part in (lead_in, signal)], axis=-1)

    def _log_speed_of(self, segment: Segment) -> Array:
        if segment.airspeed is None or self.airspeed is None:
            return np.zeros(len(segment))
        return np.log(np.maximum(segment.airspeed / self.airspeed, 0.1))

    def of(self, segments: Sequence[Segment]) -> "Experiment":
        """The same experiment, on other data."""
        return type(self)(self.structure, segments, self.airspeed, self.parameters.known)

    def rough_fits(self) -> list[dict[str, float]]:
        """Values from which a search may start, beside the prior's."""
        return []

    def centred(self, samples: Array) -> Array:
        """Samples at `rows`, less each segment's mean, which is trim and gyro bias."""
        means = np.add.reduceat(samples, self._firsts, axis=-1) / self._counts
        return np.asarray(samples - np.repeat(means, self._counts, axis=-1))

    def surface(self, values: Mapping[str, float]) -> Array:
        """The command after rate limit and play, referred to the design airspeed."""
        surface = backlash(rate_limited(self.command, values["slew_s"]), values["play"])
        return np.asarray(surface * np.exp(values["speed_exponent"] * self._log_speed))

    def responses(self, points: Array, s: ComplexArray) -> ComplexArray:
        """To the rate: for each input that moves, each point and each of `s`."""
        values = self.parameters.columns(points)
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

    def predict(self, point: Array) -> Prediction:
        """With the noise model that suits this model's errors best."""
        surface = self.surface(self.parameters.values(point))
        inputs = np.concatenate([_block_spectra(surface[None]), self._other_spectra])
        pulses = self._pulses(point[None])
        predicted = _signals((inputs * fft.rfft(pulses, BLOCK)).sum(axis=0))[: len(self.rate)]
        noise = whiten(self.rate - predicted, self.rows, self.stride, self.centred)
        return Prediction(point, inputs, pulses, predicted, noise)

    def model_error(self, prediction: Prediction) -> ModelError:
        by_command, *by_others = prediction.inputs * fft.rfft(prediction.pulses, BLOCK)
        effects = [COMMAND_BANDS * by_command]
        if by_others:
            effects.append(OTHER_INPUTS_BANDS * sum(by_others))
        whitened = self._unexplained(prediction.noise, np.concatenate(effects))
        return ModelError.of(whitened, noise_level(prediction.noise.innovations))

    def commanded(self, prediction: Prediction) -> Array:
        """The part of the predicted rate that the command causes."""
        kernel = fft.rfft(prediction.pulses[0, 0], BLOCK)
        return _signals(prediction.inputs[0] * kernel)[: len(self.rate)]

    def whitened(self, prediction: Prediction, signal: Array) -> Array:
        filtered = np.convolve(signal, prediction.noise.filter)
        return self.centred(filtered[self.rows])

    def changes(self, prediction: Prediction, points: Array) -> Array:
        """How the whitened prediction changes on going to each point, with the same shaping."""
        kernels = fft.rfft(self._pulses(points) - prediction.pulses, BLOCK)
        spectra = np.zeros((len(points), *prediction.inputs.shape[1:]), complex)
        for kernel, blocks in zip(kernels, prediction.inputs, strict=True):
            (affected,) = np.nonzero(kernel.any(axis=1))
            spectra[affected] += kernel[affected, None] * blocks
        changes = np.zeros((len(points), len(self.rows)))
        felt = kernels.any(axis=(0, 2))
        changes[felt] = self._unexplained(prediction.noise, spectra[felt])
        return changes

    def _unexplained(self, noise: Whitening, spectra: ComplexArray) -> Array:
        """Whitened, and less what a change of the noise model could do as well."""
        spectra *= fft.rfft(noise.filter, BLOCK)
        return noise.beyond_past(self.centred(_signals(spectra)[:, self.rows]))

    def _dormant(self, point: Array) -> tuple[str, ...]:
        """A resonance is no part of a model until a search has found it."""
        resonance = self.structure.resonance
        if self.parameters.values(point)[resonance.share]:
            return ()
        return resonance

    def jacobian(self, prediction: Prediction) -> Array:
        """The whitened prediction's derivative by each parameter, a row each."""
        parameters, shaping = self.parameters, self.shaping
        steps = np.where(shaping, SHAPING_DIFFERENCE_STEP, DIFFERENCE_STEP) * parameters.prior_std
        points = prediction.point + np.diag(steps)
        surfaces = np.array([self.surface(parameters.values(point)) for point in points[shaping]])
        kernel = fft.rfft(prediction.pulses[0], BLOCK)
        reshaped = (_block_spectra(surfaces) - prediction.inputs[0]) * kernel
        linear = ~shaping & ~np.isin(parameters.names, self._dormant(prediction.point))
        changes = np.zeros((len(points), len(self.rows)))
        changes[shaping] = self._unexplained(prediction.noise, reshaped)
        changes[linear] = self.changes(prediction, points[linear])
        return np.asarray(changes / steps[:, None])
