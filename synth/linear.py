"""The little linear-systems algebra that we need; scipy.signal takes a second to import."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft, linalg

Array = NDArray[np.float64]
ComplexArray = NDArray[np.complex128]


def discretise(A: Array, B: Array, dt: float) -> tuple[Array, Array]:
    """The exact step of dx/dt = Ax + Bu over dt, with u held."""
    n, m = B.shape
    step = linalg.expm(np.block([[A, B], [np.zeros((m, n + m))]]) * dt)
    return step[:n, :n], step[:n, n:]


def step_response(A: Array, b: Array, dt: float, count: int, delay_s: float = 0) -> Array:
    """States (count, n) at times 0, dt, ... after a unit step that arrives `delay_s` late."""
    n = len(A)
    generator = np.zeros((n + 1, n + 1))
    generator[:n, :n], generator[:n, n] = A, b
    waiting = int(np.ceil(delay_s / dt))
    states = linalg.expm(generator * (waiting * dt - delay_s))[:, n:]
    leap = linalg.expm(generator * dt)
    while states.shape[1] < count:
        states, leap = np.hstack([states, leap @ states]), leap @ leap
    return np.vstack([np.zeros((min(waiting, count), n)), states[:n].T])[:count]


def convolve(signal: Array, kernel: Array) -> Array:
    """The causal filtering of `signal`, from rest."""
    size = fft.next_fast_len(len(signal) + len(kernel), real=True)
    spectrum = fft.rfft(signal, size) * fft.rfft(kernel, size)
    return np.asarray(fft.irfft(spectrum, size))[: len(signal)]


def is_stable(A: Array) -> bool:
    return bool(np.linalg.eigvals(A).real.max() < 0)


def frequency_responses(A: Array, B: Array, s: ComplexArray) -> ComplexArray:
    """(sI - A)⁻¹ B for a stack of small systems: by system, state, input and each of `s`.

    Faddeev and LeVerrier's polynomials are far quicker than solving at each frequency.
    """
    n = A.shape[-1]
    adjugate, numerators, characteristic = np.eye(n) + 0 * A, [], [np.ones(len(A))]
    for order in range(1, n + 1):
        numerators.append(adjugate @ B)
        product = A @ adjugate
        characteristic.append(-np.trace(product, axis1=1, axis2=2) / order)
        adjugate = product + characteristic[-1][:, None, None] * np.eye(n)
    powers = np.vander(s, n + 1).T
    inverse = 1 / (np.transpose(characteristic) @ powers)
    tops = np.stack(numerators, axis=-1).reshape(-1, n) @ powers[1:]
    return np.asarray(tops.reshape(*B.shape, len(s)) * inverse[:, None, None])
