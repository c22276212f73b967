"""A run of roll, pitch and yaw, from its validation to its upload and back."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from groundstation.link.connection import connect
from groundstation.pipeline import synthesize
from groundstation.runs import load_run
from groundstation.runs.journal import Journals
from groundstation.upload import steps
from groundstation.upload.script import carry_out_script, plan_install
from groundstation.validation import cases, currency, roll, yaw
from groundstation.validation.autopilot_config import logged_setup
from groundstation.validation.controllers import AutopilotController
from groundstation.validation.expectations import expectations_of
from groundstation.validation.flights import fly
from groundstation.validation.model_matching import at_cruise
from groundstation.validation.replay import pieces_of, share_reproduced
from groundstation.validation.samples import AircraftSamples
from groundstation.validation.suite import fly_suite
from groundstation.validation.yaw_acceptance import YawAcceptance
from groundstation.views.charts import chart_data
from groundstation.views.validation import validation_view
from sim.sortie import Plan, Sortie
from tests.support.vehicles import AL37, flags, held, vehicle

OF_YAW = {"YAW2SRV_DAMP", "KFF_RDDRMIX"}


@pytest.fixture(scope="module")
def three(tmp_path_factory):
    folder, sortie = tmp_path_factory.mktemp("three"), Sortie(AL37, seed=1)
    sortie.install_script()
    sortie.fly(Plan("test", "autopilot", 110))
    (folder / "test.bin").write_bytes(sortie.autopilot.log_service.logs[-1])
    run = synthesize([folder / "test.bin"], out=folder / "run", axis="all")
    assert fly_suite(run, target="autopilot").passed
    return run


def copied(run, folder, **changes):
    """`changes` are to the results, by axis."""
    shutil.copytree(run.folder, folder)
    for axis, change in changes.items():
        loop = load_run(folder).loops[axis]
        (loop.folder / "result.json").write_text(json.dumps(loop.result | change))
    return load_run(folder)


def trial_of(loop):
    return loop.validation_record.targets["autopilot"]


def said(outcome):
    return " ".join(outcome.output.split())


def test_the_three_fly_together_as_predicted(three):
    flown, predicted = trial_of(three), three.record.autopilot.response
    assert flown.axes == ["roll", "pitch", "yaw"]
    assert flown.steps.rise_s == pytest.approx(predicted.rise_s, rel=0.1)
    assert flown.steps.overshoot_percent == pytest.approx(predicted.overshoot_percent, abs=5)
    loop = three.loops["yaw"]
    flown, predicted = trial_of(loop), loop.record.autopilot.lateral
    assert flown.reversal_sideslip_deg == pytest.approx(predicted.sideslip_deg, rel=0.25)
    assert flown.kick_decay_s == pytest.approx(predicted.kick_decay_s, rel=0.15)
    view = validation_view(loop.validation_record)
    json.dumps([*map(chart_data, view.charts + view.details)], allow_nan=False)


def test_roll_keeps_its_own_lags_where_the_lateral_fit_has_swapped_them(three):
    base, model = at_cruise(AL37, three.airspeed), three.loops["yaw"].model
    quicker = {n: 3 * getattr(model, n) for n in vars(model) if n.startswith("l_")}
    swapped = replace(model, aileron_lag_s=-1 / model.l_p, **quicker)
    rolling = roll.matched(base, three.model)
    plain, other = (yaw.matched_beside_roll(rolling, each, 0.5) for each in (model, swapped))
    assert other.aileron_servo == rolling.aileron_servo
    assert other.roll_p == pytest.approx(plain.roll_p)
    assert plain.roll_p == pytest.approx(AL37.roll_p, rel=0.25)


def test_the_replay_tells_a_wrong_lateral_model(three):
    loop = three.loops["yaw"]

    def fit(model):
        airframe = yaw.matched(at_cruise(AL37, loop.airspeed), model)
        return share_reproduced(*(r.T for r in yaw.replayed(airframe, model, pieces)))

    pieces = pieces_of(loop.records)
    assert fit(loop.model) > loop.data.held_out_fit - 0.1
    assert fit(replace(loop.model, power=3 * loop.model.power)) < loop.data.held_out_fit / 2


def test_rolls_replay_does_not_count_the_mix_twice(three):
    airframe, pieces = roll.matched(at_cruise(AL37, three.airspeed), three.model), []
    for piece in pieces_of(three.records)[:3]:
        pieces.append(replace(piece, rudder=0.5 * piece.aileron, by_law=0.5 * piece.aileron))
    still = [replace(piece, rudder=None) for piece in pieces]
    flown = (roll.replayed(airframe, three.model, each)[1] for each in (pieces, still))
    np.testing.assert_allclose(*flown)


@pytest.mark.parametrize(
    ("settings", "flight", "judge", "words"),
    [
        ({"YAW2SRV_DAMP": 12}, "kick", "kick", "the nose swings"),
        ({"YAW2SRV_DAMP": 12}, "pedal", "held_pedal", "still oscillating"),
        ({"YAW2SRV_DAMP": 0, "KFF_RDDRMIX": -3}, "reversal", "reversal", "it slips by"),
        ({"YAW2SRV_DAMP": 12}, "roll full stick", "full_aileron", "still oscillating"),
        (
            {"YAW2SRV_INT": 4, "YAW2SRV_SLIP": 8, "YAW2SRV_IMAX": 4500},
            "pedal",
            "held_pedal",
            "crosswind",
        ),
    ],
)
def test_each_of_yaws_own_flights_can_fail(settings, flight, judge, words, three):
    loops, rng = [three.loops["yaw"]], np.random.default_rng(0)
    setup = logged_setup(loops, three.airspeed)
    expected = expectations_of([three], setup)
    samples = AircraftSamples(at_cruise(AL37, three.airspeed), loops)
    case = cases.for_autopilot(samples, expected, 1, rng)[flight]
    setup = setup.changed(parameters=setup.parameters | settings)
    trace = fly(case, AutopilotController(case.aircraft, setup, ["yaw"]), rng, lambda: None)
    acceptance = YawAcceptance({flight: trace}, expected, "yaw", "it")
    getattr(acceptance, judge)()
    assert words in " ".join(acceptance.reasons)


def test_a_damper_that_rings_fails_and_the_others_go_up_without_it(three, tmp_path, rolltune):
    gains = three.loops["yaw"].gains
    run = copied(three, tmp_path / "run", yaw={"gains": gains._asdict() | {"k_r": 12 * gains.k_r}})
    outcome = rolltune("validate", "run", "--target", "autopilot")
    assert outcome.exit_code == 1
    assert "of 100 random flights the sideslip is still oscillating" in said(outcome)
    outcome = rolltune("upload", "run", "--target", "autopilot", "--export", "x.param")
    assert "had not flown without the new yaw gains" in said(outcome)
    assert trial_of(run).axes == ["roll", "pitch"]
    text = Path("x.param").read_text()
    assert text.startswith("# Roll and pitch gains")
    assert ("# Yaw is left out" in text, "YAW2SRV" in text) == (True, False)


def test_the_gate_wants_the_very_set_that_goes_up(three):
    setting, (roll_loop, pitch, yaw_loop) = three.record.setting, three.loops.values()

    def objections(*loops, **changed):
        return currency.objections(loops, "autopilot", setting.parameters | changed, setting.speed)

    assert objections(roll_loop, pitch, yaw_loop) == objections(roll_loop, yaw_loop) == []
    assert "this vehicle's settings" in objections(roll_loop, yaw_loop, YAW2SRV_INT=1)[0]
    assert "this vehicle's settings" in objections(yaw_loop)[0]  # beside the old roll gains
    assert "without the new yaw gains" in objections(roll_loop, pitch)[0]


def test_they_go_up_as_one_guarded_set_twice_and_come_back(three, rolltune):
    with vehicle(companion=False, speed=10) as server:
        with connect(server.address) as link:
            install = plan_install(link, 5, 6)
        carry_out_script(install, lambda: connect(server.address))
        old = held(server, "autopilot")
        command = ("upload", three.folder, "--target", "autopilot", "--yes", *flags(server))
        outcome = rolltune(*command)
        assert "roll, pitch and yaw, on the autopilot" in said(outcome)
        assert "The script guards" in said(outcome)
        assert "had not flown" not in said(outcome)
        new, tune = held(server, "autopilot"), three.loops["yaw"].record.autopilot.parameters
        lines = server.autopilot.card.files["/APM/scripts/rolltune.set"].decode().splitlines()
        guarded = {name: values for name, *values in map(str.split, lines[1:-1])}
        for name in OF_YAW:
            assert new[name] == pytest.approx(tune[name])
            assert [*map(float, guarded[name])] == pytest.approx([old[name], new[name]])
        assert "roll, pitch and yaw, on the autopilot" in said(rolltune(*command))
        first = Journals().all()[1]
        assert rolltune("rollback", *flags(server), "--yes", "--upload", first.id).exit_code == 0
        assert {name: held(server, "autopilot")[name] for name in first.new} == pytest.approx(
            {name: old[name] for name in first.new}
        )


def test_on_px4_they_are_flown_anew_and_go_up_and_back(three, tmp_path, rolltune):
    run = copied(three, tmp_path / "run")
    with vehicle("px4-1.16", speed=2) as server:
        # The gains were made for ArduPlane, and on PX4 fall short of the margins when slower.
        server.autopilot.settings["FW_AIRSPD_MIN"] = 16.0
        old, more = held(server, "autopilot"), ("--override=setup", "--yes", *flags(server))
        outcome = rolltune("upload", "run", "--target", "autopilot", *more)
        assert "They have now, and passed" in said(outcome)
        (journal,) = Journals().all()
        assert journal.axes == ["roll", "pitch", "yaw"]
        assert held(server, "autopilot") == old | journal.new
        flown = trial_of(run.loops["yaw"]).controller.parameters
        for name in ("FW_YR_P", "FW_YR_I", "FW_YR_FF", "FW_RLL_TO_YAW_FF"):
            assert journal.new[name] == pytest.approx(flown[name])
        assert rolltune("rollback", *flags(server), "--yes").exit_code == 0
        assert held(server, "autopilot") == old


def test_yaw_alone_flies_beside_the_present_roll_tune(three, tmp_path):
    run = copied(three, tmp_path / "run")
    with vehicle(companion=False, speed=1) as server, connect(server.address) as link:
        plan = steps.plan_upload(steps.Request(run, "autopilot", axis="yaw"), link)
    flown = trial_of(run.loops["yaw"])
    assert (set(plan.new), flown.axes) == (OF_YAW, ["yaw"])
    assert flown.controller.parameters["RLL_RATE_P"] == pytest.approx(0.08)


@pytest.mark.parametrize("stopped", [["pitch"], ["yaw"], ["pitch", "yaw"]])
def test_each_stopped_axis_is_left_out_for_its_own_reason(stopped, three, tmp_path, rolltune):
    changes = {axis: {"verdict": "fail", "reasons": [f"Too hot in {axis}."]} for axis in stopped}
    copied(three, tmp_path / "run", **changes)
    outcome = rolltune(
        "upload", "run", "--target", "autopilot", "--export", "x.params", "--override=validation"
    )
    text = Path("x.params").read_text()
    for axis, name in (("pitch", "PTCH_RATE_P"), ("yaw", "YAW2SRV_DAMP")):
        assert (name in text) == (axis not in stopped)
        assert (f"# {axis.capitalize()} is left out" in text) == (axis in stopped)
        why = f"present gains. The {axis} gains failed the check. Too hot in {axis}."
        assert said(outcome).count(why) == (axis in stopped)
