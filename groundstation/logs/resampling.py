"""A flight's signals on the even time steps that the design takes."""

import numpy as np

from groundstation.errors import InputError
from groundstation.flight import ESSENTIAL, Array, Flight, Signal
from synth.attitude.law import LOOP_STEP_S
from synth.roll.record import Record

LONGEST_FLIGHT_S = 12 * 3600
# One sample that leaves both its neighbours by this much is damage.
SPIKES = {"roll": 0.5, "roll_rate": 3.0, "aileron": 1.2}


def time_grid(signal: Signal) -> Array:
    """Even steps over the stretches in which `signal` was logged, and one into each long gap."""
    (breaks,) = np.nonzero(np.diff(signal.t) > 5)
    starts, ends = signal.t[np.r_[0, breaks + 1]], signal.t[np.r_[breaks, -1]]
    if (ends - starts).sum() > LONGEST_FLIGHT_S:
        raise InputError(
            f"The log spans more than {LONGEST_FLIGHT_S // 3600} hours. Check its unit of time, "
            "or cut it down to one flight."
        )
    counts = ((ends - starts) / LOOP_STEP_S + 1e-6).astype(int) + 2
    return np.concatenate(
        [t + LOOP_STEP_S * np.arange(n) for t, n in zip(starts, counts, strict=True)]
    )


def smoothed(signal: Signal, t: Array, width_s: float) -> Array:
    """The mean over a window centred on each time, which adds no lag."""
    areas = np.diff(signal.t) * (signal.values[1:] + signal.values[:-1]) / 2
    integral = Signal(signal.t, np.concatenate([[0], np.cumsum(areas)]))
    early, late = (np.clip(t + side * width_s / 2, *signal.t[[0, -1]]) for side in (-1, 1))
    means = (integral.at(late) - integral.at(early)) / np.maximum(late - early, 1e-9)
    return np.where(late - early > width_s / 4, means, signal.at(t))


def _resampled(flight: Flight, name: str, t: Array) -> Array:
    signal = flight.signals[name]
    values = np.unwrap(signal.values) if name == "roll" else signal.values
    if len(values) > 2:
        middle = np.median([values[:-2], values[1:-1], values[2:]], axis=0)
        spiked = np.r_[False, abs(values[1:-1] - middle) > SPIKES[name], False]
        signal = Signal(signal.t[~spiked], values[~spiked])
    # Vibration in a fast log would fold down into the band of the roll motion.
    is_fast = signal.rate_hz > 1.5 / LOOP_STEP_S
    values = smoothed(signal, t, LOOP_STEP_S) if is_fast else signal.at(t)
    return np.asarray((values + np.pi) % (2 * np.pi) - np.pi) if name == "roll" else values


def _turn_rate(flight: Flight, t: Array, roll: Array) -> Array | None:
    if not (flight.pitch and flight.pitch_rate and flight.yaw_rate):
        return None
    turning = flight.pitch_rate.at(t) * np.sin(roll) + flight.yaw_rate.at(t) * np.cos(roll)
    return np.asarray(np.tan(flight.pitch.at(t)) * turning)


def roll_record(flight: Flight, t: Array, airspeed: Array | None) -> Record:
    """The whole flight, cruise or not."""
    roll, rate, aileron = (_resampled(flight, name, t) for name in ESSENTIAL)
    slowest = min(flight.signals["roll_rate"].rate_hz, 2 * flight.signals["aileron"].rate_hz)
    stride = int(np.ceil(0.85 / (slowest * LOOP_STEP_S)))
    return Record(roll, rate, aileron, airspeed, _turn_rate(flight, t, roll), stride)
