"""Units as headers spell them."""

import math
import re
from typing import NamedTuple

from groundstation.files.text import plain_text


class Unit(NamedTuple):
    quantity: str
    to_si: float


STANDARD_GRAVITY = 9.80665
_SPELLINGS = {
    Unit("time", 1): "s sec secs second seconds",
    Unit("time", 1e-3): "ms msec millis milliseconds",
    Unit("time", 1e-6): "us usec micros microseconds pwm",
    Unit("time", 1e-9): "ns nanoseconds",
    Unit("time", 60): "min minutes",
    Unit("angle", 1): "rad radian radians",
    Unit("angle", math.pi / 180): "deg degree degrees",
    Unit("angle", math.pi / 1800): "ddeg decideg decidegrees",
    Unit("angle", math.pi / 18000): "cdeg centideg centidegrees",
    Unit("angle", 1e-3): "mrad",
    Unit("rate", 1): "rad/s rad/sec radps",
    Unit("rate", math.pi / 180): "deg/s deg/sec dps degrees/s degrees/second",
    Unit("rate", math.pi / 1800): "ddeg/s",
    Unit("rate", math.pi / 18000): "cdeg/s",
    Unit("rate", 1e-3): "mrad/s",
    Unit("speed", 1): "m/s mps m/sec",
    Unit("speed", 0.01): "cm/s",
    Unit("speed", 1 / 3.6): "km/h kmh kph",
    Unit("speed", 1852 / 3600): "kt kts kn knots",
    Unit("speed", 0.44704): "mph",
    Unit("speed", 0.3048): "ft/s fps",
    Unit("acceleration", 1): "m/s2 m/s^2 m/s/s m/sec2 m/sec^2 mps2",
    Unit("acceleration", STANDARD_GRAVITY): "g",
    Unit("acceleration", STANDARD_GRAVITY / 1000): "mg",
    Unit("acceleration", 0.3048): "ft/s2 ft/s^2 ft/s/s",
    Unit("length", 1): "m metres meters",
    Unit("length", 0.3048): "ft feet",
    Unit("length", 0.01): "cm",
    Unit("share", 1): "1 - norm normalised normalized",
    Unit("share", 0.01): "% percent pct",
}
UNITS = {name: unit for unit, names in _SPELLINGS.items() for name in names.split()}
_BRACKETED = re.compile(r"(.*?)\s*[(\[{]([^()\[\]]*)[)\]}]")
# As in "0.061deg/s", for a sensor's raw counts.
_FACTOR = re.compile(r"(\d*\.?\d+(?:e-?\d{1,2})?)[ *]*([a-z%].*)")


def spelled(unit: str) -> str:
    text = plain_text(unit.replace("º", "°")).casefold().strip(" ()[]")
    text = text.replace("°", "deg").replace("μ", "u")
    if scaled := _FACTOR.fullmatch(text):
        text = scaled[1] + scaled[2]
    return re.sub(r"[ _]+(per[ _]+)?", "/", text)


def unit_of(text: str | None) -> Unit | None:
    """None if it is no unit that we know."""
    spelling = spelled(text or "")
    scaled = _FACTOR.fullmatch(spelling)
    if scaled and scaled[2] in UNITS and float(scaled[1]):
        unit = UNITS[scaled[2]]
        return Unit(unit.quantity, float(scaled[1]) * unit.to_si)
    return UNITS.get(spelling)


def without_brackets(header: str) -> str:
    """Less what follows the name in brackets."""
    found = _BRACKETED.fullmatch(header.strip())
    return found[1] if found else header


def _split_suffix(header: str) -> tuple[str, str | None]:
    for gap in re.finditer(r"[\s_,/-]+|(?<=[a-z])(?=[A-Z°])", header):
        unit = spelled(header[gap.end() :].replace("-", "_"))
        if unit in UNITS and unit != "1":
            return header[: gap.start()], unit
    return header, None


def split_header(header: str) -> tuple[str, str | None]:
    """Name and unit from "Roll (deg)", "roll_rate_rad_s" or "TimeUS". The unit may be unknown.

    A header that states two different units, as "roll_rad (deg)" does, has none.
    """
    found = _BRACKETED.fullmatch(header.strip())
    if not found:
        return _split_suffix(header.strip())
    name, suffix = _split_suffix(found[1])
    in_name, in_brackets = unit_of(suffix), unit_of(found[2])
    if in_name and in_brackets and in_name.quantity == in_brackets.quantity:
        return name, suffix if in_name == in_brackets else None
    if suffix and suffix.endswith(f"/{spelled(found[2])}"):  # as in "rate_rad_s (s)"
        return name, suffix
    return found[1], spelled(found[2])
