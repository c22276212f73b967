"""The gains of a flight that is still going on."""

from groundstation.link.reading import AxisReading, Reading
from groundstation.views.view import Rows


def gains_text(reading: AxisReading) -> str:
    """Each with the range in which the best gain lies, where that is known."""
    spreads = {n: f" ± {(high - low) / 2:.2f}" for n, (low, high) in reading.intervals.items()}
    each = [f"{name} {gain:.2f}{spreads.get(name, '')}" for name, gain in reading.gains.items()]
    return ", ".join(each) or "no gains yet"


def standing_text(reading: AxisReading) -> str:
    """How far the axis has come, for a pilot."""
    if not reading.gains:
        return "There are no gains yet."
    state = "have settled" if reading.readiness == 1 else "are still settling"
    if not (reading.intervals and reading.main_gain):
        return f"The gains {state}."
    low, high = next(iter(reading.intervals.values()))
    doubt = 50 * (high - low) / abs(reading.main_gain)
    return f"The gains {state}. The main one may be out by {doubt:.0f} %."


def gain_rows(reading: Reading) -> Rows:
    rows = []
    for each in reading.axes:
        figures = f" They are {gains_text(each)}." if each.gains else ""
        rows.append((each.axis.capitalize(), standing_text(each) + figures))
    return rows
