import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from groundstation.errors import InputError
from groundstation.firmware.conditions import Condition
from groundstation.firmware.targets import autopilot_of
from groundstation.pipeline import synthesize
from groundstation.progress import no_progress
from groundstation.runs import Run, load_run
from groundstation.validation import cases, currency, validate
from groundstation.validation.acceptance import Acceptance
from groundstation.validation.autopilot_config import logged_setup, setup_of
from groundstation.validation.controllers import AutopilotController
from groundstation.validation.currency import complete_validation, lasting_objections
from groundstation.validation.expectations import expectations_of
from groundstation.validation.flights import fly
from groundstation.validation.model_matching import at_cruise
from groundstation.validation.samples import AircraftSamples
from groundstation.validation.suite import SuiteResult, fly_suite
from groundstation.validation.trials import Conditions, fly_trials
from groundstation.views.charts import chart_data
from groundstation.views.loop import assessments_of
from groundstation.views.validation import validation_view
from sim.airframe import stock_airframe
from sim.autopilot.firmware import FIRMWARES
from synth.attitude.margins import stability_margins

FIXTURES = Path(__file__).parents[2] / "fixtures"
PX4 = FIRMWARES["px4"].defaults


def objections(loops, target, parameters=None):
    return currency.objections(loops, target, parameters or {}, loops[0].record.setting.speed)


@pytest.fixture(scope="module")
def both(bin_log, tmp_path_factory):
    return synthesize([bin_log], out=tmp_path_factory.mktemp("both"), axis="both")


def changed(run, folder, **result):
    return Run(folder, run.result | result | {"other_axes": []}, run.arrays)


def copied(run, folder, **pitch_result):
    shutil.copytree(run.folder, folder)
    if pitch_result:
        (folder / "pitch" / "result.json").write_text(
            json.dumps(run.loops["pitch"].result | pitch_result)
        )
    return load_run(folder)


def first_unstable(loop, direction, feedback_of):
    """The loop's gains, moved in small steps until the linear model is unstable."""
    for n in range(99):
        gains = loop.gains._make(np.multiply(loop.gains, 1 + np.multiply(direction, 1.1**n)))
        if not stability_margins(loop.model, feedback_of(gains)).stable:
            return gains._asdict()
    raise AssertionError("no such gains")


@pytest.mark.parametrize("direction", [(1, 1, 1), (0, 1, 0), (0, 0, 1), (-0.02, 0, 0)])
def test_gains_that_are_just_unstable_fail_on_the_onboard_loop(direction, validated, tmp_path):
    gains = first_unstable(validated, direction, lambda gains: gains.feedback)
    run = changed(validated, tmp_path, gains=gains)
    assert validate(run, flights=4, target="companion")["verdict"] == "fail"
    assert "failed in the simulator" in objections([run], "companion")[0]
    json.dumps([*map(chart_data, validation_view(run.validation_record).charts)], allow_nan=False)


@pytest.mark.parametrize(("axis", "parameters"), [("roll", None), ("pitch", PX4)])
def test_gains_that_are_just_unstable_fail_on_the_autopilot(axis, parameters, both, tmp_path):
    """On ArduPlane they must do so although its slew limiter keeps the oscillation small."""
    loop = both.loops[axis]
    setting = loop.record.setting
    if parameters:
        setting = setting.changed(logged=parameters, speed=replace(setting.speed, use="sensor"))

    def feedback_of(gains):
        tried = changed(loop, tmp_path, gains=gains._asdict())
        setup = setup_of([tried], setting.parameters, setting.speed)
        law = autopilot_of(setup.parameters, axis).law(
            setup.parameters, axis, Condition.at(setting.speed)
        )
        return law.controller.feedback

    gains = first_unstable(loop, (1, 1, 0), feedback_of)
    run = changed(loop, tmp_path, gains=gains, setting=setting.as_json())
    found = fly_suite(run, flights=4, target="autopilot").validations[axis]
    assert any("random flights the" in why and "oscillating" in why for why in found.reasons)
    assert (found.monte_carlo.slew_limited > 0) == (parameters is None)


def test_a_pitch_loop_that_is_too_weak_fails_in_steps_and_turns(both, tmp_path):
    weak = changed(both.loops["pitch"], tmp_path, gains={"k_theta": 0.05, "k_q": 0, "k_int": 0.001})
    setup, rng = logged_setup([weak], weak.airspeed), np.random.default_rng(0)
    samples = AircraftSamples(at_cruise(stock_airframe("al37"), weak.airspeed), [weak])
    expected = expectations_of([weak], setup)
    by_name, flown = cases.for_autopilot(samples, expected, 1, rng), {}
    for name in ("pitch steps", "turns"):
        controller = AutopilotController(by_name[name].aircraft, setup, ["pitch"])
        flown[name] = fly(by_name[name], controller, rng, lambda: None)
    acceptance = Acceptance(flown, expected, "pitch", "it")
    assert acceptance.steps().steady_error_deg > 3
    assert acceptance.turns().peak_error_deg > 10
    assert len(acceptance.reasons) == 2


def test_it_says_what_it_leaves_out_and_what_it_cannot_vouch_for(both, tmp_path, rolltune):
    run = copied(both, tmp_path / "run", verdict="fail", reasons=["Too hot."])
    wrong = vars(replace(run.model, power=run.model.power * 5))
    (run.folder / "result.json").write_text(json.dumps(run.result | {"model": wrong}))
    outcome = rolltune("validate", "run", "--target", "companion", "--flights", 1)
    said = " ".join(outcome.stdout.split())
    assert outcome.exit_code == 1
    assert "cannot vouch" in said
    assert "Pitch is left out, as its gains failed the check. Too hot." in said
    assert run.loops["pitch"].validation is None
    assert "at least 100 flights" in lasting_objections([load_run("run")], "autopilot")[0]


def test_a_plain_validation_covers_both_targets_and_flies_as_predicted(validated):
    trials, result = validated.validation_record.targets, validated.record
    assert list(trials) == ["companion", "autopilot"]
    assert trials["companion"].steps.overshoot_percent == pytest.approx(
        result.response.overshoot_percent, abs=4
    )
    stock = trials["autopilot"]
    assert stock.steps.rise_s == pytest.approx(result.autopilot.response.rise_s, rel=0.1)
    assert stock.controller.parameters.items() >= result.autopilot.parameters.items()
    assert stock.speed_ends[0].airspeed_m_s < 0.7 * validated.airspeed
    for target in trials:
        assert objections([validated], target, result.setting.parameters) == []
        assert (
            complete_validation(
                [validated], target, result.setting.parameters, result.setting.speed
            )
            == []
        )


def test_it_is_seeded_keeps_the_other_target_and_is_tied_to_the_gains(validated, tmp_path):
    run = copied(validated, tmp_path / "run")
    validate(run, target="companion")
    assert run.validation["targets"] == validated.validation["targets"]
    run.result["gains"]["k_p"] += 1e-9
    assert run.validation is None
    assert "not been validated" in lasting_objections([run], "companion")[0]


def test_what_cannot_be_flown_is_refused_at_once(both, validated):
    with pytest.raises(InputError, match="roll only"):
        validate(both, target="companion", axis="pitch")
    with pytest.raises(InputError, match="no pitch loop"):
        validate(validated, axis="pitch")


def test_both_axes_fly_together_and_cover_each_alone(both, tmp_path, rolltune):
    run = copied(both, tmp_path / "run")
    outcome = rolltune("validate", "run", "--target", "autopilot", "--json")
    printed = json.loads(outcome.stdout)
    assert (outcome.exit_code, printed["verdict"], printed["pitch"]["axis"]) == (0, "pass", "pitch")
    assert "traces" not in outcome.stdout
    pitch = run.loops["pitch"].validation_record
    failed = pitch.changed(verdict="fail", reasons=["It rings."])
    printed = SuiteResult({"roll": run.validation_record, "pitch": failed}, []).as_json()
    assert (printed["verdict"], printed["reasons"]) == ("fail", ["Pitch: It rings."])
    # The whole first second: the step pauses near 90 %, where a rise time jumps.
    loop, trace = run.loops["pitch"], pitch.targets["autopilot"].traces["steps"]
    predicted = np.degrees(assessments_of(loop)[0].step_response[0][:50])
    start = np.flatnonzero(np.diff(trace["demand"]) > 5)[0] + 1
    flown = np.subtract(trace["pitch"][start : start + 50], trace["pitch"][start])
    assert flown == pytest.approx(predicted, abs=1)
    assert pitch.replay.fit > 0.85
    loops, parameters = list(run.loops.values()), run.record.setting.parameters
    for uploaded in (loops, loops[:1], loops[1:]):
        assert objections(uploaded, "autopilot", parameters) == []
    assert "not flown on the onboard loop" in objections(loops[:1], "companion")[0]
    slower = parameters | {"PTCH2SRV_RMAX_UP": 20}
    assert "this vehicle's settings" in objections(loops, "autopilot", slower)[0]
    assert objections(loops[:1], "autopilot", slower) == []

    alone = pitch.targets["autopilot"].changed(axes=["pitch"])
    pitch.changed(targets={"autopilot": alone}).write(loops[1].folder / "validation.json")
    assert "on both axes at once" in objections(loops, "autopilot", parameters)[0]


def test_a_released_validation_must_be_completed():
    run = load_run(FIXTURES / "run-1")
    assert lasting_objections([run], "companion") == lasting_objections([run], "autopilot") == []
    assert "not flown over the whole envelope" in objections([run], "companion")[0]
    parameters = run.record.setting.parameters
    assert "not flown on the autopilot" in objections([run], "autopilot", parameters)[0]


def test_the_stand_in_is_the_logs_own_firmware(validated, tmp_path):
    logs = [
        log.changed(vehicle=replace(log.vehicle, autopilot="px4")) for log in validated.record.logs
    ]
    unknown = {"speed": {"m_s": validated.airspeed}}
    run = changed(validated, tmp_path, logs=[log.as_json() for log in logs], setting=unknown)
    stock = fly_suite(run, flights=2, target="autopilot").validations["roll"].targets["autopilot"]
    assert (stock.controller.title, stock.controller.is_stand_in) == ("PX4", True)
    assert stock.verdict == "pass"


def test_a_tune_that_pulls_too_much_fails_at_full_stick_and_in_the_dive(both):
    loop = both.loops["pitch"]
    sound = logged_setup([loop], loop.airspeed)
    hard = {"PTCH2SRV_TCONST": 0.3, "PTCH2SRV_RMAX_UP": 0}
    for setup, reasons in ((sound, 0), (sound.changed(parameters=sound.parameters | hard), 2)):
        conditions = Conditions(stock_airframe("al37"), "al37", loop.airspeed, 1, 0)
        trial = fly_trials([loop], False, setup, conditions, no_progress)["pitch"].targets[
            "autopilot"
        ]
        assert sum("is the most" in why and "pulls" in why for why in trial.reasons) == reasons
        if not reasons:
            predicted_g = loop.record.autopilot.response.peak_load_g
            assert trial.full_stick.peak_load_g == pytest.approx(predicted_g, rel=0.2)
            assert trial.pull_out.peak_load_g > trial.full_stick.peak_load_g


def test_no_speed_is_called_sound_whose_margins_fall_short(both, tmp_path):
    run = changed(both.loops["pitch"], tmp_path, gains={"k_theta": 2.3, "k_q": 0.2, "k_int": 1})
    trial = fly_suite(run, flights=1, target="autopilot").validations["pitch"].targets["autopilot"]
    slow, fast = trial.speed_ends
    assert ("peak sensitivity" in slow.fault, fast.fault) == (True, None)
    assert trial.low_reading.share >= 0.7
