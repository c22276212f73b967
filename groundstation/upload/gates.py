"""The gates before an upload.

A gate returns its objections, as sentences; none means that it is open. The validation's gate is
in `validation.currency`.
"""

from groundstation.errors import Reason, Refusal
from groundstation.firmware.target import PLACES, UploadTarget
from groundstation.link.connection import Link
from groundstation.runs import Run
from groundstation.upload.values import LoopValues

ARMED = "The vehicle is armed. Disarm it."


def check_gate(run: Run) -> list[str]:
    """The gains passed the check on the aircraft's own flight."""
    if run.record.verdict != "pass":
        return [f"The {run.axis} gains failed the check.", *run.record.causes]
    return []


def margins_gate(loop: LoopValues, target: UploadTarget) -> list[str]:
    """The worst case keeps its margins on the controller as it will run, at every speed."""
    where = f"On {PLACES[target]}, in {loop.axis}"
    return [f"{where}: {failure}" for failure in loop.failures]


def armed_gate(link: Link) -> list[str]:
    """The vehicle is disarmed, since gains take effect one by one as they are written."""
    if link.armed:
        return [ARMED]
    return []


class GateClosed(Refusal):
    def __init__(self, gate: str, objections: list[str]) -> None:
        super().__init__(*objections, Reason(f"The {gate} gate is shut.", "gate_closed", gate=gate))
        self.objections = objections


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
