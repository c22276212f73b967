"""Yaw from a log to its verdict, on aircraft whose truth is known."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from groundstation.logs.loading import load_log
from groundstation.pipeline import Tuning, draft_run, extended
from groundstation.tuning.analysis import analyse
from sim.airframe import stock_airframe
from sim.sortie import Plan, Sortie
from sim.trim import lateral_model
from synth import a4d
from synth.attitude.actuator import KnownLags
from synth.attitude.identification import identify
from synth.attitude.presets import PRESETS
from synth.axes import YAW
from tests.support.vehicles import AL37


@pytest.fixture(scope="module")
def log_of(tmp_path_factory):
    @cache
    def fly(roll="autopilot", yawing=True, firmware="arduplane", airframe="al37", **settings):
        sortie = Sortie(stock_airframe(airframe), firmware)
        sortie.autopilot.parameters.stored |= settings
        sortie.autopilot.reboot()
        sortie.fly(Plan("racetrack", roll, 80, yawing=yawing))
        path = tmp_path_factory.mktemp("yaw") / "flight.bin"
        path.write_bytes(sortie.autopilot.log_service.logs[-1])
        return path

    return fly


@pytest.fixture(scope="module")
def fitted(log_of):
    logs = [load_log(log_of())]
    return [analyse(logs, axis=axis) for axis in ("roll", "yaw")]


def tuned(analyses, yaw=Tuning(), **parameters):  # noqa: B008
    drafts = draft_run(
        analyses, lambda axis: yaw if axis == "yaw" else Tuning(), parameters, with_intervals=False
    )
    return [draft.record for draft in drafts]


def dutch_roll(A):
    pole = max(np.linalg.eigvals(A), key=np.imag)
    return abs(pole), -pole.real / abs(pole)


def test_the_papers_a4d_has_its_true_dutch_roll(analysed):
    t, x, u = a4d.PLAIN.record()
    columns = {"time_s": t, "roll_rad": x[:, 1], "roll_rate_rad_s": x[:, 2]}
    # The paper's rudder is positive to the left, and its surfaces are in radians.
    columns |= {"yaw_rate_rad_s": x[:, 3], "aileron": u[:, 0] / 0.35, "rudder": -u[:, 1] / 0.35}
    columns["airspeed_m_s"] = 0 * t + 0.3048 * a4d.SPEED_FT_S
    analysis = analysed(columns, axis="yaw", form="%.9f")
    poles = [
        max(np.linalg.eigvals(A), key=np.imag)
        for A in (analysis.identified.model.matrices[0], a4d.A)
    ]
    assert poles[0] == pytest.approx(poles[1], rel=0.02)
    # The example has no servo. Told so, the fit has the slight damping by itself too.
    known = identify(YAW, analysis.records, KnownLags(servo_lag_s=0, delay_s=0))
    assert known.model.dutch_roll == pytest.approx(dutch_roll(a4d.A), rel=0.02)


def test_the_simulators_dutch_roll_lies_within_the_ensemble(fitted):
    plant = fitted[1].identified
    truth = dutch_roll(
        lateral_model(replace(AL37, cruise_m_s=plant.airspeed), plant.model.incidence)[0]
    )
    spread = np.std([model.dutch_roll for model in plant.ensemble], axis=0)
    assert (abs(np.subtract(plant.model.dutch_roll, truth)) < 3 * spread).all()
    assert (spread < 0.15 * np.array(truth)).all()


def test_the_new_tune_wags_and_slips_less_and_roll_is_predicted_with_it(fitted):
    roll, yaw = tuned(fitted)
    now, new = yaw.current.lateral, yaw.autopilot.lateral
    assert (roll.verdict, yaw.verdict, yaw.comparison.verdict) == ("pass", "pass", "better")
    assert new.wag_deg_s < 0.8 * now.wag_deg_s
    assert new.sideslip_deg < now.sideslip_deg
    assert new.slow_sideslip_deg <= 1.1 * now.slow_sideslip_deg
    assert yaw.autopilot.parameters["RLL_RATE_P"] == roll.autopilot.parameters["RLL_RATE_P"]
    (alone,) = tuned(fitted[:1])
    assert alone.autopilot.parameters == roll.autopilot.parameters
    assert alone.autopilot.response.rise_s != roll.autopilot.response.rise_s


def test_a_crisper_preset_damps_no_less(fitted):
    gains = [tuned(fitted[1:], Tuning(preset=name))[0].gains["k_r"] for name in PRESETS]
    assert gains == sorted(gains)
    assert gains[0] < gains[-1]


def test_a_damper_beyond_its_margin_fails_and_leaves_roll_alone(fitted):
    roll, yaw = tuned(fitted, Tuning(gains=(8, 0.3, 0)))
    assert (yaw.verdict, yaw.reason_codes) == ("fail", ["margins"])
    assert roll.autopilot == tuned(fitted[:1])[0].autopilot


def test_motors_are_judged_with_all_their_power_when_slow(fitted):
    motors = {"SERVO9_FUNCTION": 73, "SERVO10_FUNCTION": 74, "RUDD_DT_GAIN": 20}
    setting = fitted[1].setting
    setting = setting.changed(setup=setting.setup.changed(flown=setting.setup.flown | motors))
    given = Tuning(gains=(0.6, 0.3, 0))
    (by_rudder,), (by_motors,) = (
        tuned([replace(fitted[1], setting=s)], given) for s in (fitted[1].setting, setting)
    )
    slow = [each.autopilot.speed_ends[0].margins.gain_db for each in (by_rudder, by_motors)]
    assert slow[1] < slow[0] - 3
    assert "throttle" in " ".join(by_motors.warnings)


@pytest.mark.parametrize("damper", [0, 1.2])
def test_a_flight_in_manual_gives_the_roll_model_of_one_in_fbwa(log_of, damper):
    def response(roll, **given):
        log = load_log(log_of(roll, YAW2SRV_DAMP=damper, KFF_RDDRMIX=1))
        log = replace(log, flight=replace(log.flight, **given))
        return analyse([log]).identified.model.angle_response(np.array([1, 2, 3, 5.0]))

    in_fbwa = response("autopilot")
    assert response("pilot") == pytest.approx(in_fbwa, rel=0.12)
    assert response("pilot", parameters={}) != pytest.approx(in_fbwa, rel=0.12)


def test_a_flight_added_to_a_run_holds_the_autopilots_rudder_too(log_of, fitted):
    (run,) = draft_run(fitted[:1], lambda _: Tuning(), {}, with_intervals=False)
    records = extended(run, [load_log(log_of("pilot"))]).records
    assert {record.log for record in records} == {0, 1}
    assert all(record.by_law is not None for record in records)


def test_a_rudder_that_only_followed_the_aileron_is_refused_and_the_rest_kept(log_of, rolltune):
    done = rolltune("synth", log_of(yawing=False), "--axis=all", "--json")
    result = json.loads(done.stdout)
    assert (done.exit_code, result["verdict"], result["pitch"]["verdict"]) == (1, "pass", "pass")
    assert result["yaw"]["reason_codes"] == ["rudder_follows_aileron"]
    assert "rudder kicks" in result["yaw"]["reasons"][0]


def test_a_wing_is_told_that_it_has_no_rudder(log_of, rolltune):
    done = rolltune("synth", log_of(airframe="wing"), "--axis=all")
    assert done.exit_code == 0
    assert "has no rudder" in done.stdout


@pytest.mark.parametrize(
    ("signal", "factor", "code"),
    [("rudder", -1, "reversed_sign"), ("yaw_rate", -1, "units"), ("yaw_rate", 3, "units")],
)
def test_a_wrong_sign_or_unit_is_named(log_of, signal, factor, code):
    log = load_log(log_of())
    wrong = getattr(log.flight, signal)
    flight = replace(log.flight, **{signal: replace(wrong, values=factor * wrong.values)})
    assert analyse([replace(log, flight=flight)], axis="yaw").refusals[0].code == code
