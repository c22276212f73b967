"""The controller that an upload is for, as it is now. Nothing here writes to a vehicle."""

from dataclasses import dataclass, replace

from groundstation.errors import Refusal
from groundstation.firmware.conditions import Condition, Speed
from groundstation.firmware.onboard import ONBOARD
from groundstation.firmware.target import UploadTarget, Values
from groundstation.firmware.targets import autopilot_of
from groundstation.flight import AirspeedUse, Vehicle
from groundstation.link.connection import Link
from groundstation.link.controller import (
    airframe_setup,
    airspeed_use,
    controller_parameters,
    read_settings,
)
from groundstation.link.doctor import OLD_LOOP
from groundstation.link.parameters import ParameterClient
from groundstation.logs.scaler import disagree
from groundstation.upload.identity import identity_warnings, require_companion
from groundstation.upload.request import Request
from onboard.loop import COMPONENT
from onboard.parameters import GAIN_SET, fingerprint
from synth.attitude.law import AxisName


@dataclass(frozen=True)
class Destination:
    vehicle: Vehicle
    parameters: Values
    speed: Speed  # the design airspeed, and what the autopilot will know of it
    warnings: list[str]
    setup: Values | None = None  # of the airframe; None without a link


def _logged_speed(request: Request) -> Speed:
    run = request.loops[0]
    setting = run.record.setting
    speed = replace(setting.speed, m_s=run.airspeed or request.airspeed)
    if speed.m_s and setting.scaled_for_m_s and disagree(speed.m_s, setting.scaled_for_m_s):
        doubt = (
            f"The airspeed given is {speed.m_s:g} m/s, but the logged gain scaler stands for "
            f"{setting.scaled_for_m_s:.1f} m/s. Fly again with CTUN and GPS in the log."
        )
        return replace(speed, doubt=speed.doubt or doubt)
    return speed


def as_logged(request: Request, warnings: list[str]) -> Destination:
    """Without a link, the vehicle is taken to be set up as it was in the log."""
    parameters = request.run.record.setting.parameters
    return Destination(request.run.vehicles[-1], parameters, _logged_speed(request), warnings)


def read_companion(request: Request, link: Link, vehicle: Vehicle) -> Destination:
    if objections := ONBOARD.objections(ONBOARD.axis, link.autopilot):
        raise Refusal(*objections)
    require_companion(link)
    client = ParameterClient(link, COMPONENT)
    present = client.read([*GAIN_SET, "RT_ACTIVE"])
    if fingerprint(present) != present["RT_ACTIVE"]:
        raise Refusal(
            "The onboard loop holds gains that were set but never applied. Set RT_APPLY to 0 to "
            "discard them, or roll the upload back.",
            code="unfinished_upload",
        )
    present |= client.probe(["RT_SAFE_MODE", "RT_DELAY"], "RT_ACTIVE")
    warnings = identity_warnings(vehicle, request.run.vehicles, "the log")
    if "RT_SAFE_MODE" not in present:
        warnings.append(OLD_LOOP)
    return Destination(vehicle, present, _logged_speed(request), warnings, airframe_setup(link))


def _speed_now(logged: Speed, use: AirspeedUse | None, parameters: Values, axis: AxisName) -> Speed:
    """Refuses if the vehicle would scale its gains otherwise now than it did in the air."""
    if use is None:
        return logged
    now = replace(logged, use=use)

    def scaler(speed: Speed) -> float:
        return autopilot_of(parameters, axis).scaler(parameters, Condition.at(speed))

    has_gained_it = logged.use == "none" and use != "none"
    has_lost_it = logged.use in ("sensor", "estimate") and use == "none"
    if has_gained_it and scaler(logged) != scaler(now):
        raise Refusal(
            "The autopilot had no valid airspeed in the logged flight, and has one now, so it is "
            "not known how it will scale its gains. Fly the data flight again as it is now set up."
        )
    if has_lost_it and scaler(logged) != scaler(now):
        raise Refusal(
            "The autopilot had a valid airspeed in the logged flight, and has none now, so it is "
            "not known how it will scale its gains. Power the sensor and reboot, or if it is gone "
            "for good, set FW_USE_AIRSPD to 0 (FW_ARSP_MODE to 1, in older versions)."
        )
    return now


def read_autopilot(request: Request, link: Link, vehicle: Vehicle) -> Destination:
    present = controller_parameters(link)
    logged = _logged_speed(request)
    if request.run.vehicles[-1].autopilot != link.autopilot:
        # How another autopilot used its airspeed says nothing of this one.
        logged = replace(logged, use=None)
    speed = _speed_now(logged, airspeed_use(link), present, request.loops[0].axis)
    warnings = identity_warnings(vehicle, request.run.vehicles, "the log")
    return Destination(vehicle, present, speed, warnings, airframe_setup(link))


def changes_since(place: Destination, target: UploadTarget, link: Link) -> list[str]:
    """Reads again all that a plan rests on, and names what is no longer so."""
    link.drain()  # older values may have queued up while the user was reading
    of_autopilot = dict(place.setup or {})
    if target == "autopilot":
        of_autopilot |= place.parameters
    shown, present = of_autopilot | place.parameters, read_settings(link, of_autopilot)
    if target == "companion":
        present |= ParameterClient(link, COMPONENT).read(place.parameters)
    changes = [name for name, value in shown.items() if present.get(name) != value]
    if target == "autopilot" and airspeed_use(link) not in (None, place.speed.use):
        changes.append("the source of the airspeed")
    return changes
