"""A whole flight on one time axis, for plots."""

import numpy as np

from groundstation.flight import Array, Flight
from synth.axes import AXES

SHOWN = [name for axis in AXES.values() for name in (*axis.signals, f"{axis.name}_demand")]
SHOWN += ["airspeed", "side_force"]
MAX_POINTS = 100_000
FASTEST_HZ = 25
EARTH_RADIUS_M = 6_371_000


def ground_track(flight: Flight, t: Array) -> dict[str, Array]:
    """Metres east and north of the flight's middle; nothing without GPS."""
    if not (flight.latitude and flight.longitude):
        return {}
    latitude, longitude = flight.latitude.at(t), np.unwrap(flight.longitude.angle_at(t))
    middle = np.median(latitude)
    return {
        "east": EARTH_RADIUS_M * (longitude - np.median(longitude)) * np.cos(middle),
        "north": EARTH_RADIUS_M * (latitude - middle),
    }


def overview(flight: Flight) -> dict[str, Array]:
    """NaN marks a gap. Values are single precision, which halves a run's size."""
    signals = {name: flight.signals[name] for name in SHOWN if name in flight.signals}
    if not signals:
        return {}
    clock = max(signals.values(), key=lambda signal: len(signal.t))
    t = clock.t[:: max(round(clock.rate_hz / FASTEST_HZ), len(clock.t) // MAX_POINTS + 1)]
    gaps = np.flatnonzero(np.diff(t) > 2)
    t = np.insert(t, gaps + 1, t[gaps] + 1)
    columns = {name: np.where(s.covers(t), s.at(t), np.nan) for name, s in signals.items()}
    columns |= ground_track(flight, t)
    return {"t": t} | {name: values.astype(np.float32) for name, values in columns.items()}
