"""The autopilot's parameters that tell what a log's records mean, and that a user may supply."""

import math
import re

from groundstation.errors import InputError
from groundstation.firmware.targets import PARAMETERS
from groundstation.flight import Flight
from groundstation.logs.messages import Parameters

_READ = re.compile(
    r"SERVO\d+_(FUNCTION|MIN|TRIM|MAX|REVERSED)|RC\d+_(MIN|TRIM|MAX|REV|REVERSED)|RCMAP_ROLL"
    r"|MIXING_(GAIN|OFFSET)|ELEVON_(OUTPUT|MIXING)|VTAIL_OUTPUT|BRD_IO_ENABLE"
    r"|PTCH_TRIM_DEG|TRIM_PITCH_CD|KFF_THR2PTCH|FLIGHT_OPTIONS|Q_ENABLE|MAV_TYPE"
    r"|ARSPD_(USE|TYPE)|FW_USE_AIRSPD|FW_ARSP_MODE"
)


def controller_settings(flight: Flight, t: float = math.inf) -> dict[str, float]:
    """Those of the autopilot's controllers that are numbers; by default, as the log ends."""
    values = flight.parameters_at(t).items()
    return {name: value for name, value in values if name in PARAMETERS and math.isfinite(value)}


def for_control(given: Parameters) -> dict[str, float]:
    """`given`, less those that only a reader uses."""
    return {n: value for n, value in given.items() if n in PARAMETERS or not _READ.fullmatch(n)}


def require_for_reading(given: Parameters) -> None:
    """For work that does nothing but read."""
    if idle := [name[:40] for name in given if not _READ.fullmatch(name)]:
        raise InputError(
            f"{', '.join(idle)} cannot change how a log is read, as SERVO1_TRIM or MIXING_GAIN "
            "can. Leave it out."
        )


def for_reading(given: Parameters) -> Parameters:
    """Those of `given` that a reader uses."""
    used = {name: value for name, value in given.items() if _READ.fullmatch(name)}
    for name, value in used.items():
        if not (math.isfinite(value) and abs(value) < 2**32):
            raise InputError(f"{name} must be an ordinary number, and not {value}.")
    return used
