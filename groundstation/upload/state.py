"""What a vehicle is and holds, and whether it is fit to fly. Nothing here writes to it."""

from pydantic import SkipValidation

from groundstation.errors import InputError, Refusal
from groundstation.firmware.onboard import ONBOARD
from groundstation.firmware.target import UploadTarget, Values
from groundstation.firmware.targets import control_of
from groundstation.flight import Vehicle
from groundstation.link.connection import Link
from groundstation.link.controller import controller_parameters
from groundstation.link.doctor import FLIGHTS, Finding, examine
from groundstation.link.log_list import LogEntry, list_logs
from groundstation.link.parameters import ParameterClient
from groundstation.runs.journal import Journal, Journals
from groundstation.runs.stored import Part
from groundstation.upload.history import reasons_not_to_fly
from groundstation.upload.identity import identify_vehicle
from groundstation.upload.recognition import identities, own_uploads
from groundstation.upload.registry import HeldGains, PastUpload, past_uploads
from onboard.loop import COMPONENT
from onboard.parameters import GAIN_SET
from synth.attitude.law import AxisName
from synth.axes import AXES


class VehicleState(Part):
    vehicle: Vehicle
    armed: bool
    do_not_fly: list[str]
    """Why its gains are not known. Show these before anything else."""
    findings: SkipValidation[list[Finding]]  # which would strip each advice of its code
    gains: list[HeldGains]
    uploads: list[PastUpload]
    """From this computer, oldest first."""
    logs: list[LogEntry]
    """Oldest first. Empty while it is armed."""


def warnings_for(link: Link) -> list[str]:
    """What anyone who meets this vehicle must be told."""
    journals = Journals()
    if not journals.paths():
        return []
    return reasons_not_to_fly(identities(link, identify_vehicle(link), journals), journals)


def check_up(link: Link) -> list[Finding]:
    """The doctor's findings, after any upload that did not finish."""
    findings = []
    for reason in warnings_for(link):
        for flight in FLIGHTS:
            findings.append(Finding(flight, "unfinished upload", None, False, reason))
    return findings + examine(link)


def _held(
    target: UploadTarget, axis: AxisName, values: Values, uploads: list[Journal]
) -> HeldGains:
    for journal in reversed(uploads):
        written = [name for name in values if name in journal.new]
        is_held = all(journal.new[name] == values[name] for name in written)
        if journal.state == "done" and written and is_held:
            return HeldGains(
                target=target, axis=axis, values=values, upload=journal.id, run=journal.run
            )
    return HeldGains(target=target, axis=axis, values=values, upload=None, run=None)


def _gains(link: Link, uploads: list[Journal]) -> list[HeldGains]:
    gains = []
    parameters = controller_parameters(link)
    for axis in AXES:
        try:
            names = control_of(parameters, axis).names[axis]
        except Refusal:
            continue  # a controller that we do not know
        values = {name: parameters[name] for name in names.tunable if name in parameters}
        gains.append(_held("autopilot", axis, values, uploads))
    if (link.system, COMPONENT) in link.heartbeats:
        values = ParameterClient(link, COMPONENT).read(GAIN_SET)
        gains.append(_held("companion", ONBOARD.axis, values, uploads))
    return gains


def vehicle_state(link: Link) -> VehicleState:
    findings = check_up(link)
    vehicle = identify_vehicle(link)
    try:
        uploads = own_uploads(link, vehicle, Journals())
    except InputError:
        uploads = []  # `do_not_fly` names the damaged journal
    return VehicleState(
        vehicle=vehicle,
        armed=link.armed,
        do_not_fly=warnings_for(link),
        findings=findings,
        gains=_gains(link, uploads),
        uploads=past_uploads(uploads),
        logs=[] if link.armed else list_logs(link),
    )
