"""The sideways accelerometer in a telemetry log."""

import numpy as np

from groundstation.files.tables.units import UNITS
from groundstation.flight import Signal
from groundstation.logs.messages import Signals

# Straight lines between slower samples would shrink a Dutch roll. Most links send only 2 to 4 Hz.
SLOWEST_HZ = 9.0


def _rate_hz(signals: Signals, origin: str) -> float:
    column = signals.column(origin)
    if column is None:
        return 0.0
    t, rows = np.unique(column[0], return_index=True)
    return Signal(t, column[1][rows]).rate_hz


def add_side_force(signals: Signals, autopilot: str | None) -> None:
    """From the fastest of the messages that hold it."""
    units = {"HIGHRES_IMU.yacc": "m/s2", "SCALED_IMU.yacc": "mg"}
    if autopilot == "ardupilot":  # from any other, this message holds the sensor's own counts
        units["RAW_IMU.yacc"] = "mg"
    rates_hz = {origin: _rate_hz(signals, origin) for origin in units}
    fastest = max(rates_hz, key=rates_hz.__getitem__)
    if rates_hz[fastest] >= SLOWEST_HZ:
        signals.take("side_force", fastest, scale=UNITS[units[fastest]].to_si)
