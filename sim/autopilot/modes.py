"""The flight modes that the simulated autopilot has, by ArduPlane's numbers."""

import math

from sim.autopilot.firmware import Settings

MANUAL, CIRCLE, FBWA, FBWB, CRUISE, RTL = 0, 1, 5, 6, 7, 11
PX4_MODES = {MANUAL: 1 << 16, FBWA: 7 << 16}
# Neither height nor track is held here: FBWB and CRUISE fly as FBWA, and RTL as CIRCLE.
STICK_MODES = (FBWA, FBWB, CRUISE)
CIRCLING_MODES = (CIRCLE, RTL)
BANK_LIMIT = math.radians(45)


def bank_demand(settings: Settings, mode: int, stick: float) -> float:
    """In any mode but MANUAL."""
    limit_deg = settings.get("ROLL_LIMIT_DEG", settings.get("LIM_ROLL_CD", 0) / 100)
    limit = math.radians(limit_deg) or BANK_LIMIT
    return limit / 3 if mode in CIRCLING_MODES else stick * limit


def may_be_commanded(settings: Settings, mode: float, is_px4: bool) -> bool:
    if is_px4:
        return mode in PX4_MODES
    if mode not in (MANUAL, *STICK_MODES, *CIRCLING_MODES):
        return False
    # RTL has no bit in the mask. For the others, the bit is the mode's number.
    return mode == RTL or not int(settings.get("FLTMODE_GCSBLOCK", 0)) & (1 << int(mode))
