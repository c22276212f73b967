"""Yaw in a review, and the guard's going back, on simulated flights."""

from dataclasses import replace

import pytest

from groundstation.errors import Refusal
from groundstation.flight import Injection, Text
from groundstation.history.measurement import measure
from groundstation.logs.gain_sets import split_by_gains
from groundstation.logs.loading import load_log
from groundstation.pipeline import synthesize
from groundstation.review.prediction import runs_plant
from groundstation.review.verdict import review
from groundstation.views.review import review_views
from onboard import script
from sim.airframe import stock_airframe
from sim.sortie import Plan, Sortie

STEPS = Plan("steps", "autopilot", 45)


@pytest.fixture(scope="module")
def fly(tmp_path_factory):
    def flown(plan, tune=(), airframe="al37", seed=1):
        sortie = Sortie(stock_airframe(airframe), seed=seed)
        sortie.autopilot.settings.update(tune)
        sortie.fly(plan)
        path = tmp_path_factory.mktemp("yaw") / "flight.bin"
        path.write_bytes(sortie.autopilot.log_service.logs[0])
        return path

    return flown


@pytest.fixture(scope="module")
def data_flight(fly):
    return fly(Plan("racetrack", "autopilot", 70, yawing=True))


@pytest.fixture(scope="module")
def run(data_flight):
    return synthesize([data_flight], axis="all", out=data_flight.parent / "run")


def new_gains(run, *axes):
    tunes = [run.loop(axis).record.autopilot.parameters for axis in axes]
    return {name: value for tune in tunes for name, value in tune.items()}


@pytest.fixture(scope="module")
def tuned(fly, run):
    return load_log(fly(STEPS, new_gains(run, "roll", "pitch", "yaw"), seed=2))


@pytest.fixture(scope="module")
def without_yaw(fly, run):
    return load_log(fly(STEPS, new_gains(run, "roll", "pitch"), seed=3))


def test_the_runs_damper_is_better_even_with_the_feet_off_the_rudder(tuned, without_yaw, run):
    found = review(tuned, run, without_yaw)
    yaw = found.yaw
    assert (found.verdict, yaw.outcome, yaw.stints[0].is_the_runs) == ("pass", "better", True)
    assert yaw.score.wag_deg_s < yaw.before.wag_deg_s
    assert "tail wag" in review_views(found)[-1].sentence
    assert review(without_yaw, before=tuned, axis="yaw").outcome != "better"


def test_yaw_that_was_not_uploaded_refuses_only_a_review_of_yaw(without_yaw, run):
    found = review(without_yaw, run)
    assert found.verdict == "pass"
    assert any("yaw gains did not fly" in note for note in found.notes)
    assert review(without_yaw, run, axis="yaw").verdict == "refused"


def test_roll_is_predicted_under_the_yaw_gains_that_flew(tuned, without_yaw, run):
    def plant(log):
        return runs_plant(split_by_gains(log.flight, (), "roll")[0], log.flight, run)

    assert plant(tuned) is run.tuned_plant is not run.plant
    assert plant(without_yaw) is run.plant


def test_a_ringing_damper_fails_and_a_pilots_kicks_do_not(fly, data_flight):
    found = review(load_log(fly(replace(STEPS, duration_s=20), {"YAW2SRV_DAMP": 8})))
    assert (found.verdict, found.yaw.verdict) == ("fail", "fail")
    assert any("the yaw loop oscillated" in reason for reason in found.reasons)
    kicked = review(load_log(data_flight), axis="yaw")
    assert (kicked.verdict, kicked.model_source) == ("pass", "this flight")


def test_a_wing_without_a_rudder_has_no_yaw_to_score(fly):
    log = load_log(fly(replace(STEPS, duration_s=20), airframe="wing"))
    found = review(log)
    assert (found.verdict, found.yaw) == ("pass", None)
    with pytest.raises(Refusal, match="no rudder"):
        review(log, axis="yaw")


def changed(log, **changes):
    return replace(log, flight=replace(log.flight, **changes))


@pytest.mark.parametrize(
    ("cause", "verdict", "axis"), [("yaw rang", "fail", "yaw"), ("switch", "pass", "roll")]
)
def test_the_guard_going_back_is_an_incident(without_yaw, cause, verdict, axis):
    found = review(changed(without_yaw, texts=(Text(30, script.WENT_BACK + cause),)), axis="pitch")
    (incident,) = found.incidents
    assert (found.verdict, incident.axis, incident.t) == (verdict, axis, 30)
    assert "old gains back" in incident.text
    assert incident.text in (found.reasons[:1] or found.notes)


def test_a_flight_of_nothing_but_the_test_says_so(without_yaw):
    with pytest.raises(Refusal, match="little but a test signal"):
        review(changed(without_yaw, test_signals=(Injection("roll", 0, 1000),)))


def test_the_history_measures_the_rudder(run):
    found = measure(run.loop("yaw"), 0)
    assert found.play.value < 0.02
    assert 0.02 < found.lag_s.value < 0.2
    assert found.log_power.error < 0.1
