"""What there is to know of an axis: one row of `synth.axes.AXES`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from synth.attitude.law import AnyGains, AxisName
from synth.attitude.record import Record
from synth.attitude.structure import Mask, Structure


@dataclass(frozen=True, eq=False)
class Axis:
    name: AxisName
    angle: str  # as a pilot calls it
    control: str
    gains: type[AnyGains]
    model: type[Any]
    positive: tuple[str, ...]  # the model's fields that are above zero on any aircraft
    structure: Structure
    record: type[Record]
    step_rad: float  # the step by which responses are shown
    manoeuvre_rad: float  # the reference manoeuvre: the largest step of ordinary flying
    max_steady_error_deg: float  # this and the next are what the simulator lets pass
    max_tracking_error_deg: float
    # The record's other signals: those that it can do without, and by name, why it needs the rest.
    uses: tuple[str, ...] = ()
    needs: Mapping[str, str] = field(default_factory=dict)
    # By reason, what else to leave out of a whole flight's record, given where it cruises.
    exclusions: Mapping[str, Callable[[Any, Mask], Mask]] = field(default_factory=dict)

    @property
    def signals(self) -> dict[str, str]:
        """The angle, the rate and the command: each one's name in a flight, and in a sentence."""
        return {
            self.name: f"{self.name} angle",
            f"{self.name}_rate": f"{self.name} rate",
            self.control: f"{self.control} command",
        }
