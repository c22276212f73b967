"""What the readers share in finding the signals of a flight's health."""

import numpy as np

from groundstation.logs.messages import Signals

STANDARD_GRAVITY = 9.80665


def add_largest(signals: Signals, name: str, *origins: str) -> None:
    """Of several fields of one message, such as its three axes."""
    found = {origin: column for origin in origins if (column := signals.column(origin))}
    if found:
        times, values = zip(*found.values(), strict=True)
        signals.offer(name, ", ".join(found), times[0], np.max(values, axis=0))


def add_difference(signals: Signals, name: str, origin: str, demand_origin: str) -> None:
    """A value less its demand, wherever that was logged."""
    value, demand = signals.column(origin), signals.column(demand_origin)
    if value and demand:
        signals.offer(name, origin, demand[0], np.interp(demand[0], *value) - demand[1])
