"""A control target is a controller that will fly the gains, and `assess` is their one judge."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, Protocol

import numpy as np

from groundstation.firmware.conditions import Condition, Speed
from groundstation.firmware.design import LoopDesign
from synth.attitude.law import AxisName, Controller
from synth.attitude.margins import (
    MAX_SENSITIVITY,
    Ensemble,
    Margins,
    margin_failures,
    sensitivity_failures,
    third_lowest,
    worst_of,
)
from synth.attitude.plant import Plant
from synth.attitude.response import STEP_TIMES, Step, measure_step, step
from synth.attitude.uncertain_plant import UncertainPlant
from synth.linear import Array
from synth.yaw.law import LateralLaw, YawLaw
from synth.yaw.loops import LateralLoops
from synth.yaw.model import AILERON, RUDDER, lateral

Parameters = Mapping[str, float]
Values = dict[str, float]
UploadTarget = Literal["companion", "autopilot"]
DesignTarget = Literal["both", "autopilot", "companion"]
READINGS = (np.arange(1, 17) / 16).tolist()  # shares of the real airspeed
PLACES: dict[UploadTarget, str] = {"companion": "the onboard loop", "autopilot": "the autopilot"}


class ControlLaw(Protocol):
    """One axis of a target in one flight condition, in radians and shares of full travel."""

    @property
    def controller(self) -> Controller:
        """For small motions."""

    @property
    def delay_s(self) -> float:
        """What the target adds to the aircraft's own."""

    def replay(self, model: Plant, demand: Array) -> tuple[Array, Array]:
        """Angle and control for a demand given every LOOP_STEP_S, from rest at zero."""


class LinearLaw(NamedTuple):
    controller: Controller
    delay_s: float = 0.0

    def replay(self, model: Plant, demand: Array) -> tuple[Array, Array]:
        pulses = np.diff(step(model.delayed(self.delay_s), self.controller), prepend=0)
        angle, control = (np.convolve(demand, pulse)[: len(demand)] for pulse in pulses)
        return angle, control


class ControlTarget(Protocol):
    """Each method raises Refusal where it cannot give a true answer."""

    title: str

    def parameters_for(
        self, design: LoopDesign, plant: UncertainPlant, present: Parameters, speed: Speed
    ) -> Values:
        """What to write to a target that holds `present`, so that it flies this design."""

    def law(
        self, parameters: Parameters, axis: AxisName, condition: Condition
    ) -> ControlLaw | LateralLaw: ...


@dataclass(frozen=True, eq=False)
class Assessment:
    """A law on an aircraft, with its delay. Each figure is worked out when it is first wanted."""

    target: ControlTarget
    parameters: Parameters
    condition: Condition
    aircraft: UncertainPlant  # in cruise
    law: ControlLaw

    @property
    def plant(self) -> UncertainPlant:
        return self.condition.plant_of(self.aircraft)

    def _models(self, only_best: bool) -> Ensemble:
        return self.plant.best_response if only_best else self.plant.responses

    def _margins(self, only_best: bool) -> Array:
        return self._models(only_best).margins(self.law.controller.feedback, self.law.delay_s)

    def _sensitivities(self, only_best: bool) -> Array:
        feedback = self.law.controller.feedback
        return self._models(only_best).peak_sensitivities(feedback, self.law.delay_s)

    @cached_property
    def margins(self) -> Margins:
        """The best estimate."""
        return Margins(*self._margins(only_best=True)[0].tolist())

    @cached_property
    def each_models_margins(self) -> Array:
        return self._margins(only_best=False)

    @cached_property
    def worst(self) -> Margins:
        return Margins(*map(min, self.margins, worst_of(self.each_models_margins)))

    @cached_property
    def sensitivity(self) -> float:
        """The best estimate of its peak. Infinite for an unstable loop, as is the worst case."""
        if not self.margins.stable:
            return np.inf
        return float(self._sensitivities(only_best=True)[0])

    @cached_property
    def worst_sensitivity(self) -> float:
        if not self.worst.stable:
            return np.inf
        return max(self.sensitivity, -float(third_lowest(-self._sensitivities(only_best=False))))

    @property
    def stays_stable(self) -> bool:
        """The best estimate does, and so does the third worst model."""
        return self.margins.stable and bool(third_lowest(self.each_models_margins[:, 0]) > 0)

    def located(self, failures: list[str]) -> list[str]:
        """Each with its flight condition, unless that is cruise."""
        if self.condition.name == "cruise":
            return failures
        where = self.condition.text
        return [f"{where[0].upper()}{where[1:]}: {failure}" for failure in failures]

    @property
    def shortfalls(self) -> list[str]:
        """Why it is not fit to fly in this condition. None is a pass."""
        if self.condition.is_brief:
            return [] if self.stays_stable else ["The loop may be unstable."]
        failures = []
        if self.condition.name in ("cruise", "flaps"):
            failures = margin_failures(self.margins, self.worst)
        return failures or sensitivity_failures(self.sensitivity, self.worst_sensitivity)

    @property
    def failures(self) -> list[str]:
        return self.located(self.shortfalls)

    @cached_property
    def step_response(self) -> tuple[Array, Array]:
        """Angle and control at STEP_TIMES, after the axis's standard step."""
        with np.errstate(all="ignore"):  # an unstable loop overflows
            demand = np.full(len(STEP_TIMES), self.plant.axis.step_rad)
            return self.law.replay(self.plant.model, demand)

    @property
    def step(self) -> Step:
        return measure_step(STEP_TIMES, self.step_response[0] / self.plant.axis.step_rad)

    @property
    def peak_control(self) -> float:
        """In that step, trim included."""
        return abs(self.plant.trim) + float(abs(self.step_response[1]).max())


@dataclass(frozen=True, eq=False)
class LateralAssessment(Assessment):
    """Its figures are of the rudder's loop, with the aileron's closed. `law` is the aileron's."""

    both: LateralLaw

    @cached_property
    def best_loops(self) -> LateralLoops:
        return LateralLoops([lateral(self.plant.model)], self.both)

    @cached_property
    def loops(self) -> LateralLoops:
        return LateralLoops(list(map(lateral, self.plant.ensemble)), self.both)

    def _margins(self, only_best: bool) -> Array:
        return (self.best_loops if only_best else self.loops).margins

    def _sensitivities(self, only_best: bool) -> Array:
        return (self.best_loops if only_best else self.loops).peak_sensitivities(RUDDER)

    @property
    def shortfalls(self) -> list[str]:
        """The rudder is not blamed for a roll loop that would ring as much without it."""
        if (failures := super().shortfalls) or self.condition.is_brief:
            return failures
        alone = LateralLoops(self.loops.models, self.both._replace(yaw=YawLaw()))
        peaks = (each.peak_sensitivities(AILERON) for each in (self.loops, alone))
        worst, without = (-float(third_lowest(-each)) for each in peaks)
        if worst <= max(MAX_SENSITIVITY, without):
            return []
        best = self.best_loops.peak_sensitivities(AILERON)[0]
        return [f"In roll: {failure}" for failure in sensitivity_failures(best, worst)]


def _assessment(
    target: ControlTarget, parameters: Parameters, plant: UncertainPlant, condition: Condition
) -> Assessment:
    law = target.law(parameters, plant.axis.name, condition)
    if isinstance(law, LateralLaw):
        return LateralAssessment(target, parameters, condition, plant, LinearLaw(law.roll), law)
    return Assessment(target, parameters, condition, plant, law)


def assess(
    target: ControlTarget,
    parameters: Parameters,
    plant: UncertainPlant,
    conditions: Sequence[Condition],
) -> list[Assessment]:
    """How a target that holds these parameters flies the aircraft, in each flight condition."""
    return [_assessment(target, parameters, plant, each) for each in conditions]


def assess_cruise(
    target: ControlTarget, parameters: Parameters, plant: UncertainPlant, speed: Speed
) -> Assessment:
    return assess(target, parameters, plant, [Condition.at(speed)])[0]


def assess_design(
    target: ControlTarget,
    design: LoopDesign,
    plant: UncertainPlant,
    present: Parameters,
    speed: Speed,
) -> Assessment:
    """In cruise, as the target would fly it after an upload."""
    values = target.parameters_for(design, plant, present, speed)
    return assess_cruise(target, {**present, **values}, plant, speed)


def failures_of(assessments: Sequence[Assessment]) -> list[str]:
    """Those in cruise, which comes first, or if it has none, those of all the other conditions."""
    cruise, *others = assessments
    return cruise.failures or [failure for found in others for failure in found.failures]


def lowest_reading(cruise: Assessment) -> float:
    """The least share of the real airspeed at which it stays stable. Zero if any will do."""

    def is_safe(reading: float) -> bool:
        condition = Condition.at(cruise.condition, "low reading", reading=reading)
        (found,) = assess(cruise.target, cruise.parameters, cruise.aircraft, [condition])
        return found.stays_stable

    index = bisect_left(READINGS, True, hi=len(READINGS) - 1, key=is_safe)
    return READINGS[index] if index else 0.0
