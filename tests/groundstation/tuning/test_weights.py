"""The presets, and the weights that are suggested after a fail."""

from dataclasses import replace

import numpy as np
import pytest

from groundstation.firmware.conditions import Speed
from groundstation.firmware.design import LoopDesign
from groundstation.firmware.generic import GENERIC_AUTOPILOT, PLAIN_LAW
from groundstation.firmware.onboard import ONBOARD
from groundstation.firmware.target import assess_design
from groundstation.runs.tunes import Setting
from groundstation.tuning.verdict import judge
from groundstation.tuning.weights import passing_weights, preset_weights
from synth import DesignError
from synth.attitude.actuator import KnownLags
from synth.attitude.check import step_warnings, uncertainty_warnings
from synth.attitude.identification import identify
from synth.attitude.law import Weights
from synth.attitude.margins import stability_margins
from synth.attitude.presets import PRESETS, limits_at
from synth.attitude.response import upset_deg_s
from synth.attitude.uncertain_plant import UncertainPlant
from synth.axes import AXES, ROLL
from synth.roll.model import RollModel
from synth.roll.record import RollRecord
from tests.support import lateral

QUICK, WEAK, LATE = (
    RollModel(8, 38, 0.1, 0.02),
    RollModel(6, 9, 0.04, 0.03),
    RollModel(14, 70, 0.04, 0.09, 0.3),
)
UNKNOWN = Setting(speed=Speed(20))


def known(model):
    """An aircraft that is known to a tenth of its power and 10 ms."""
    return UncertainPlant(
        ROLL, model, [replace(model, power=1.1 * model.power).delayed(0.01)], 0, 20
    )


def preset_gains(model, preset, target):
    return known(model).gains(
        preset_weights(known(model), UNKNOWN, target, PRESETS.get(preset, preset))
    )


@pytest.mark.parametrize("model", [QUICK, WEAK, LATE])
def test_the_slider_holds_upsets_ever_better_within_its_limits(model):
    upsets = []
    for crispness in (0, 0.3, 0.5, 1):
        gains, limits = preset_gains(model, crispness, "autopilot"), limits_at(crispness)
        found = assess_design(GENERIC_AUTOPILOT, LoopDesign(gains), known(model), {}, UNKNOWN.speed)
        controller = found.law.controller
        assert stability_margins(*known(model).ensemble, controller.feedback).meets(*limits[:2])
        assert gains.k_phi * AXES["roll"].manoeuvre_rad <= limits.travel
        upsets.append(upset_deg_s(model, controller))
    assert (np.diff(upsets) < 0).all()
    assert preset_gains(model, "crisp", "autopilot") == gains


@pytest.mark.parametrize("model", [QUICK, LATE])
def test_only_a_run_for_the_companion_too_pays_for_its_delay(model):
    late = known(model).ensemble[0].delayed(ONBOARD.delay_s)
    passes = {
        target: stability_margins(late, preset_gains(model, "crisp", target).feedback).meets()
        for target in ("autopilot", "both", "companion")
    }
    assert passes == {"autopilot": False, "both": True, "companion": True}


@pytest.mark.parametrize("crispness", [-0.1, 1.1, np.nan])
def test_the_slider_ends_at_the_presets(crispness):
    assert (PRESETS["gentle"], PRESETS["crisp"]) == (0, 1)
    with pytest.raises(DesignError, match="from 0"):
        limits_at(crispness)


def identified(seed, flight=0):
    rows = lateral.flight(seed, 240)[6000 * flight : 6000 * (flight + 1)]
    return identify(ROLL, [RollRecord(*rows.T[1:])], KnownLags())


@pytest.mark.parametrize("seed", range(3))
def test_presets_pass_and_are_in_order_of_speed(seed):
    plant, rises = identified(seed), []
    for crispness in PRESETS.values():
        gains = plant.gains(preset_weights(plant, UNKNOWN, "both", crispness))
        assert not judge(LoopDesign(gains), plant, UNKNOWN, "both").reasons
        found = assess_design(PLAIN_LAW, LoopDesign(gains), plant, {}, UNKNOWN.speed)
        assert not uncertainty_warnings(plant, found.margins, found.worst)
        assert not step_warnings(ROLL, found.step, found.peak_control)
        rises.append(found.step.rise_s)
    assert rises[0] >= rises[1] >= rises[2]
    assert rises[1] < 1.2


@pytest.mark.parametrize("seed", range(3))
def test_a_preset_repeats_on_another_flight_of_the_aircraft(seed):
    plants = [identified(seed, flight) for flight in (0, 1)]
    first, second = (each.gains(preset_weights(each, UNKNOWN, "both", 0.5)) for each in plants)
    assert first.k_phi == pytest.approx(second.k_phi, rel=0.2)
    assert first.k_int == pytest.approx(second.k_int, rel=0.3)


@pytest.mark.parametrize("target", ["both", "autopilot", "companion"])
def test_a_fail_suggests_weights_that_pass_on_the_same_targets(target):
    plant, reckless = known(LATE), Weights((40, 0.1, 5), 1)
    assert judge(LoopDesign(plant.gains(reckless)), plant, UNKNOWN, target).reasons
    remedy = passing_weights(plant, UNKNOWN, target, reckless)
    assert remedy.q == reckless.q
    assert not judge(LoopDesign(plant.gains(remedy)), plant, UNKNOWN, target).reasons
