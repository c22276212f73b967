"""Whether gains pass on the controllers that they were asked for."""

from typing import NamedTuple

from groundstation.errors import Reason, Refusal, joined
from groundstation.firmware.autopilot import Autopilot
from groundstation.firmware.conditions import Condition
from groundstation.firmware.design import LoopDesign
from groundstation.firmware.generic import GENERIC_AUTOPILOT, PLAIN_LAW
from groundstation.firmware.onboard import ONBOARD
from groundstation.firmware.target import (
    PLACES,
    Assessment,
    ControlTarget,
    DesignTarget,
    UploadTarget,
    assess,
    failures_of,
)
from groundstation.firmware.targets import autopilot_of, conditions_of, system_of
from groundstation.runs.figures import LoopMargins
from groundstation.runs.tunes import Setting, TargetCheck
from synth.attitude.law import AnyGains, AxisName
from synth.attitude.margins import margin_failures
from synth.attitude.uncertain_plant import UncertainPlant

ASKED: dict[DesignTarget, tuple[UploadTarget, ...]] = {
    "both": ("autopilot", "companion"),
    "autopilot": ("autopilot",),
    "companion": ("companion",),
}
# These say only that the log is silent. An upload reads the vehicle, and judges anew.
LOG_IS_SILENT = (
    "unknown_controller",
    "controller_incomplete",
    "no_airspeed",
    "airspeed_use_unknown",
)


def design_target(setting: Setting, target: DesignTarget, axis: AxisName) -> DesignTarget:
    """Where the onboard loop cannot fly, "both" is the autopilot alone."""
    if target == "both" and ONBOARD.objections(axis, system_of(setting.parameters)):
        return "autopilot"
    return target


def stock_controller(setting: Setting, axis: AxisName) -> Autopilot:
    """The log's own, or a typical one. Refuses if it is known that no gains can fly there."""
    try:
        autopilot = autopilot_of(setting.parameters, axis)
        autopilot.law(setting.parameters, axis, Condition.at(setting.speed))
    except Refusal as refusal:
        if refusal.reasons[0].code in LOG_IS_SILENT:
            return GENERIC_AUTOPILOT
        raise
    return autopilot


def control_target(place: UploadTarget, setting: Setting, axis: AxisName) -> ControlTarget:
    if place == "autopilot":
        return stock_controller(setting, axis)
    if objections := ONBOARD.objections(axis, system_of(setting.parameters)):
        raise Refusal(*objections)
    return ONBOARD


def assess_everywhere(
    target: ControlTarget, design: LoopDesign, plant: UncertainPlant, setting: Setting
) -> list[Assessment]:
    """As the target would fly the design after an upload. Cruise comes first."""
    values = target.parameters_for(design, plant, setting.parameters, setting.speed)
    return assess(
        target,
        setting.parameters | values,
        plant,
        conditions_of(plant, setting.parameters, setting.speed),
    )


def plain_failures(gains: AnyGains, plant: UncertainPlant, setting: Setting) -> list[str]:
    """Scripts may fly the three gains as they are, where they were fitted."""
    failures = []
    for found in assess_everywhere(PLAIN_LAW, LoopDesign(gains), plant, setting):
        if found.condition.name in ("cruise", "flaps"):
            failures += found.located(margin_failures(found.margins, found.worst))
    return failures


class Judgement(NamedTuple):
    checks: dict[UploadTarget, TargetCheck]
    reasons: list[Reason]  # none is a pass


def judge(
    design: LoopDesign, plant: UncertainPlant, setting: Setting, asked: DesignTarget
) -> Judgement:
    checks, reasons = {}, []
    for place in ASKED[asked]:
        where = f"On {PLACES[place]}:"
        try:
            target = control_target(place, setting, plant.axis.name)
            everywhere = assess_everywhere(target, design, plant, setting)
        except Refusal as refusal:
            checks[place] = TargetCheck(verdict="fail")
            reasons.append(joined(where, *refusal.reasons))
            continue
        failures = failures_of(everywhere)
        checks[place] = TargetCheck(
            verdict="fail" if failures else "pass",
            controller=target.title,
            margins=LoopMargins.model_validate(everywhere[0].margins),
            worst_margins=LoopMargins.model_validate(everywhere[0].worst),
        )
        reasons += [Reason(f"{where} {failure}", "margins") for failure in failures]
    if not any(reason.code == "margins" for reason in reasons):
        reasons[:0] = [
            Reason(each, "margins") for each in plain_failures(design.gains, plant, setting)
        ]
    return Judgement(checks, reasons)
