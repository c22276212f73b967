"""Finding a slow signal that was repeated to fill faster rows, and keeping its true samples.

A repeated value is a late copy. Left in, a late command hides part of the aircraft's delay.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from groundstation.flight import FLAGS, Array, Flight, Signal
from groundstation.logs.messages import FITTED

# A value that stays longer than this is a setting or a still stick, and no sample.
LONGEST_HOLD_S = 1.25
# Nobody moves a stick in clean steps this fast, so shorter holds need not be regular.
FASTEST_STEPPING_S = 0.25
# A step this many times the signal's resolution is no accident of rounding.
MIN_STEP_QUANTA = 2.5
MIN_REPEATS = 12
# Two free-running clocks of one rate repeat a sample now and then, which does no harm.
MIN_REPEATED_SHARE = 0.06
# An autopilot's own command repeats when the receiver's frames come a little slower than the rows.
# That is what the servo got, and no late copy.
_OWN_COMMANDS = ("AETR.", "actuator_controls_", "vehicle_torque_setpoint")
OWN_COMMAND_RATE_SHARE = 0.6


def _run_starts(values: Array) -> NDArray[np.intp]:
    """The first row of each run of equal values."""
    return np.flatnonzero(np.diff(values, prepend=np.nan) != 0)


def _rows_per_sample(signal: Signal, starts: NDArray[np.intp]) -> float | None:
    """How many rows each true sample fills; None if the signal is not held.

    The test is on the runs through which the signal moves fastest. There a signal that is
    sampled on every row cannot repeat itself, as it can at a peak, a stop or a crawl.
    """
    steps = np.diff(signal.values[starts])
    entering, leaving = steps[:-1], steps[1:]
    levels, rows = signal.values[starts[1:-1]], np.diff(starts)[1:]
    pace = np.minimum(abs(entering), abs(leaving))
    quantum = np.quantile(abs(steps), 0.01)
    distinct, counts = np.unique(levels, return_counts=True)
    centre = distinct[counts.argmax()]  # a stick rests in its dead zone on its way through
    passing = (entering * leaving > 0) & (levels != centre)
    passing &= pace > MIN_STEP_QUANTA * quantum
    passing &= rows <= LONGEST_HOLD_S * signal.rate_hz
    count = max(int(passing.sum()) // 4, 4 * MIN_REPEATS)
    fastest = np.flatnonzero(passing)[np.argsort(pace[passing])[-count:]]
    levels, rows = levels[fastest], rows[fastest]
    if len(np.unique(levels[rows > 1])) < MIN_REPEATS:
        return None
    by_rounding = np.mean(quantum / pace[fastest])
    if np.mean(rows > 1) < MIN_REPEATED_SHARE + 1.5 * by_rounding:
        return None
    usual = np.median(rows)
    is_regular = np.mean(abs(rows - usual) <= 1 + 0.05 * usual) > 0.8
    if usual > FASTEST_STEPPING_S * signal.rate_hz and not is_regular:
        return None
    return float(rows[rows <= 1.5 * usual + 1].mean())


def true_samples(signal: Signal) -> Signal | None:
    """The rows on which a held signal was renewed; None if it is not held."""
    starts = _run_starts(signal.values)
    repeats = len(signal.t) - len(starts)
    if min(repeats, len(starts) - 2) < MIN_REPEATS:
        return None
    period = _rows_per_sample(signal, starts)
    if period is None:
        return None
    # A longer run is several samples that happen to be equal.
    lengths = np.diff(starts, append=len(signal.t))
    samples = np.where(lengths <= np.ceil(period), 1, np.round(lengths / period)).astype(int)
    run = np.repeat(np.arange(len(starts)), samples)
    place_in_run = np.arange(len(run)) - (np.cumsum(samples) - samples)[run]
    rows = starts[run] + np.ceil(place_in_run * lengths[run] / samples[run]).astype(int)
    return Signal(signal.t[rows], signal.values[rows])


def without_holds(flight: Flight) -> Flight:
    """Each held signal cut to its true samples, with a note."""
    staleness, notes = dict(flight.staleness_s), list(flight.notes)
    for name, signal in flight.signals.items():
        # An autopilot flies by the held demands and speeds that it logs, so those stay.
        if name in FLAGS or (flight.vehicle.autopilot and name not in FITTED):
            continue
        renewed = true_samples(signal)
        is_own = flight.origins.get(name, "").startswith(_OWN_COMMANDS)
        if not renewed or (is_own and renewed.rate_hz > OWN_COMMAND_RATE_SHARE * signal.rate_hz):
            continue
        flight = flight.with_signals({name: renewed})
        # The sample was taken at some time after the row before the one that first shows it.
        staleness[name] = max(staleness.get(name, 0), 1 / signal.rate_hz)
        notes.append(
            f"The {name.replace('_', ' ')} is held between samples: its true rate is "
            f"{renewed.rate_hz:.3g} Hz, in rows at {signal.rate_hz:.3g} Hz. Only the true "
            "samples are used."
        )
    return replace(flight, staleness_s=staleness, notes=tuple(notes))
