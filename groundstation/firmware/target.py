"""A control target is a controller that will fly the gains, and `assess` is their one judge."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, Protocol

import numpy as np

from groundstation.firmware.conditions import Speed
from synth.attitude.law import AnyGains, AxisName, Controller
from synth.attitude.margins import Margins, margin_failures
from synth.attitude.plant import Plant
from synth.attitude.response import STEP_TIMES, Step, measure_step, step
from synth.attitude.uncertain_plant import UncertainPlant
from synth.linear import Array

Parameters = Mapping[str, float]
Values = dict[str, float]
UploadTarget = Literal["companion", "autopilot"]
DesignTarget = Literal["both", "autopilot", "companion"]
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
        self, gains: AnyGains, plant: UncertainPlant, present: Parameters, speed: Speed
    ) -> Values:
        """What to write to a target that holds `present`, so that it flies these gains."""

    def law(self, parameters: Parameters, axis: AxisName, speed: Speed) -> ControlLaw: ...


@dataclass(frozen=True, eq=False)
class Assessment:
    """A law on an aircraft, with its delay. Each figure is worked out when it is first wanted."""

    target: ControlTarget
    parameters: Parameters
    speed: Speed
    plant: UncertainPlant
    law: ControlLaw

    @cached_property
    def margins(self) -> Margins:
        return self.plant.margins(self.law.controller.feedback, self.law.delay_s)

    @cached_property
    def worst(self) -> Margins:
        return self.plant.worst_margins(self.law.controller.feedback, self.law.delay_s)

    @property
    def failures(self) -> list[str]:
        """Why it is not fit to fly. None is a pass."""
        return margin_failures(self.margins, self.worst)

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


def assess(
    target: ControlTarget,
    parameters: Parameters,
    plant: UncertainPlant,
    conditions: Sequence[Speed],
) -> list[Assessment]:
    """How a target that holds these parameters flies the aircraft, in each flight condition."""
    laws = [target.law(parameters, plant.axis.name, speed) for speed in conditions]
    return [
        Assessment(target, parameters, speed, plant.at_airspeed(speed.m_s), law)
        for speed, law in zip(conditions, laws, strict=True)
    ]


def assess_gains(
    target: ControlTarget, gains: AnyGains, plant: UncertainPlant, present: Parameters, speed: Speed
) -> Assessment:
    """As the target would fly them after an upload, at the speed of their design."""
    values = target.parameters_for(gains, plant, present, speed)
    return assess(target, {**present, **values}, plant, [speed])[0]
