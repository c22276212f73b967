"""Whether gains pass on the controllers that they were asked for."""

from typing import NamedTuple

from groundstation.errors import Reason, Refusal, joined
from groundstation.firmware.generic import GENERIC_AUTOPILOT
from groundstation.firmware.onboard import ONBOARD
from groundstation.firmware.target import (
    PLACES,
    Assessment,
    ControlTarget,
    DesignTarget,
    UploadTarget,
    assess_gains,
)
from groundstation.firmware.targets import autopilot_of, system_of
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


def control_target(place: UploadTarget, setting: Setting, axis: AxisName) -> ControlTarget:
    """Refuses if it is known that no gains can fly there."""
    if place == "companion":
        if objections := ONBOARD.objections(axis, system_of(setting.parameters)):
            raise Refusal(*objections)
        return ONBOARD
    try:
        autopilot = autopilot_of(setting.parameters, axis)
        autopilot.law(setting.parameters, axis, setting.speed)
    except Refusal as refusal:
        if refusal.reasons[0].code in LOG_IS_SILENT:
            return GENERIC_AUTOPILOT
        raise
    return autopilot


class Judgement(NamedTuple):
    assessments: dict[UploadTarget, Assessment]  # on those that can take the gains
    checks: dict[UploadTarget, TargetCheck]
    reasons: list[Reason]  # none is a pass


def judge(
    gains: AnyGains, plant: UncertainPlant, setting: Setting, asked: DesignTarget
) -> Judgement:
    assessments, checks, reasons = {}, {}, []
    for place in ASKED[asked]:
        where = f"On {PLACES[place]}:"
        try:
            target = control_target(place, setting, plant.axis.name)
            found = assess_gains(target, gains, plant, setting.parameters, setting.speed)
        except Refusal as refusal:
            checks[place] = TargetCheck(verdict="fail")
            reasons.append(joined(where, *refusal.reasons))
            continue
        assessments[place] = found
        checks[place] = TargetCheck(
            verdict="fail" if found.failures else "pass",
            controller=target.title,
            margins=LoopMargins.model_validate(found.margins),
            worst_margins=LoopMargins.model_validate(found.worst),
        )
        reasons += [Reason(f"{where} {failure}", "margins") for failure in found.failures]
    # Scripts may fly the three gains as they are, so those must be sound too.
    if not any(found.failures for found in assessments.values()):
        plain = margin_failures(plant.margins(gains.feedback), plant.worst_margins(gains.feedback))
        reasons[:0] = [Reason(failure, "margins") for failure in plain]
    return Judgement(assessments, checks, reasons)
