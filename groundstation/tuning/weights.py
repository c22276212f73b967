"""Weights that rolltune chooses: a preset's, and after a fail, some that would pass."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from groundstation.errors import Refusal
from groundstation.firmware.generic import GENERIC_AUTOPILOT, PLAIN_LAW
from groundstation.firmware.onboard import ONBOARD
from groundstation.firmware.target import ControlTarget, DesignTarget, assess_gains
from groundstation.runs.tunes import Setting
from groundstation.tuning.flaps import OtherSetting, flap_failures
from groundstation.tuning.verdict import control_target, judge
from synth import DesignError
from synth.attitude.law import AnyGains, Weights
from synth.attitude.margins import NEEDED_GAIN_DB, NEEDED_PHASE_DEG
from synth.attitude.presets import PRESETS, Limits, choose_weights, limits_at
from synth.attitude.uncertain_plant import UncertainPlant

A_PASS = NEEDED_GAIN_DB, NEEDED_PHASE_DEG
# The onboard law gives the integral the whole demand, and overshoots by about its share.
ONBOARD_INTEGRAL_SHARE = 0.07
ONBOARD_OVERSHOOT_PERCENT = 4.0  # more than the autopilot, as the target
SPARE_OVERSHOOT_PERCENT = 30.0  # at most, as the other of "both"


def _requirements(
    plant: UncertainPlant, setting: Setting, asked: DesignTarget, limits: Limits
) -> Iterator[tuple[ControlTarget, tuple[float, float], float]]:
    """Each controller, with its least gain and phase margins, and its greatest overshoot."""
    gain_db, phase_deg, overshoot = limits[:3]
    if asked == "companion":
        yield ONBOARD, (gain_db, phase_deg), overshoot + ONBOARD_OVERSHOOT_PERCENT
        return
    # A preset is set on the typical autopilot, so that it feels the same on every firmware.
    yield GENERIC_AUTOPILOT, (gain_db, phase_deg), overshoot
    if asked == "both":
        yield ONBOARD, A_PASS, max(overshoot, SPARE_OVERSHOOT_PERCENT)
    else:
        yield PLAIN_LAW, (gain_db, NEEDED_PHASE_DEG), math.inf  # as with no filter on the demand
    with suppress(Refusal):  # no weights can help then, and the verdict will say why
        own = control_target("autopilot", setting, plant.axis.name)
        yield own, A_PASS, math.inf


def preset_weights(
    plant: UncertainPlant,
    setting: Setting,
    asked: DesignTarget,
    crispness: float,
    others: Sequence[OtherSetting] = (),
) -> Weights:
    judged = [other for other in others if other.plant]

    def allows(gains: AnyGains, limits: Limits) -> bool:
        for target, margins, overshoot in _requirements(plant, setting, asked, limits):
            try:
                found = assess_gains(target, gains, plant, setting.parameters, setting.speed)
            except Refusal:
                return False
            # The best estimate first, since it takes a hundredth of the time.
            if not (found.margins.meets(*margins) and found.worst.meets(*margins)):
                return False
            if math.isfinite(overshoot) and not found.step.overshoot_percent <= overshoot:
                return False
        return not flap_failures(gains, judged, setting, asked)

    wanted = limits_at(crispness)
    if asked == "companion":
        wanted = wanted._replace(integral_share=ONBOARD_INTEGRAL_SHARE)
    return choose_weights(plant, wanted, allows)


def passing_weights(
    plant: UncertainPlant,
    setting: Setting,
    asked: DesignTarget,
    failed: Weights | None,
    others: Sequence[OtherSetting] = (),
) -> Weights | None:
    """The same Q with the least R that passes, or else the normal preset's weights."""

    def passes(weights: Weights) -> bool:
        gains = plant.gains(weights)
        failures = judge(gains, plant, setting, asked).reasons
        return not (failures or flap_failures(gains, others, setting, asked))

    if failed:
        with suppress(DesignError):  # R has left its range
            for rung in range(1, 13):
                if passes(softer := replace(failed, r=float(f"{failed.r * 1.5**rung:.2g}"))):
                    return softer
    normal = preset_weights(plant, setting, asked, PRESETS["normal"], others)
    return normal if passes(normal) else None
