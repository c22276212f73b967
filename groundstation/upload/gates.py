"""The gates before an upload.

A gate returns its objections, as sentences; none means that it is open. The validation's gate is
in `validation.currency`.
"""

from groundstation.errors import Reason, Refusal
from groundstation.firmware.airframe_setup import differences
from groundstation.firmware.target import PLACES, UploadTarget, Values
from groundstation.firmware.targets import YAW_CONTROLS
from groundstation.flight import Vehicle
from groundstation.link.connection import Link
from groundstation.runs import Run
from groundstation.upload.identity import has_other_firmware, has_other_serial
from groundstation.upload.values import LoopValues

ARMED = "The vehicle is armed. Disarm it."
FLY_AGAIN = "The gains fit the set-up that flew. Put that back, or fly a new data flight."


def check_gate(run: Run) -> list[str]:
    """The gains passed the check on the aircraft's own flight."""
    if run.record.verdict != "pass":
        return [f"The {run.axis} gains failed the check.", *run.record.causes]
    return []


def margins_gate(loop: LoopValues, target: UploadTarget) -> list[str]:
    """The worst case keeps its margins on the controller as it will run, at every speed."""
    where = f"On {PLACES[target]}, in {loop.axis}"
    return [f"{where}: {failure}" for failure in loop.failures]


def identity_gate(run: Run, vehicle: Vehicle) -> list[str]:
    """The autopilot has the serial number of the one that flew, where both are known."""
    return [
        f"This is not the vehicle of the log: its serial number is {vehicle.hardware_id}, and the "
        f"log's is {flown.hardware_id}. Gains belong to one airframe."
        for flown in dict.fromkeys(run.vehicles)
        if has_other_serial(vehicle, flown)
    ]


def setup_gate(
    run: Run, vehicle: Vehicle, present: Values | None, is_rudder_judged: bool = False
) -> list[str]:
    """All between the command and the gyro is as it flew. Without a link, `present` is None.

    The rudder's law may differ, if the gains were judged with the one that will fly.
    """
    setup = run.record.setting.setup
    if present and is_rudder_judged:
        tuned = {name for control in YAW_CONTROLS for name in control.tunable}
        present = {name: value for name, value in present.items() if name not in tuned}
    if any(has_other_firmware(vehicle, flown) for flown in run.vehicles):
        changes = ["The log is of another firmware, whose mixing and filters are not this one's."]
    elif present is None:
        changes = setup.changed_after
    else:
        changes = [
            f"{name} was {before:g} in the logged flight, and is {now:g} now."
            for name, before, now in differences(setup.flown, present)
        ]
    return setup.changed_within + ([*changes, FLY_AGAIN] if changes else [])


def armed_gate(link: Link) -> list[str]:
    """The vehicle is disarmed, since gains take effect one by one as they are written."""
    if link.armed:
        return [ARMED]
    return []


class GateClosed(Refusal):
    def __init__(self, gate: str, objections: list[str]) -> None:
        super().__init__(*objections, Reason(f"The {gate} gate is shut.", "gate_closed", gate=gate))
        self.gate, self.objections = gate, objections


class Gatekeeper:
    """Stops at a gate that objects, unless the user has overridden it. That goes on the record."""

    def __init__(self, overrides: tuple[str, ...]) -> None:
        self._overrides = overrides
        self.overridden: list[str] = []

    def require(self, gate: str, objections: list[str]) -> None:
        if not objections:
            return
        if gate not in self._overrides:
            raise GateClosed(gate, objections)
        for objection in objections:
            if f"{gate}: {objection}" not in self.overridden:
                self.overridden.append(f"{gate}: {objection}")
