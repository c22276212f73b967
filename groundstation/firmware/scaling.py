"""How each firmware scales its gains with airspeed: FF by the scaler, the rest by its square."""

import math
from dataclasses import dataclass
from typing import Literal

from groundstation.errors import Refusal
from groundstation.firmware.names import Parameters

AirspeedUse = Literal["sensor", "estimate", "none"]
# Every ArduPlane follows the airspeed this far. Beyond it, the versions differ.
SURE_SCALERS = (0.5, 2.0)
PX4_BEYOND_MAX = 1.03  # up to here, the versions differ by half a decibel
SPEED_RANGES = (
    ("AIRSPEED_MIN", "AIRSPEED_MAX"),
    ("ARSPD_FBW_MIN", "ARSPD_FBW_MAX"),
    ("FW_AIRSPD_MIN", "FW_AIRSPD_MAX"),
)


@dataclass(frozen=True)
class Speed:
    """The airspeed of a design, and what the autopilot knows of it."""

    m_s: float | None
    use: AirspeedUse | None = None  # what the autopilot flies by; None if that is not known
    true_ratio: float = 1.0  # true over equivalent airspeed
    doubt: str | None = None  # why the airspeed that it flies by is wrong


def speed_range(parameters: Parameters) -> tuple[float, float] | None:
    """The least and the greatest airspeed at which the autopilot is set to fly."""
    for low, high in SPEED_RANGES:
        if 0 < parameters.get(low, 0) < parameters.get(high, 0) < math.inf:
            return parameters[low], parameters[high]
    return None


def _airspeed(speed: Speed) -> float:
    if speed.doubt:
        raise Refusal(speed.doubt, "The autopilot scales its gains by that airspeed.")
    if not speed.m_s:
        raise Refusal(
            "The stock controller scales its gains with airspeed, and the log has none. Give the "
            "flight's cruise speed with --airspeed."
        )
    return speed.m_s


def _ratio(parameters: Parameters, name: str, airspeed: float) -> float:
    if not parameters[name] > 0:
        raise Refusal(f"{name} is {parameters[name]:g} m/s. Set it near the cruise speed.")
    return parameters[name] / airspeed


def _arduplane(parameters: Parameters, speed: Speed) -> float:
    """Without a sensor it scales just the same, by its estimate from GPS and the wind."""
    if speed.use == "none":
        raise Refusal(
            "ArduPlane had neither an airspeed sensor nor an estimate from GPS, so its gains "
            "follow the throttle and cannot be known. Fly with a GPS fix or a sensor."
        )
    airspeed = _airspeed(speed)
    ratio = _ratio(parameters, "SCALING_SPEED", airspeed)
    if SURE_SCALERS[0] <= ratio <= SURE_SCALERS[1]:
        return ratio
    # The versions that have these names follow it well beyond both ends of the speed range.
    slowest, fastest = parameters.get("AIRSPEED_MIN", 0), parameters.get("AIRSPEED_MAX", 0)
    if 0.7 * max(slowest, 5) <= airspeed <= 2 * fastest:
        return ratio
    raise Refusal(
        f"SCALING_SPEED is {parameters['SCALING_SPEED']:g} m/s, and at {airspeed:.0f} m/s the "
        "autopilot's scaling is at its limit. Set it near the cruise speed, and retune the other "
        "axes, which it scales too."
    )


def _px4(parameters: Parameters, speed: Speed) -> float:
    switched_on = (
        parameters.get("FW_ARSP_SCALE_EN", 1) != 0
        and parameters.get("FW_USE_AIRSPD", 1) != 0
        and parameters.get("FW_ARSP_MODE", 0) == 0
    )
    if not switched_on or speed.use == "none":
        return 1.0
    if speed.use is None:
        raise Refusal(
            "PX4 scales its gains only while it has a valid airspeed, and nothing here says "
            "whether it has. Use the autopilot's own log, or connect to it with --link. If it has "
            "no sensor, set FW_USE_AIRSPD to 0 (FW_ARSP_MODE to 1, in older versions)."
        )
    airspeed = _airspeed(speed)
    fastest = parameters.get("FW_AIRSPD_MAX") or math.inf
    if airspeed > PX4_BEYOND_MAX * fastest:
        raise Refusal(
            f"At {airspeed:.0f} m/s the aircraft is beyond FW_AIRSPD_MAX, {fastest:g} m/s, where "
            "some versions of PX4 stop scaling their gains. Raise it above the cruise speed."
        )
    # Before there was a stall speed, the floor was the least airspeed.
    floor = parameters.get("FW_AIRSPD_STALL", parameters.get("FW_AIRSPD_MIN", 0))
    return _ratio(parameters, "FW_AIRSPD_TRIM", max(airspeed, floor))


def scaler(parameters: Parameters, speed: Speed) -> float:
    """Refuses where it cannot be known."""
    if "FW_AIRSPD_TRIM" in parameters:
        return _px4(parameters, speed)
    return _arduplane(parameters, speed)
