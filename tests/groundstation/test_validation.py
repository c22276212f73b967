import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

from groundstation.runs import Run, load_run
from groundstation.validation import validate
from groundstation.validation.matching import at_cruise, matched, trimmed
from sim.aircraft import Aircraft
from sim.airframe import stock_airframe
from synth.attitude.law import Gains
from synth.attitude.margins import margins
from synth.linear import step_response
from synth.roll.model import ROLL, RollModel


@pytest.mark.parametrize(
    "model",
    [
        RollModel(5, 8, 0.08, 0.1, 0.25, 3.5, 0.3, 0.1),
        RollModel(18, 90, 0.02, 0.03, 0.05, 6, 0.15, -0.05),
    ],
)
@pytest.mark.parametrize("speed", [11, 40])
def test_the_matched_aircraft_rolls_as_the_model_does(model, speed):
    aircraft, rolls = (
        Aircraft(
            trimmed(matched(at_cruise(stock_airframe("al37"), speed), model), "roll", 0.07),
            np.random.default_rng(0),
        ),
        [],
    )
    assert aircraft.trim.aileron == pytest.approx(0.07)
    for _ in range(100):
        rolls.append(aircraft.motion().roll)
        aircraft.step(aircraft.trim._replace(aileron=0.08))
    expected = 0.01 * step_response(*model.state_space, 0.02, 100, model.delay_s - 0.01)[:, ROLL]
    np.testing.assert_allclose(rolls, expected, atol=0.04 * expected[-1])


def changed(run, folder, **result):
    return Run(folder, run.result | result, run.arrays)


@pytest.mark.parametrize("direction", [(1, 1, 1), (0, 1, 0), (0, 0, 1), (-0.02, 0, 0)])
def test_gains_that_are_just_unstable_fail(direction, validated, tmp_path):
    steps = (
        Gains(*np.multiply(validated.gains, 1 + np.multiply(direction, 1.1**n))) for n in range(99)
    )
    gains = next(gains for gains in steps if not margins(validated.model, gains.feedback).stable)
    assert (
        validate(changed(validated, tmp_path, gains=gains._asdict()), flights=4)["verdict"]
        == "fail"
    )


def test_a_simulator_that_cannot_replay_the_flight_vouches_for_nothing(validated, tmp_path):
    wrong = vars(replace(validated.model, power=validated.model.power / 5))
    found = validate(changed(validated, tmp_path, model=wrong), flights=2)
    assert "cannot vouch" in found["reasons"][0]


def test_it_is_seeded_and_tied_to_the_exact_gains(validated, rolltune):
    run = load_run(shutil.copytree(validated.folder, "run"))
    first, second = (
        json.loads(rolltune("validate", "run", "--flights", 3, "--json").stdout) for _ in range(2)
    )
    assert first["monte_carlo"] == second["monte_carlo"]
    assert first["steps"]["overshoot_percent"] == pytest.approx(
        run.result["response"]["overshoot_percent"], abs=4
    )
    run.result["gains"]["k_p"] += 1e-9
    assert run.validation is None
