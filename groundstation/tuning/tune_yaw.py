"""Yaw gains and their check, beside the roll gains that will fly."""

from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from groundstation.errors import Reason, Refusal
from groundstation.firmware.airframe_setup import yaw_effectors
from groundstation.firmware.conditions import Condition, Speed
from groundstation.firmware.design import CascadeGains
from groundstation.firmware.target import Values, failures_of
from groundstation.firmware.targets import (
    AUTOPILOTS,
    speed_range,
    yaw_control_of,
)
from groundstation.runs import Run
from groundstation.runs.arrays import pack_plants
from groundstation.runs.figures import LoopMargins
from groundstation.runs.result import Result, coded
from groundstation.runs.stored import Document
from groundstation.runs.tunes import Comparison, Setting, TargetCheck
from groundstation.tuning.analysis import Analysis
from groundstation.tuning.choices import Tuning
from groundstation.tuning.comparison import compare_tunes
from groundstation.tuning.flaps import flap_failures, flap_notes
from groundstation.tuning.rudder_law import flown_law
from groundstation.tuning.stock_figures import stock_tune
from groundstation.tuning.stock_tunes import standing_of
from groundstation.tuning.tune import tune_with
from groundstation.tuning.verdict import LOG_IS_SILENT
from groundstation.tuning.yaw_design import TunedRoll, YawProblem, preset_gains
from groundstation.tuning.yaw_figures import yaw_tune
from synth.attitude.identification import Identification
from synth.attitude.law import AxisName, Weights, YawGains
from synth.attitude.presets import limits_at
from synth.attitude.uncertain_plant import UncertainPlant
from synth.yaw.model import lateral

AnyPlant = TypeVar("AnyPlant", bound=UncertainPlant)
# Of the rudder's power, as a standard deviation. Beyond it, the mix would be a guess.
MAX_POWER_DOUBT = 0.3
BY_THRUST = (
    "The motors give some or all of this aircraft's yaw, and their effect follows the throttle. "
    "These gains hold near the throttle that flew: try them with care at full power."
)
NO_RUDDER = Reason("This aircraft has no rudder, so there is nothing to tune in yaw.", "no_rudder")
NO_AUTOPILOT = (
    "The log does not tell its autopilot, so these gains were judged on a typical ArduPlane."
)


def _stand_in(plant: Identification, speed: Speed) -> Values:
    """An ArduPlane that is scaled for this speed, with a mild roll tune to suit the aircraft."""
    autopilot, model = AUTOPILOTS[0], lateral(plant.model)
    typical = autopilot.defaults("roll") | {autopilot.scaling_speed: speed.require_m_s()}
    k_ff = -model.l_p / model.l_aileron
    mild = CascadeGains(0.6, k_ff, 0.2 * k_ff, 0.3 * k_ff)
    return typical | autopilot.cascade_values(mild, "roll", typical, Condition.at(speed))


def _is_told(setting: Setting) -> bool:
    """Whether the log tells its autopilot. Refuses if it is known that no gains can fly there."""
    try:
        control = yaw_control_of(setting.parameters)
        control.law(setting.parameters, "yaw", Condition.at(setting.speed))
    except Refusal as refusal:
        if refusal.reasons[0].code in LOG_IS_SILENT:
            return False
        raise
    return True


def _problem(plant: Identification, setting: Setting, roll: Run | None) -> YawProblem:
    present, speed = setting.parameters, setting.speed
    if not _is_told(setting):
        speed = Speed(speed.m_s, "sensor")
        present = _stand_in(plant, speed)
    control, tuned_roll = yaw_control_of(present), None
    if roll and roll.record.verdict == "pass" and roll.record.target != "companion":
        its_speed = replace(speed, m_s=roll.airspeed)
        design = roll.require_design()
        present = present | control.autopilot.parameters_for(design, roll.plant, present, its_speed)
        tuned_roll = TunedRoll(roll.plant, flown_law(roll.record.setting, roll.records))
    return YawProblem(control, plant, present, speed, tuned_roll)


def _design(problem: YawProblem, tuning: Tuning) -> tuple[YawGains, Weights | None]:
    if tuning.gains:
        return YawGains(*tuning.gains), None
    if tuning.weights:
        return problem.gains_for(tuning.weights), tuning.weights
    return preset_gains(problem, limits_at(tuning.chosen_crispness or 0.0))


def _with_motors(plant: AnyPlant) -> AnyPlant:
    model, *ensemble = (replace(lateral(m), by_thrust=1.0) for m in (plant.model, *plant.ensemble))
    speeds, flaps = ([*map(_with_motors, each)] for each in (plant.other_speeds, plant.other_flaps))
    return replace(plant, model=model, ensemble=ensemble, other_speeds=speeds, other_flaps=flaps)


def _as_it_is_set_up(analysis: Analysis) -> Analysis:
    """No flight tells a rudder from motors, but the parameters do."""
    effectors = yaw_effectors(analysis.setting.setup.flown)
    if effectors is not None and not effectors:
        return replace(analysis, identified=None, refusals=(NO_RUDDER,))
    if effectors and "thrust" in effectors and analysis.identified:
        return replace(analysis, identified=_with_motors(analysis.identified))
    return analysis


def _require_a_known_rudder(plant: Identification) -> None:
    if (doubt := plant.power_doubt) > MAX_POWER_DOUBT:
        raise Refusal(
            f"The flight tells the rudder's effect only to within {100 * doubt:.0f} %, since it "
            f"did little but follow the autopilot. {plant.axis.structure.words.what_to_fly}",
            code="rudder_follows_aileron",
        )


def _comparison(problem: YawProblem, gains: YawGains, passes: bool, notes: list[str]) -> Document:
    """Both tunes fly beside the same roll gains, so that yaw's own share shows."""
    now = yaw_tune(problem.plant, problem.present, problem.speed)
    new = yaw_tune(problem.plant, problem.tuned(gains), problem.speed)
    verdict, sentence = compare_tunes(now, new, passes, "present tune")
    notes = [*notes, *problem.control.unmodelled(problem.present, "yaw")]
    comparison = Comparison(verdict=verdict, sentence=sentence, notes=notes)
    return {"current": now, "autopilot": new, "comparison": comparison}


def _remedy(problem: YawProblem) -> Reason:
    if problem.roll is None and yaw_tune(problem.plant, problem.present, problem.speed).shortfalls:
        text = "The present tune falls short too, and its roll gains may be the cause."
        return Reason(text, "roll_first")
    return Reason(problem.plant.how_to_narrow, "no_weights")


def _judged(base: Result, analysis: Analysis, problem: YawProblem, tuning: Tuning) -> Result:
    plant, is_told = problem.plant, _is_told(base.setting)
    gains, weights = _design(problem, tuning)
    everywhere = cruise, *_ = problem.assess(gains)
    failures = failures_of(everywhere) or problem.roll_failures(gains)
    reasons = [Reason(text, "model_contradicted") for text in plant.objections]
    reasons += [Reason(f"On the autopilot: {failure}", "margins") for failure in failures]
    reasons += flap_failures(analysis.unjudged_flaps)
    if failures and tuning.is_by_feel:
        reasons.append(_remedy(problem))

    warnings = [*flap_notes(plant, analysis.unjudged_flaps), *plant.cautions]
    warnings += [BY_THRUST] * bool(problem.model.by_thrust) + [NO_AUTOPILOT] * (not is_told)
    check = TargetCheck(
        verdict="fail" if failures else "pass",
        controller=problem.control.title,
        margins=LoopMargins.model_validate(cruise.margins),
        worst_margins=LoopMargins.model_validate(cruise.worst),
    )
    return base.changed(
        verdict="fail" if reasons else "pass",
        **coded(reasons),
        gains=gains._asdict(),
        margins=cruise.margins,
        worst_margins=cruise.worst,
        speed_range=speed_range(problem.present, plant, problem.speed),
        targets={"autopilot": check},
        **(_comparison(problem, gains, not reasons, base.setting.notes) if is_told else {}),
        warnings=warnings,
        findings=list(plant.findings),
        model=plant.model,
        weights=weights,
    )


def _with_new_yaw(roll: Run, problem: YawProblem, gains: YawGains) -> Run:
    """Roll's new tune is predicted with the new yaw gains, since they go up together."""
    result = roll.record
    if not (problem.roll and result.autopilot and result.current and result.comparison):
        return roll
    plant = problem.roll_plant(problem.roll, gains)
    new = stock_tune(plant, problem.present, result.setting.speed)
    verdict, sentence = standing_of(result.current, new, True, result.comparison.logged)
    comparison = result.comparison.changed(verdict=verdict, sentence=sentence)
    changed = result.changed(autopilot=new, comparison=comparison)
    return Run(Path(), changed.as_json(), roll.arrays | pack_plants([plant], "new_yaw"))


def tune_yaw(analysis: Analysis, tuning: Tuning, roll: Run | None) -> dict[AxisName, Run]:
    """Yaw's run, and roll's anew if yaw changes it. Neither is yet on disk."""
    analysis, problems = _as_it_is_set_up(analysis), []

    def judged(base: Result, plant: Identification) -> Result:
        _require_a_known_rudder(plant)
        problems.append(_problem(plant, base.setting, roll))
        return _judged(base, analysis, problems[0], tuning)

    yaw = tune_with(judged, analysis, replace(tuning, method="robust"))
    if roll and yaw.record.verdict == "pass":
        return {"roll": _with_new_yaw(roll, problems[0], YawGains(*yaw.gains)), "yaw": yaw}
    return {"yaw": yaw}
