"""What the onboard loop reported, as named values in a DataFlash log or a telemetry log."""

import numpy as np

from groundstation.logs.messages import Signals, text_of


def add_companion(signals: Signals, message: str, name_field: str, value_field: str) -> None:
    """Call this before the autopilot's own demand is offered: in MANUAL that one means nothing."""
    records = signals.messages.get(message, {})
    if not {name_field, value_field} <= set(records):
        return
    names = np.array([text_of(name) for name in records[name_field]], dtype=object)
    for signal, name, scale in (("roll_demand", "RT_DEMAND", np.pi / 180), ("engaged", "RT_ON", 1)):
        rows = names == name
        signals.offer(signal, name, records["t"][rows], records[value_field][rows] * scale)
