"""What an upload would write, once it has passed every gate. Nothing here writes to a vehicle."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, combinations
from pathlib import Path
from typing import TypeVar

from groundstation.errors import Reason, Refusal, joined
from groundstation.firmware.airframe_setup import differences
from groundstation.firmware.onboard import ONBOARD
from groundstation.firmware.target import Values
from groundstation.firmware.targets import YAW_PARAMETERS, is_vtol
from groundstation.flight import Vehicle
from groundstation.link.connection import Link
from groundstation.link.script import is_running
from groundstation.progress import Progress, no_progress
from groundstation.runs import Run
from groundstation.runs.journal import Journals
from groundstation.upload import gates
from groundstation.upload.cautions import cautions
from groundstation.upload.destination import Destination, as_logged, read_autopilot, read_companion
from groundstation.upload.gates import GateClosed, Gatekeeper
from groundstation.upload.history import reasons_not_to_fly, require_finished
from groundstation.upload.identity import identify_vehicle
from groundstation.upload.recognition import own_uploads
from groundstation.upload.request import Request
from groundstation.upload.values import LoopValues, loop_values
from groundstation.upload.write_order import write_order
from groundstation.validation import currency
from onboard.parameters import single

__all__ = ["Plan", "Request", "plan_offline", "plan_upload", "require_fit_run"]

Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Plan:
    request: Request
    vehicle: Vehicle
    loops: list[LoopValues]
    old: Values  # empty without a link
    new: Values
    warnings: list[str]
    overridden: list[str]
    flown: list[str]  # what the simulator had yet to fly for this upload, and now has
    left_out: str | None = None  # why an axis of the run is not among `loops`
    safe_mode: int | None = None  # in which the onboard loop leaves the autopilot
    is_vtol: bool = False
    place: Destination | None = None  # all that was read of the vehicle on the link
    order: tuple[str, ...] = ()  # in which to write `new`
    made_at: float = field(default_factory=time.time)
    has_guard: bool = False  # the Lua script runs on the vehicle

    def in_order(self, values: Values) -> Values:
        return {name: values[name] for name in (*self.order, *values) if name in values}


def _left_out(loop: Run, refusal: Refusal) -> list[str]:
    reasons = refusal.objections if isinstance(refusal, GateClosed) else refusal.reasons
    return [f"{loop.axis.capitalize()} is left out, and keeps its present gains.", *reasons]


def _with_offer(refusal: Refusal, request: Request) -> Refusal:
    """Of another axis by itself, where that could go up."""
    passed = [run.axis for run in request.loops[1:] if run.record.verdict == "pass"]
    stops_all = isinstance(refusal, GateClosed) and refusal.gate in ("setup", "identity")
    if request.target != "autopilot" or not passed or stops_all:
        return refusal
    offer = Reason(f"The {passed[0]} gains passed.", "axis_alone", axis=passed[0])
    return Refusal(*refusal.reasons, offer)


def _as_many_as_pass(
    request: Request, attempt: Callable[[list[Run]], Answer]
) -> tuple[Answer, str | None]:
    """The largest set that passes, and why not the rest. The first is never dropped unasked."""
    first, *others = request.loops
    refused: dict[frozenset[Run], Refusal] = {}
    for count in range(len(others), -1, -1):
        for kept in combinations(others, count):
            try:
                answer = attempt([first, *kept])
            except Refusal as refusal:
                refused[frozenset(kept)] = refusal
                continue
            dropped = (loop for loop in others if loop not in kept)
            why = [_left_out(loop, refused[frozenset([*kept, loop])]) for loop in dropped]
            return answer, joined(*chain(*why)) if why else None
    raise _with_offer(refused[frozenset()], request)


def _pass_the_runs_gates(request: Request, runs: list[Run], keeper: Gatekeeper) -> None:
    for run in runs:
        # These two cannot be overridden.
        if request.target == "companion" and (objections := ONBOARD.objections(run.axis)):
            raise Refusal(*objections)
        run.require_gains()

        keeper.require("check", gates.check_gate(run))
    keeper.require("validation", currency.lasting_objections(runs, request.controller))


def require_fit_run(request: Request) -> None:
    """The gates that need no vehicle, so that a refusal comes before a link is opened."""
    keeper = Gatekeeper(request.overrides)
    _as_many_as_pass(request, lambda runs: _pass_the_runs_gates(request, runs, keeper))


def _judged_rudder(request: Request, runs: list[Run], place: Destination) -> bool:
    """Whether the vehicle will hold the run's own yaw gains, with which its roll was judged."""
    yaw = request.run.loops.get("yaw")
    if yaw in runs:
        return True
    tune = yaw.record.autopilot if yaw and yaw.record.verdict == "pass" else None
    own = {n: v for n, v in tune.parameters.items() if n in YAW_PARAMETERS} if tune else {}
    return bool(own and place.setup) and not differences(own, place.setup or {})


def _plan_for(request: Request, place: Destination, progress: Progress, runs: list[Run]) -> Plan:
    keeper = Gatekeeper(request.overrides)
    _pass_the_runs_gates(request, runs, keeper)

    new: Values = {}
    loops, rudder = [], _judged_rudder(request, runs, place)
    warnings = place.warnings + cautions(request, runs, place.setup)
    for run in runs:
        keeper.require("identity", gates.identity_gate(run, place.vehicle))
        keeper.require("setup", gates.setup_gate(run, place.vehicle, place.setup, rudder))
        # Each axis's model is for the airspeed of its own stretches of the flight.
        speed = replace(place.speed, m_s=run.airspeed or request.airspeed)
        # Yaw is judged beside the roll gains that go up before it.
        loop = loop_values(run, request.controller, place.parameters | new, speed)
        keeper.require("margins", gates.margins_gate(loop, request.controller))
        loops.append(loop)
        warnings += loop.warnings
        for name, value in loop.values.items():
            new[name] = single(value)  # as the vehicle will hold it, so that it compares exactly

    # Last, since it may take seconds.
    flown, as_it_will_fly = [], (runs, request.controller, place.parameters, place.speed)
    if "validation" not in request.overrides:
        flown = currency.complete_validation(*as_it_will_fly, progress)
    keeper.require("validation", currency.objections(*as_it_will_fly))
    return Plan(request, place.vehicle, loops, {}, new, warnings, keeper.overridden, flown)


def _plan(request: Request, place: Destination, progress: Progress) -> Plan:
    plan, left_out = _as_many_as_pass(request, partial(_plan_for, request, place, progress))
    marks = is_vtol(place.parameters) or is_vtol(request.run.record.setting.parameters)
    return replace(plan, left_out=left_out, is_vtol=marks or place.vehicle.kind == "vtol")


def plan_offline(
    request: Request, folder: Path | None = None, progress: Progress = no_progress
) -> Plan:
    """For an export without a link."""
    warnings = reasons_not_to_fly(request.run.vehicles, Journals(folder))
    return _plan(request, as_logged(request, warnings), progress)


def _old_values(new: Values, present: Values) -> Values:
    old = {}
    for name in new:
        if not math.isfinite(present.get(name, math.nan)):
            raise Refusal(f"{name} on the vehicle is no number. Reset it in a ground station.")
        old[name] = present[name]
    return old


def _ordered(plan: Plan, place: Destination) -> Plan:
    order, warnings, held = list[str](), list(plan.warnings), dict(place.parameters)
    for loop in plan.loops:
        run = plan.request.run.loop(loop.axis)
        values = {name: plan.new[name] for name in loop.values}
        speed = replace(place.speed, m_s=run.airspeed or plan.request.airspeed)
        names, is_safe = write_order(values, held, run.plant, speed)
        order += names
        held |= values
        if not is_safe:
            warnings.append(
                f"In {loop.axis}, no order of writing is safe all the way from the old gains to "
                "the new. Upload on the ground only."
            )
    return replace(plan, order=tuple(order), warnings=warnings)


def plan_upload(
    request: Request, link: Link, folder: Path | None = None, progress: Progress = no_progress
) -> Plan:
    """For the vehicle on the link. `folder` holds the journals, if not the usual one."""
    # These two cannot be overridden.
    link.require_fixed_wing()
    vehicle = identify_vehicle(link)
    journals = Journals(folder)
    uploads = own_uploads(link, vehicle, journals)
    require_finished(uploads)

    require_fit_run(request)
    keeper = Gatekeeper(request.overrides)
    keeper.require("armed", gates.armed_gate(link))
    if request.target == "companion":
        place = read_companion(request, link, vehicle)
    else:
        place = read_autopilot(request, link, vehicle)

    plan = _plan(request, place, progress)
    if request.target == "autopilot":
        plan = _ordered(plan, place)
    safe_mode = place.parameters.get("RT_SAFE_MODE")
    return replace(
        plan,
        place=place,
        warnings=[each.went_back for each in uploads[-1:] if each.went_back] + plan.warnings,
        has_guard=request.target == "autopilot" and is_running(link),
        old=_old_values(plan.new, place.parameters),
        overridden=keeper.overridden + plan.overridden,
        safe_mode=None if safe_mode is None else round(safe_mode),
    )
