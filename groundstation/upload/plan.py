"""What an upload would write, once it has passed every gate. Nothing here writes to a vehicle."""

import math
from dataclasses import dataclass
from pathlib import Path

from groundstation.errors import Refusal
from groundstation.firmware.names import Values
from groundstation.firmware.scaling import Speed
from groundstation.flight import Vehicle
from groundstation.link.connection import Link
from groundstation.link.controller import airspeed_use, controller_parameters
from groundstation.link.parameters import ParameterClient
from groundstation.runs.journal import Journals
from groundstation.upload import gates, values
from groundstation.upload.gates import Gatekeeper
from groundstation.upload.history import reasons_not_to_fly, require_no_unfinished
from groundstation.upload.identity import doubts, identify, require_companion
from groundstation.upload.request import Request
from groundstation.upload.values import LoopValues
from onboard.loop import COMPONENT
from onboard.parameters import GAIN_SET, fingerprint, single

__all__ = ["Plan", "Request", "plan_offline", "plan_upload", "require_fit_run"]


@dataclass(frozen=True)
class Plan:
    request: Request
    vehicle: Vehicle
    loops: list[LoopValues]
    old: Values  # empty without a link
    new: Values
    warnings: list[str]
    overridden: list[str]


def require_fit_run(request: Request) -> Gatekeeper:
    """The gates that need no vehicle, so that a refusal comes before a link is opened."""
    keeper = Gatekeeper(request.overrides)
    request.run.require_gains()
    keeper.require("check", gates.check_gate(request.run))
    keeper.require("validation", gates.validation_gate(request.run))
    return keeper


def _new_values(loops: list[LoopValues]) -> Values:
    """Rounded as the vehicle will hold them, so that they can be compared exactly."""
    return {name: single(value) for loop in loops for name, value in loop.values.items()}


def _warnings(loops: list[LoopValues]) -> list[str]:
    return [warning for loop in loops for warning in loop.warnings]


def plan_offline(request: Request, folder: Path | None = None) -> Plan:
    """For an export without a link. The vehicle is taken to be set up as in its last log."""
    keeper = require_fit_run(request)
    run = request.run
    last_log = run.record.logs[-1]
    if request.target == "companion":
        loops = [values.for_companion(run, request.airspeed)]
    else:
        speed = values.logged_speed(run, request.airspeed)
        loops = [values.for_autopilot(run, last_log.known_parameters, speed)]
    for loop in loops:
        keeper.require("margins", gates.margins_gate(loop, request.target))
    warnings = reasons_not_to_fly(run.vehicles, Journals(folder)) + _warnings(loops)
    return Plan(
        request, last_log.vehicle, loops, {}, _new_values(loops), warnings, keeper.overridden
    )


def _read_companion(link: Link) -> Values:
    if link.autopilot != "ardupilot":
        raise Refusal("The onboard loop works with ArduPlane alone. Use --target autopilot.")
    require_companion(link)
    present = ParameterClient(link, COMPONENT).read([*GAIN_SET, "RT_ACTIVE"])
    if fingerprint(present) != present["RT_ACTIVE"]:
        raise Refusal(
            "The onboard loop holds gains that were set but never applied. Run `rolltune "
            "rollback`, or set RT_APPLY to 0 to discard them."
        )
    return present


def _speed(request: Request, link: Link, present: Values) -> Speed:
    logged = values.logged_speed(request.run, request.airspeed)
    if request.run.vehicles[-1].autopilot != link.autopilot:
        # How another autopilot used its airspeed says nothing of this one.
        logged = Speed(logged.m_s, None, logged.true_ratio, logged.doubt)
    return values.speed_on_vehicle(logged, airspeed_use(link), present)


def plan_upload(request: Request, link: Link, folder: Path | None = None) -> Plan:
    """For the vehicle on the link. `folder` holds the journals, if not the usual one."""
    # These two cannot be overridden.
    link.require_fixed_wing()
    vehicle = identify(link)
    require_no_unfinished(vehicle, Journals(folder))

    keeper = require_fit_run(request)
    keeper.require("armed", gates.armed_gate(link))
    if request.target == "companion":
        present = _read_companion(link)
        loops = [values.for_companion(request.run, request.airspeed)]
    else:
        present = controller_parameters(link, ["roll"])
        loops = [values.for_autopilot(request.run, present, _speed(request, link, present))]
    for loop in loops:
        keeper.require("margins", gates.margins_gate(loop, request.target))

    new = _new_values(loops)
    old = {}
    for name in new:
        if not math.isfinite(present.get(name, math.nan)):
            raise Refusal(f"{name} on the vehicle is no number. Reset it in a ground station.")
        old[name] = present[name]
    warnings = doubts(vehicle, request.run.vehicles, "the log") + _warnings(loops)
    return Plan(request, vehicle, loops, old, new, warnings, keeper.overridden)
