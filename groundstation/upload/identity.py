"""Which vehicle this is."""

from groundstation.errors import Refusal
from groundstation.firmware.targets import autopilots_of
from groundstation.flight import Vehicle
from groundstation.link.connection import Link
from groundstation.link.failures import if_stopped
from groundstation.upload.writer import NOTHING_WRITTEN
from onboard.loop import COMPONENT


def identify_vehicle(link: Link) -> Vehicle:
    version, hardware_id = link.about()
    firmware = None
    if version is not None and link.autopilot:
        name = autopilots_of(link.autopilot)[0].product
        firmware = f"{name} {version[0]}.{version[1]}.{version[2]}"
    return Vehicle(link.autopilot, firmware, link.kind, link.system, hardware_id)


def _is_same_serial(one: str, other: str) -> bool:
    """A log's serial number may be a part of the link's, with each word's bytes reversed."""
    short, long = sorted((one.upper(), other.upper()), key=len)
    words = (short[start : start + 8] for start in range(0, len(short), 8))
    reversed_words = "".join(word[6:] + word[4:6] + word[2:4] + word[:2] for word in words)
    return short in long or (len(short) < len(long) and reversed_words in long)


def has_other_serial(one: Vehicle, other: Vehicle) -> bool:
    if not (one.hardware_id and other.hardware_id):
        return False
    return not _is_same_serial(one.hardware_id, other.hardware_id)


def has_other_firmware(one: Vehicle, other: Vehicle) -> bool:
    return bool(one.autopilot and other.autopilot and one.autopilot != other.autopilot)


def is_other_vehicle(one: Vehicle, other: Vehicle) -> bool:
    """By what is known of both. A system id is only a setting, so serial numbers overrule it."""
    if has_other_firmware(one, other):
        return True
    if one.hardware_id and other.hardware_id:
        return has_other_serial(one, other)
    return bool(one.system_id and other.system_id and one.system_id != other.system_id)


def identity_warnings(vehicle: Vehicle, expected: list[Vehicle], source: str) -> list[str]:
    """A warning, unless serial numbers settle whether this is the vehicle of `source`."""
    unsettled = [each for each in expected if not (each.hardware_id and vehicle.hardware_id)]
    if any(is_other_vehicle(vehicle, other) for other in unsettled):
        return [f"This may not be the vehicle of {source}. Gains belong to one airframe."]
    if unsettled:
        return [f"No serial number shows that this is the vehicle of {source}. Make sure of it."]
    return []


def require_same_vehicle(link: Link, vehicle: Vehicle) -> None:
    with if_stopped(NOTHING_WRITTEN):
        if is_other_vehicle(identify_vehicle(link), vehicle):
            raise Refusal("Another vehicle is on the link now.")


def require_companion(link: Link) -> None:
    """Until ArduPilot has heard the companion, it takes messages for it as its own."""
    if not link.await_heartbeat(COMPONENT):
        raise Refusal(
            "The onboard loop (component 191) sends no heartbeat. Start it, and check its wiring.",
            code="companion_silent",
        )
