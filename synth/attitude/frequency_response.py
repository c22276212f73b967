"""A nonparametric estimate of the frequency response, which shares no structure with the fit."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from synth.attitude.experiment import Experiment, Prediction
from synth.attitude.law import LOOP_STEP_S
from synth.attitude.whitening import Rows, past, regression
from synth.linear import Array, ComplexArray

WINDOW_S = 5.12
BAND_WIDTH = 1.25
HIGHEST_RAD_S = 100.0
# A band is usable if its standard error is below this share of the response: 2 dB, or 14°.
USABLE_ERROR = 0.25
# Of the instrument's strongest band. Beyond a sweep's top there is only what its corners leak.
LEAST_POWER = 5e-3
# Overlapping windows and neighbouring frequencies share their noise.
SHARED_NOISE = 2.0


@dataclass(frozen=True, eq=False)
class FrequencyResponse:
    """From the command to the rate, in bands of frequency."""

    rad_s: Array
    measured: ComplexArray
    # The model's answer to the same flight, measured in the same way: with its play and rate limit.
    modelled: ComplexArray
    coherence: Array  # of the rate with the part of the command that is no feedback
    error: Array  # the standard error of `measured`, as a share of it

    @property
    def usable(self) -> Rows:
        """The indices of the bands that were measured well. A lone band among noise is luck."""
        good = np.pad(self.error < USABLE_ERROR, 1)
        return np.flatnonzero(good[1:-1] & (good[:-2] | good[2:]))

    @property
    def max_usable_rad_s(self) -> float:
        """The flight shows the response up to here. Beyond, the model extrapolates."""
        return float(self.rad_s[self.usable].max(initial=0))

    def disagreement(self, standard_errors: float) -> ComplexArray:
        """By band, the logarithm of measured over modelled, less what noise can account for."""
        found, usable = np.zeros(len(self.rad_s), complex), self.usable
        difference = np.log(self.measured[usable] / self.modelled[usable])
        found[usable] = less_noise(difference, standard_errors * self.error[usable])
        return found


def less_noise(difference: ComplexArray, noise: Array) -> ComplexArray:
    return np.asarray(difference * (1 - noise / np.maximum(abs(difference), noise + 1e-12)))


def difference_text(ratio: complex, rad_s: float) -> str:
    """Of two responses."""
    return (
        f"at {rad_s / (2 * np.pi):.1f} Hz they differ by {abs(20 * np.log10(abs(ratio))):.1f} dB "
        f"and {abs(np.angle(ratio, deg=True)):.0f}°"
    )


def _innovations(experiment: Experiment) -> Array:
    """What is new in the command: the part that neither its past nor the motion predicts.

    Pilots and autopilots answer gusts, so the command itself would measure them as much as the
    aircraft. What is left comes from their own intentions, which no gust touches.
    """
    rows, stride = experiment.rows, experiment.stride
    motion = (experiment.rate, experiment.angle)
    before = [past(signal, rows, stride) for signal in (experiment.command, *motion)]
    regressors = experiment.centred(np.vstack([*before, *(signal[rows] for signal in motion)]))
    command = experiment.centred(experiment.command[rows])
    instrument = np.zeros(len(experiment.command))
    instrument[rows] = command - regression(regressors) @ (regressors @ command) @ regressors
    return instrument


def _instrument(experiment: Experiment) -> Array:
    """A logged test signal, if most of the command's work was done under it: no gust touches it."""
    work = np.diff(experiment.command, prepend=0) ** 2
    if work[experiment.instrument != 0].sum() > work.sum() / 2:
        return experiment.instrument
    return _innovations(experiment)


def estimate_frequency_response(
    experiment: Experiment, prediction: Prediction
) -> FrequencyResponse:
    """G = S_zy / S_zu from the command u to the rate y, in rad/s for full command.

    The cross-spectra with the instrument z are Welch's, on the samples that were really logged.
    """
    step_s = LOOP_STEP_S * experiment.stride
    size = round(WINDOW_S / step_s)
    # Rudder and turns go with the command, so what the model puts down to them is taken out.
    commanded = experiment.commanded(prediction)
    own_rate = experiment.rate - (prediction.predicted - commanded)
    signals = np.array([_instrument(experiment), experiment.command, own_rate, commanded])
    padded = np.pad(signals[:, :: experiment.stride], [(0, 0), (0, size)])
    windows = sliding_window_view(padded, size, axis=1)[:, :: size // 2]
    windows = windows[:, windows[0].any(axis=1)]
    spectra = fft.rfft((windows - windows.mean(axis=2, keepdims=True)) * np.hanning(size))
    omega = 2 * np.pi * fft.rfftfreq(size, step_s)
    top = np.searchsorted(omega, min(HIGHEST_RAD_S, 0.7 * omega[-1]))
    bands = np.arange(np.log(top) / np.log(BAND_WIDTH))
    edges = np.unique(np.rint(BAND_WIDTH**bands).astype(int))
    edges = edges[edges < top]

    def by_band(products: ComplexArray | Array) -> ComplexArray:
        return np.asarray(np.add.reduceat(products[:, :top].sum(axis=0), edges) + 1e-30)

    instrument, command, rate, predicted = spectra
    with_command, with_rate, with_predicted = (
        by_band(instrument.conj() * signal) for signal in (command, rate, predicted)
    )
    power, rate_power = abs(instrument) ** 2, abs(rate) ** 2
    ratio = np.repeat(with_rate / with_predicted, np.diff(edges, append=top))
    noise = abs(rate[:, :top] - np.r_[0, ratio] * predicted[:, :top]) ** 2
    # Where the model predicts nothing the ratio is wild, and the noise is the rate itself.
    variance = np.minimum(abs(by_band(power[:, :top] * noise)), abs(by_band(power * rate_power)))
    widths, error = np.diff(edges, append=top), np.sqrt(SHARED_NOISE * variance) / abs(with_rate)
    if experiment.instrument.any():
        density = abs(by_band(power)) / widths
        error[density < LEAST_POWER * density.max()] = 1
    return FrequencyResponse(
        rad_s=np.add.reduceat(omega[:top], edges) / widths,
        measured=with_rate / with_command,
        modelled=with_predicted / with_command,
        coherence=abs(with_rate) ** 2 / abs(by_band(power) * by_band(rate_power)),
        error=error,
    )
