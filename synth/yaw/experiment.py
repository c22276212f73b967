"""A flight laid out for the lateral fit, which predicts two or three outputs at once.

A gust moves all of them, so their errors are whitened together, by a vector autoregression. The
whole flight is filtered in one transform, since a poorly damped Dutch roll has a long memory.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import fft

from synth.attitude.actuator import (
    LINEAR_PARAMETERS,
    SHAPING_PARAMETERS,
    actuator_response,
    backlash,
    rate_limited,
)
from synth.attitude.experiment import (
    DIFFERENCE_STEP,
    MEMORY_STEPS,
    SHAPING_DIFFERENCE_STEP,
    Experiment,
    Prediction,
)
from synth.attitude.law import LOOP_STEP_S
from synth.attitude.model_error import ModelError, band_filters
from synth.attitude.parameters import Parameter, ParameterSpace
from synth.attitude.structure import Segment, Structure
from synth.attitude.whitening import MIN_NOISE, Whitening, noise_level, whiten_together
from synth.linear import Array, ComplexArray
from synth.yaw.airframe import ROUGH_SIDE_DAMPING, rough_values, sensed_responses
from synth.yaw.model import GRAVITY

PADDING_STEPS = 2048  # 41 s, in which the flight's end dies away before it wraps round
# As in `model_error`, for the effect of the rudder and for that of the other inputs.
MODEL_ERROR = 0.03, (1, 2, 4, 8, 16, 32)
ROUGH_FIT_RAD_S = 6.0
SHAPING = ("play", "slew_s", "speed_exponent", "aileron_play", "aileron_slew_s")
MOST_SAMPLES_AT_ONCE = 100_000  # of all the points together, which bounds the memory


class LateralExperiment(Experiment):
    """Its whitened errors hold each output in turn, for one sample after another."""

    has_one_output = False

    def __init__(
        self,
        structure: Structure,
        segments: Sequence[Segment],
        airspeed: float | None,
        known: Mapping[str, float],
    ) -> None:
        super().__init__(structure, segments, airspeed, known)
        assert airspeed, "the lateral data are required to hold it"
        turn = GRAVITY / airspeed  # the true airspeed may be another
        gravity = Parameter("gravity", turn, 0.08, 0.5 * turn, 1.5 * turn, log_normal=True)
        self.parameters = ParameterSpace(
            (*structure.parameters, gravity, *LINEAR_PARAMETERS, *SHAPING_PARAMETERS), known
        )
        self.shaping = np.isin(self.parameters.names, SHAPING)

        aileron, sideways, roll_rate, side_force = self._joined([s.others for s in segments])
        self._aileron = aileron - self._joined([0 * s.rate + s.others[0].mean() for s in segments])
        self._sideways = sideways / np.exp(self._log_speed)
        outputs = [self.rate, roll_rate]
        if all(np.ptp(segment.others[3]) > 0 for segment in segments):
            outputs.append(side_force / (airspeed * np.exp(self._log_speed)))
        # Without any noise, every error would be smooth, and the noise model would predict it away.
        dither = np.random.default_rng(0).normal(0, MIN_NOISE, np.shape(outputs))
        self._outputs = np.array(outputs) + dither

        self._size = fft.next_fast_len(len(self.rate) + PADDING_STEPS, real=True)
        self._s = 2j * np.pi * np.maximum(fft.rfftfreq(self._size, LOOP_STEP_S), 1e-9)
        self._hold = -np.expm1(-self._s * LOOP_STEP_S) / (self._s * LOOP_STEP_S)
        self._bands = band_filters(*MODEL_ERROR, self._size)[:, 0]
        # Before each segment, its inputs stay at their first values, so that it starts in trim.
        self._sources = np.full(self._size, MEMORY_STEPS)
        start = 0
        for segment in segments:
            end = start + MEMORY_STEPS + len(segment)
            self._sources[start:end] = np.maximum(np.arange(start, end), start + MEMORY_STEPS)
            start = end

    def rough_fits(self) -> list[dict[str, float]]:
        """By equation error. A search from the prior can miss a barely damped Dutch roll."""
        gravity = self.parameters.values(self.parameters.prior_mean)["gravity"]
        signals = np.array([*self._outputs[:2], self._aileron, self.command, self._sideways])
        smoothing = (1 + self._s / ROUGH_FIT_RAD_S) ** -2
        r, p, aileron, rudder, sideways = fft.rfft(signals[:, self._sources]) * smoothing
        slip = (gravity * sideways - r) / (self._s + ROUGH_SIDE_DAMPING)
        spectra = np.array([slip, p, r, aileron, rudder, self._s * p, self._s * r])
        *causes, rolling, yawing = self.centred(self._signals(spectra)[:, self.rows])
        of_roll, of_yaw = np.linalg.lstsq(np.transpose(causes), np.c_[rolling, yawing])[0].T
        return rough_values(of_roll.tolist(), of_yaw.tolist(), gravity)

    def _inputs(self, point: Array) -> ComplexArray:
        values = self.parameters.values(point)
        aileron = rate_limited(self._aileron, values["aileron_slew_s"])
        aileron = backlash(aileron, values["aileron_play"])
        aileron = aileron * np.exp(values["speed_exponent"] * self._log_speed)
        signals = np.array([self.surface(values), aileron, self._sideways])
        spectra = np.asarray(fft.rfft(signals[:, self._sources]))
        spectra[:2] *= self._hold
        return spectra

    def _responses(self, points: Array) -> ComplexArray:
        values = self.parameters.columns(points)
        responses = sensed_responses(values, self._s, actuator_response(values, self._s))
        return responses[:, : len(self._outputs)]

    def _signals(self, spectra: ComplexArray) -> Array:
        return np.asarray(fft.irfft(spectra, self._size)[..., : len(self.rate)])

    def predict(self, point: Array) -> Prediction:
        inputs, (responses,) = self._inputs(point), self._responses(point[None])
        predicted = self._signals((responses * inputs).sum(axis=1))
        noise = whiten_together(self._outputs - predicted, self.rows, self.stride, self.centred)
        return Prediction(point, inputs, responses, predicted[0], noise)

    def commanded(self, prediction: Prediction) -> Array:
        return self._signals(np.asarray(prediction.pulses[0, 0] * prediction.inputs[0]))

    def _filtered(self, noise: Whitening, spectra: ComplexArray) -> Array:
        """From spectra by signal and output, to samples by signal and output."""
        kernels = fft.rfft(noise.filter, self._size)
        mixed = sum(kernels[:, k] * spectra[:, k, None] for k in range(spectra.shape[1]))
        return self.centred(self._signals(np.asarray(mixed))[..., self.rows])

    def _unexplained(self, noise: Whitening, spectra: ComplexArray) -> Array:
        samples = self._filtered(noise, spectra)
        beyond = noise.beyond_past(samples.reshape(-1, len(self.rows))).reshape(samples.shape)
        return np.asarray(beyond.mT.reshape(len(spectra), -1))

    def whitened(self, prediction: Prediction, signal: Array) -> Array:
        """A signal that is added to the yaw rate alone."""
        spectrum = fft.rfft(signal, self._size)
        return np.ravel(self._filtered(prediction.noise, spectrum[None, None])[0].T)

    def model_error(self, prediction: Prediction) -> ModelError:
        parts, effects = prediction.pulses * prediction.inputs, []
        for output, own in enumerate(parts):
            for part in (own[0], own[1:].sum(axis=0)):
                spectra = np.zeros((len(self._bands), len(parts), len(part)), complex)
                spectra[:, output] = self._bands * part
                effects.append(self._unexplained(prediction.noise, spectra))
        return ModelError.of(np.concatenate(effects), noise_level(prediction.noise.innovations))

    def changes(self, prediction: Prediction, points: Array) -> Array:
        changes = []
        for some in np.array_split(points, len(points) * self._size // MOST_SAMPLES_AT_ONCE + 1):
            if len(some):
                spectra = (self._responses(some) - prediction.pulses) * prediction.inputs
                changes.append(self._unexplained(prediction.noise, spectra.sum(axis=2)))
        return np.concatenate(changes)

    def jacobian(self, prediction: Prediction) -> Array:
        parameters, shaping = self.parameters, self.shaping
        steps = np.where(shaping, SHAPING_DIFFERENCE_STEP, DIFFERENCE_STEP) * parameters.prior_std
        points = prediction.point + np.diag(steps)
        reshaped = [
            (prediction.pulses * (self._inputs(point) - prediction.inputs)).sum(axis=1)
            for point in points[shaping]
        ]
        linear = ~shaping & ~np.isin(parameters.names, self._dormant(prediction.point))
        changes = np.zeros((len(points), len(prediction.noise.innovations)))
        changes[shaping] = self._unexplained(prediction.noise, np.array(reshaped))
        changes[linear] = self.changes(prediction, points[linear])
        return np.asarray(changes / steps[:, None])
