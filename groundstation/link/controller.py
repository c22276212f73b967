"""What a vehicle tells of its own attitude controller."""

import math
import time
from collections.abc import Iterable

from pymavlink.dialects.v20 import common as mavlink

from groundstation.firmware.airframe_setup import setup_in, setup_names
from groundstation.firmware.target import Values
from groundstation.firmware.targets import autopilots_of, marked_if_vtol, to_read
from groundstation.flight import AirspeedUse
from groundstation.link.connection import Link
from groundstation.link.parameters import ParameterClient

AIRSPEED_SENSOR = mavlink.MAV_SYS_STATUS_SENSOR_DIFFERENTIAL_PRESSURE
GPS = mavlink.MAV_SYS_STATUS_SENSOR_GPS
# PX4's settings for where its airspeed comes from. The fallback was renamed after 1.16.
PX4_SOURCES = ("ASPD_PRIMARY", "ASPD_FALLBACK", "ASPD_FALLBACK_GW", "SYS_HAS_NUM_ASPD")
PRIMARY_FROM_GPS, PRIMARY_FROM_THROTTLE = 0, 4
FALLBACK_NONE, FALLBACK_FROM_GPS = 0, 1
PX4_SETTLED_MS = 10_000  # it first looks for a sensor after 2 s, and a slow one may come later


def read_settings(link: Link, names: Iterable[str]) -> Values:
    """Those of them that the autopilot has, and that are numbers."""
    sentinel = autopilots_of(link.autopilot)[0].names["roll"].time_constant
    found = ParameterClient(link).probe(names, sentinel)
    return marked_if_vtol(found, link.autopilot, link.kind)


def controller_parameters(link: Link) -> Values:
    """Those of its controllers' settings that this firmware has."""
    return read_settings(link, to_read(link.autopilot))


def airframe_setup(link: Link) -> Values:
    found: Values = {}
    asked: set[str] = set()
    while names := [name for name in setup_names(link.autopilot, found) if name not in asked]:
        found |= read_settings(link, names)
        asked.update(names)
    return setup_in(found)


def _ardupilot_use(link: Link) -> AirspeedUse | None:
    status = link.request("SYS_STATUS")
    if status is None:
        return None
    working = status.onboard_control_sensors_enabled & status.onboard_control_sensors_health
    if working & AIRSPEED_SENSOR:
        return "sensor"
    # A receiver counts without a fix, since uploads are made indoors.
    return "estimate" if status.onboard_control_sensors_present & GPS else "none"


def _settled_airspeed(link: Link) -> float | None:
    """Just after power-up PX4 reports no airspeed, even with a working sensor."""
    deadline = time.monotonic() + link.patience.start_up
    while time.monotonic() < deadline:
        clock, display = link.request("ATTITUDE"), link.request("VFR_HUD")
        if clock is None or display is None:
            return None
        has_a_reading = math.isfinite(display.airspeed) and display.airspeed != 0
        if has_a_reading or clock.time_boot_ms >= PX4_SETTLED_MS:
            return float(display.airspeed)
        link.listen(0.2)
    return None


def _px4_use(link: Link) -> AirspeedUse | None:
    """SYS_STATUS is no guide: it leaves out a sensor that is used but not required."""
    airspeed = _settled_airspeed(link)
    if airspeed is None:
        return None
    sources = ParameterClient(link).probe(PX4_SOURCES, "FW_R_TC")
    primary = sources.get("ASPD_PRIMARY")
    fallback = sources.get("ASPD_FALLBACK", sources.get("ASPD_FALLBACK_GW", FALLBACK_NONE))
    if primary == PRIMARY_FROM_GPS:
        return "estimate"
    if airspeed == 0:
        return None  # never worked out, or a sensor in still air
    if math.isfinite(airspeed):  # an invalid one is NaN
        return "sensor"
    if fallback == FALLBACK_FROM_GPS:
        return "estimate"
    if fallback != FALLBACK_NONE or primary == PRIMARY_FROM_THROTTLE:
        return None
    if sources.get("SYS_HAS_NUM_ASPD", 0) > 0:
        return None  # it will not arm without its sensor, which may only lack power now
    return "none"


def airspeed_use(link: Link) -> AirspeedUse | None:
    """By what airspeed the autopilot will scale its gains. None if that cannot be told."""
    ask = {"ardupilot": _ardupilot_use, "px4": _px4_use}.get(link.autopilot or "")
    return ask(link) if ask else None
