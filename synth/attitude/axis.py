"""What there is to know of an axis: one row of `synth.axes.AXES`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from synth.attitude.law import AnyGains, AxisName
from synth.attitude.record import Record
from synth.attitude.structure import Mask, Structure


class ShapingLimits(NamedTuple):
    """For a tune of an autopilot's own controller. The first two are over the feed-forward.

    They keep the servo's work near that of the tunes that an in-flight autotune leaves.
    """

    quick_gain: float  # against the rate, above 5 Hz
    kick: float  # the RMS of the quick part of the control's speed, after a step in the demand
    integral_corner_rad_s: float  # k_int over the angle's gain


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
    shaping_limits: ShapingLimits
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
