"""A flight's signals on the even time steps that the design takes."""

from collections.abc import Iterable

import numpy as np

from groundstation.errors import InputError
from groundstation.flight import RATES, SURFACES, Array, Flight, Signal, wrapped
from synth.attitude.axis import Axis
from synth.attitude.law import LOOP_STEP_S
from synth.attitude.record import Record
from synth.attitude.structure import Mask

LONGEST_FLIGHT_S = 12 * 3600
# One sample that leaves both its neighbours by this much is damage.
SPIKES = {"roll": 0.5, "pitch": 0.5} | dict.fromkeys(RATES, 3.0) | dict.fromkeys(SURFACES, 1.2)
SPIKES["side_force"] = 30.0  # well above a rough motor's vibration
# A new record costs 2 s of settling, so it is cheaper to step over a gap that is shorter than this.
LONGEST_BRIDGE_S = 1.0
# Of another axis's signal. A slower one does not tell what it did between its samples.
SLOWEST_USEFUL_HZ = 4.5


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


def despiked(values: Array) -> Array:
    """The median of each sample and its two neighbours: one wild sample is damage."""
    padded = np.pad(values, 1, mode="edge")
    return np.asarray(np.median([padded[:-2], values, padded[2:]], axis=0))


def resampled(flight: Flight, name: str, t: Array) -> Array:
    """A signal that may be stale is moved earlier by half of what it may be."""
    signal = flight.signals[name]
    values = np.unwrap(signal.values) if name == "roll" else signal.values
    sound = abs(values - despiked(values)) <= SPIKES[name]
    signal = Signal(signal.t[sound], values[sound])
    stamps = t + flight.staleness_s.get(name, 0) / 2
    # Vibration in a fast log would fold down into the band of the aircraft's motion.
    is_fast = signal.rate_hz > 1.5 / LOOP_STEP_S
    values = smoothed(signal, stamps, LOOP_STEP_S) if is_fast else signal.at(stamps)
    return wrapped(values) if name == "roll" else values


def _gaps(flight: Flight, t: Array, names: Iterable[str]) -> Mask:
    return np.asarray(~np.all([flight.signals[name].covers(t) for name in names], axis=0))


def long_gaps(flight: Flight, t: Array, names: Iterable[str]) -> Mask:
    """Where a record must end. It goes on over shorter gaps, which the fit steps over."""
    gaps = _gaps(flight, t, names)
    (present,) = np.nonzero(~gaps)
    bounds = np.concatenate([[-np.inf], t[present], [np.inf]])
    after = np.searchsorted(present, np.arange(len(t)))
    return np.asarray(gaps & (bounds[after + 1] - bounds[after] > LONGEST_BRIDGE_S))


def _instrument(flight: Flight, axis: Axis, t: Array) -> Array | None:
    found = np.zeros(len(t))
    for test in flight.test_signals:
        if test.axis == axis.name and test.signal:
            during = (t >= test.start) & (t <= test.end)
            values = test.signal.held(t[during])
            found[during] = values / max(abs(values).max(initial=0), 1e-9)
    return found if found.any() else None


def whole_record(flight: Flight, axis: Axis, t: Array, airspeed: Array | None) -> Record:
    """The whole flight, cruise or not."""
    logged = flight.signals
    used = [n for n in axis.uses if n in logged and logged[n].rate_hz >= SLOWEST_USEFUL_HZ]
    signals = {name: resampled(flight, name, t) for name in (*axis.signals, *axis.needs, *used)}
    _, rate, command = axis.signals
    slowest_hz = min(logged[rate].rate_hz, 2 * logged[command].rate_hz)
    gaps = _gaps(flight, t, axis.signals)
    sampling = {
        "stride": np.ceil(0.85 / (slowest_hz * LOOP_STEP_S)),
        "instrument": _instrument(flight, axis, t),
        "bridged": gaps if gaps.any() else None,
        "timing_s": sum(flight.staleness_s.get(name, 0) for name in (command, rate)) / 2,
    }
    return axis.record.from_arrays({**signals, **sampling, "airspeed": airspeed})
