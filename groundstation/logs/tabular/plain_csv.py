"""Writing the plain CSV."""

import io

import numpy as np

from groundstation.errors import Refusal
from groundstation.flight import FLAGS, Flight, Signal
from groundstation.logs.messages import FITTED
from groundstation.logs.tabular.columns import STALENESS_HEADER
from groundstation.logs.tabular.mapping import QUANTITIES

# In the order of the columns, which scripts may rely on.
SIGNALS = (
    "roll roll_rate aileron airspeed pitch pitch_rate yaw_rate roll_demand latitude longitude "
    "altitude ground_speed armed airborne hovering engaged elevator rudder pitch_demand side_force"
)
SUFFIXES = {"angle": "_rad", "rate": "_rad_s", "speed": "_m_s", "length": "_m", "share": ""}
SUFFIXES["acceleration"] = "_m_s2"
HEADERS = {name: name + SUFFIXES[QUANTITIES[name]] for name in SIGNALS.split()}


def plain_csv(flight: Flight) -> bytes:
    """A row for each sample of the roll rate, wherever roll and aileron were logged too."""
    if not (flight.roll and flight.roll_rate and flight.aileron):
        raise Refusal(*(flight.obstacles or flight.missing_signals()))
    t = flight.roll_rate.t
    t = t[flight.roll.covers(t) & flight.aileron.covers(t)]
    signals = flight.signals
    if any(mode.phase for mode in flight.modes):  # the file has no modes, so a flag stands in
        cruising = flight.phases(t) == ""
        signals["airborne"] = Signal(
            t, cruising * (flight.airborne.held(t) if flight.airborne else 1.0)
        )
    columns = {"time_s": t}
    for name, header in HEADERS.items():
        if (signal := signals.get(name)) and len(t):
            columns[header] = signal.held(t) if name in FLAGS else signal.at(t)
            if name in FITTED:
                columns[header][~signal.covers(t)] = np.nan
    columns["roll_rad"] = flight.roll.angle_at(t)
    for name in FITTED:
        if name in flight.staleness_s:
            columns[STALENESS_HEADER.format(name)] = np.full(len(t), flight.staleness_s[name])
    stream = io.BytesIO()
    formats = ["%.6f"] + ["%.10g" if "tude" in header else "%.7g" for header in [*columns][1:]]
    rows = np.column_stack([*columns.values()])
    np.savetxt(stream, rows, formats, ",", header=",".join(columns), comments="")
    return stream.getvalue()
