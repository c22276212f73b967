"""True margins from a frequency response, written without any of the code under test."""

from typing import NamedTuple

import numpy as np

OMEGA = np.geomspace(0.5, 120, 1500)


class Response(NamedTuple):
    """From the command to the measured angle and rate, at OMEGA, with all delays."""

    angle: np.ndarray
    rate: np.ndarray

    def margins(self, gains):
        """In dB, negative if unstable, and in degrees at the highest crossover."""
        k_angle, k_rate, k_int = gains
        loop = (k_angle + k_int / (1j * OMEGA)) * self.angle + k_rate * self.rate
        reverses = np.diff(loop.imag > 0) & (loop.real[1:] < 0) & (OMEGA[1:] > 2)
        crossovers = loop[1:][np.diff(abs(loop) > 1)]
        gain_db = -20 * np.log10(abs(loop[1:][reverses]).max(initial=1e-9))
        phase_deg = 180 - abs(np.angle(crossovers[-1], deg=True)) if len(crossovers) else 180
        return float(gain_db), float(phase_deg)


def write_columns(path, columns, form="%.6f"):
    table = np.column_stack(list(columns.values()))
    np.savetxt(path, table, form, ",", header=",".join(columns), comments="")
    return path
