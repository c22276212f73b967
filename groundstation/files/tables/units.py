"""Units as headers spell them."""

import math
import re
from typing import NamedTuple

from groundstation.files.text import plain_text


class Unit(NamedTuple):
    quantity: str
    to_si: float


_SPELLINGS = {
    Unit("time", 1): "s sec secs second seconds",
    Unit("time", 1e-3): "ms msec millis milliseconds",
    Unit("time", 1e-6): "us usec micros microseconds pwm",
    Unit("time", 1e-9): "ns nanoseconds",
    Unit("time", 60): "min minutes",
    Unit("angle", 1): "rad radian radians",
    Unit("angle", math.pi / 180): "deg degree degrees",
    Unit("angle", math.pi / 18000): "cdeg centidegrees",
    Unit("rate", 1): "rad/s rad/sec radps",
    Unit("rate", math.pi / 180): "deg/s deg/sec dps degrees/s degrees/second",
    Unit("speed", 1): "m/s mps m/sec",
    Unit("speed", 0.01): "cm/s",
    Unit("speed", 1 / 3.6): "km/h kmh kph",
    Unit("speed", 1852 / 3600): "kt kts kn knots",
    Unit("speed", 0.44704): "mph",
    Unit("speed", 0.3048): "ft/s fps",
    Unit("length", 1): "m metres meters",
    Unit("length", 0.3048): "ft feet",
    Unit("share", 1): "1 - norm normalised normalized",
    Unit("share", 0.01): "% percent pct",
}
UNITS = {name: unit for unit, names in _SPELLINGS.items() for name in names.split()}
_BRACKETED = re.compile(r"(.*?)\s*[(\[{]([^()\[\]]*)[)\]}]")


def spelled(unit: str) -> str:
    text = plain_text(unit.replace("º", "°")).casefold().strip(" ()[]")
    return re.sub(r"[ _]+(per[ _]+)?", "/", text.replace("°", "deg").replace("μ", "u"))


def is_unit(text: str) -> bool:
    return spelled(text) in UNITS


def split_header(header: str) -> tuple[str, str | None]:
    """Name and unit from "Roll (deg)", "roll_rate_rad_s" or "TimeUS". The unit may be unknown."""
    header = header.strip()
    if found := _BRACKETED.fullmatch(header):
        return found[1], spelled(found[2])
    for gap in re.finditer(r"[\s_,/-]+|(?<=[a-z])(?=[A-Z°])", header):
        unit = spelled(header[gap.end() :].replace("-", "_"))
        if unit in UNITS and unit != "1":
            return header[: gap.start()], unit
    return header, None
