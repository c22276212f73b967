"""The logs of external sensors: LPMS CSV exports, and NMEA."""

import re
from dataclasses import replace

import numpy as np

from groundstation.files.lines import lines_of
from groundstation.files.source import Source
from groundstation.files.tables.table import Table, find_column, folded
from groundstation.files.tables.units import UNITS
from groundstation.flight import TRACK, Flight
from groundstation.logs.messages import Signals
from groundstation.logs.tabular.columns import table_flight
from groundstation.logs.timeline import on_one_clock

_SENTENCE = re.compile(r"\$[A-Z]{2}(?:RMC|GGA),[^$\n]*?\*[0-9A-Fa-f]{2}")
DAY_S = 86_400
BESIDE_THE_LOG = "beside the autopilot's log on the command line"


def is_lpms(table: Table) -> bool:
    names = [folded(name) for name in table.columns]
    return "sensorid" in names and any(name.startswith("gyr") for name in names)


def lpms_flight(table: Table, notes: list[str]) -> Flight:
    """In the sensor's own axes. Its quaternion is not used, as its sense differs between models."""
    names = [find_column(table.columns, name) for name in ("SensorId", "FrameNumber")]
    counters = table.read([name for name in names if name])
    sensors, frames = (counters.get(name or "", np.zeros(0)) for name in names)
    rows = None
    found, counts = np.unique(sensors[np.isfinite(sensors)], return_counts=True)
    if len(found) > 1:
        rows = sensors == found[counts.argmax()]
        notes.append(f"The file holds several sensors; read sensor {found[counts.argmax()]:.0f}.")
    if len(frames) > 1:
        steps = np.diff(frames if rows is None else frames[rows])
        lost = 1 - (steps > 0).sum() / max(steps[(steps > 0) & (steps < 1e4)].sum(), 1)
        if lost > 0.01:
            notes.append(f"The IMU's log lacks {100 * lost:.0f} % of its frames.")
    flight = table_flight(table, {}, notes, ("time", "roll_rate"), rows)
    advice = {"aileron": f"give this file as the external IMU's, {BESIDE_THE_LOG}"}
    return replace(flight, format="LPMS IMU", logging_advice=advice)


def is_nmea(head: str) -> bool:
    return bool(_SENTENCE.search(head))


def _fix(sentence: str) -> tuple[float, ...]:
    """Seconds of the day, latitude, longitude, altitude and speed; NaN for what it lacks."""
    import pynmea2

    fix = pynmea2.parse(sentence, check=True)
    if not fix.is_valid:
        return (np.nan,) * 5
    stamp = fix.timestamp
    altitude, knots = (getattr(fix, name, None) for name in ("altitude", "spd_over_grnd"))
    return (
        3600 * stamp.hour + 60 * stamp.minute + stamp.second + stamp.microsecond / 1e6,
        *np.radians([fix.latitude, fix.longitude]),
        np.nan if altitude is None else float(altitude),
        np.nan if knots is None else float(knots) * UNITS["kt"].to_si,
    )


def read_nmea(source: Source) -> Flight:
    fixes, damaged = [], 0
    for lines in lines_of(source):
        for sentence in _SENTENCE.findall("\n".join(lines)):
            try:
                fixes.append(_fix(sentence))
            except (ValueError, AttributeError):
                damaged += 1
    if damaged:
        source.notes.append(f"Left out {damaged} damaged sentences.")
    table = np.reshape(fixes, (-1, 5))
    t, *columns = table[np.isfinite(table[:, 0])].T
    records = dict(zip(TRACK, columns, strict=True))
    clock = {"t": np.unwrap(t, period=DAY_S), "order": np.arange(len(t))}
    signals = Signals(on_one_clock({"NMEA": records | clock}, source.notes), source.notes)
    for name in records:
        signals.take(name, f"NMEA.{name}")
    advice = {"aileron": f"give this file as the external GPS's, {BESIDE_THE_LOG}"}
    return signals.flight("NMEA", logging_advice=advice)
