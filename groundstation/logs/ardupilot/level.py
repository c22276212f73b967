"""ArduPlane logs its pitch demand before the offsets that it adds to fly it."""

import numpy as np

from groundstation.flight import Array
from groundstation.logs.messages import Signals
from groundstation.logs.parameters import Settings


def pitch_trim(settings: Settings, t: Array) -> Array:
    """The attitude of level flight, in radians."""
    if "PTCH_TRIM_DEG" in settings.first:
        return np.radians(settings.at("PTCH_TRIM_DEG", t))
    return np.radians(settings.at("TRIM_PITCH_CD", t, 0) / 100)


def add_pitch_demand(signals: Signals, settings: Settings, origin: str, throttle: str) -> None:
    """`origin` is the field of the demand in degrees, and `throttle` that of per cent."""
    demand = signals.column(origin)
    if demand is None:
        return
    t, degrees = demand
    per_cent = signals.column(throttle)
    if per_cent and settings.first.get("KFF_THR2PTCH"):
        degrees = degrees + settings.at("KFF_THR2PTCH", t) * np.interp(t, *per_cent) / 100
    signals.offer("pitch_demand", origin, t, np.radians(degrees) + pitch_trim(settings, t))
