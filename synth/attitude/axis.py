"""What there is to know of an axis: one row of `synth.axes.AXES`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from synth.attitude.experiment import MEMORY_STEPS, Experiment
from synth.attitude.law import AnyGains, AxisName
from synth.attitude.plant import Plant
from synth.attitude.record import Record
from synth.attitude.structure import Mask, Segment, Structure
from synth.linear import Array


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
    # The record's other signals: those that it can do without, and what to say of the rest.
    uses: tuple[str, ...] = ()
    needs: Mapping[str, str] = field(default_factory=dict)
    # By reason, what else to leave out of a whole flight's record, given where it cruises.
    exclusions: Mapping[str, Callable[[Any, Mask], Mask]] = field(default_factory=dict)
    # Each raises DataError over data that pass the usual checks, but will not do for this axis.
    requirements: tuple[Callable[[Sequence[Segment]], None], ...] = ()
    experiment: type[Experiment] = Experiment
    attitude: str = ""  # the logged angle that goes with it, if that is not its own

    @property
    def signals(self) -> dict[str, str]:
        """The angle, the rate and the command: each one's name in a flight, and in a sentence."""
        attitude = self.attitude or self.name
        return {
            attitude: f"{attitude} angle",
            f"{self.name}_rate": f"{self.name} rate",
            self.control: f"{self.control} command",
        }

    def predicted_rate(
        self, segment: Segment, model: Plant, airspeed: float | None, speed_exponent: float
    ) -> Array:
        """What a model that was fitted at `airspeed` makes of a segment, but for an offset."""
        values = self.structure.values_of(model) | {"speed_exponent": speed_exponent}
        whole = [replace(segment, bridged=None)]
        experiment = self.experiment(self.structure, whole, airspeed, values)
        return experiment.predict(experiment.parameters.prior_mean).predicted[MEMORY_STEPS:]
