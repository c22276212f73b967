"""Weights that rolltune chooses: a preset's, and after a fail, some that would pass."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from groundstation.errors import Refusal
from groundstation.firmware.conditions import Speed
from groundstation.firmware.design import LoopDesign
from groundstation.firmware.generic import GENERIC_AUTOPILOT, PLAIN_LAW
from groundstation.firmware.onboard import ONBOARD
from groundstation.firmware.target import (
    Assessment,
    ControlTarget,
    DesignTarget,
    assess,
    assess_design,
)
from groundstation.firmware.targets import conditions_of
from groundstation.runs.tunes import Setting
from groundstation.tuning.verdict import judge, plain_failures
from synth import DesignError
from synth.attitude.law import AnyGains, Weights
from synth.attitude.margins import NEEDED_GAIN_DB, NEEDED_PHASE_DEG
from synth.attitude.presets import PRESETS, Limits, choose_weights, limits_at
from synth.attitude.response import STEP_TIMES, measure_step, step
from synth.attitude.uncertain_plant import UncertainPlant

A_PASS = NEEDED_GAIN_DB, NEEDED_PHASE_DEG
# The onboard law gives the integral the whole demand, and overshoots by about its share.
ONBOARD_INTEGRAL_SHARE = 0.07
ONBOARD_OVERSHOOT_PERCENT = 4.0  # more than the autopilot, as the target
SPARE_OVERSHOOT_PERCENT = 30.0  # at most, as the other of "both"


def _requirements(
    asked: DesignTarget, limits: Limits
) -> Iterator[tuple[ControlTarget, tuple[float, float], float]]:
    """Each controller, with its least gain and phase margins, and its greatest overshoot."""
    gain_db, phase_deg, overshoot = limits[:3]
    if asked == "companion":
        yield ONBOARD, (gain_db, phase_deg), overshoot + ONBOARD_OVERSHOOT_PERCENT
        return
    yield GENERIC_AUTOPILOT, (gain_db, phase_deg), overshoot
    if asked == "both":
        yield ONBOARD, A_PASS, max(overshoot, SPARE_OVERSHOOT_PERCENT)
    else:
        yield PLAIN_LAW, (gain_db, NEEDED_PHASE_DEG), math.inf  # as with no filter on the demand


def _overshoots(found: Assessment, most_percent: float) -> bool:
    if most_percent == math.inf:
        return False
    angle, _ = step(found.plant.model.delayed(found.law.delay_s), found.law.controller)
    return not measure_step(STEP_TIMES, angle).overshoot_percent <= most_percent


def _holds_in_cruise(
    gains: AnyGains, plant: UncertainPlant, speed: Speed, asked: DesignTarget, limits: Limits
) -> bool:
    assessed = []
    # The best estimates come first, since they take a tenth of the time.
    for target, margins, overshoot in _requirements(asked, limits):
        try:
            found = assess_design(target, LoopDesign(gains), plant, {}, speed)
        except Refusal:
            return False
        if not found.margins.meets(*margins) or _overshoots(found, overshoot):
            return False
        assessed.append((found, margins))
    return all(found.worst.meets(*margins) for found, margins in assessed)


def preset_weights(
    plant: UncertainPlant, setting: Setting, asked: DesignTarget, crispness: float
) -> Weights:
    """For the three gains. The onboard loop flies them, so there they hold at every speed."""
    wanted, speed = limits_at(crispness), setting.speed
    if asked == "companion":
        wanted = wanted._replace(integral_share=ONBOARD_INTEGRAL_SHARE)
    on_board = []
    if asked != "autopilot":
        on_board = conditions_of(plant, setting.parameters, speed, wanted.low_reading)

    def allows(gains: AnyGains, limits: Limits) -> bool:
        if not _holds_in_cruise(gains, plant, speed, asked, limits):
            return False
        if plant.other_flaps and plain_failures(gains, plant, setting):
            return False
        values = ONBOARD.gain_set(gains, plant.trim, speed.m_s)
        everywhere = assess(ONBOARD, values, plant, on_board)
        if any(found.sensitivity > limits.sensitivity for found in everywhere[:3]):
            return False
        return not any(found.failures for found in everywhere)

    return choose_weights(plant, wanted, allows)


def passing_weights(
    plant: UncertainPlant, setting: Setting, asked: DesignTarget, failed: Weights | None
) -> Weights | None:
    """The same Q with the least R that passes, or else the normal preset's Q in the same way."""

    def softened(weights: Weights, first_rung: int) -> Weights | None:
        with suppress(DesignError):  # R has left its range
            for rung in range(first_rung, 13):
                softer = replace(weights, r=float(f"{weights.r * 1.5**rung:.2g}"))
                design = LoopDesign(plant.gains(softer), None, setting.max_load_g)
                if not judge(design, plant, setting, asked).reasons:
                    return softer
        return None

    if failed and (found := softened(failed, 1)):
        return found
    return softened(preset_weights(plant, setting, asked, PRESETS["normal"]), 0)
