"""The gains of a flight that is still going on."""

from groundstation.link.reading import AxisReading, Reading
from groundstation.views.view import Rows


def gains_text(reading: AxisReading) -> str:
    """Each with the range in which the best gain lies, where that is known."""
    spreads = {n: f" ± {(high - low) / 2:.2f}" for n, (low, high) in reading.intervals.items()}
    each = [f"{name} {gain:.2f}{spreads.get(name, '')}" for name, gain in reading.gains.items()]
    return ", ".join(each) or "no gains yet"


def gain_rows(reading: Reading) -> Rows:
    return [(each.axis.capitalize(), gains_text(each)) for each in reading.axes]
