"""What a flight is compared with, which tune is judged, and how the axes add up."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from groundstation.errors import InputError
from groundstation.flight import Signal, Vehicle
from groundstation.logs.loading import Log, load_log
from groundstation.pipeline import synthesize
from groundstation.review.outcome import _by_figures
from groundstation.review.verdict import review
from groundstation.runs.review import Change
from groundstation.views.review import review_view
from sim.airframe import stock_airframe
from sim.sortie import Plan, Sortie
from tests.groundstation.review.test_review import RINGING, SLOW, WELL, T, flight, reviewed, steps
from tests.support import flight_pairs


def with_pitch(flown, extra_deg=0 * T, demand=0 * T):
    pitch = demand + np.radians(extra_deg)
    rate = np.gradient(np.radians(extra_deg), T)
    signals = {"pitch": pitch, "pitch_rate": rate, "elevator": -rate / 20, "pitch_demand": demand}
    return flown.with_signals({name: Signal(T, values) for name, values in signals.items()})


@settings(max_examples=10)
@given(st.floats(0.2, 1.5), st.floats(5, 70), st.sampled_from([0, 0.25]))
def test_a_pitch_oscillation_fails_a_flight_whose_roll_is_sound(hz, start_s, reaction):
    swings = 12 * np.sin(2 * np.pi * hz * (T - start_s)) * (abs(T - start_s - 10) < 10)
    found = reviewed(with_pitch(flight(WELL), swings, -reaction * np.radians(swings)))
    assert (found.verdict, found.stints[0].faults) == ("fail", [])
    assert "pitch loop oscillated" in found.reasons[0]
    (mark,) = review_view(found.pitch).charts[0].panels[0].marks
    assert start_s <= mark.x < start_s + 8


@settings(max_examples=10)
@given(st.integers(0, 999), st.floats(4, 8), st.floats(0.5, 1))
def test_sharp_inputs_are_no_oscillation(seed, rad_s, damping):
    rng = np.random.default_rng(seed)
    reversals = np.searchsorted(np.cumsum(rng.uniform(0.15, 0.5, 700)), T)
    demand = np.radians(rng.uniform(8, 20, 700))[reversals] * (-1.0) ** reversals
    flown = flight((rad_s, damping), demand=demand)
    aileron = np.clip(2 * (demand - flown.roll.values) - 0.1 * flown.roll_rate.values, -1, 1)
    assert reviewed(replace(flown, aileron=Signal(T, aileron))).score.oscillations == 0


def test_a_buzz_is_found_while_the_pilot_moves_the_stick():
    flown = flight(WELL, demand=0.3 * np.sin(T / 2))
    buzzing = replace(flown, aileron=Signal(T, 0.25 * np.sin(25 * T)))
    assert "oscillated" in reviewed(buzzing).reasons[0]


def test_an_axis_that_is_not_scored_is_named():
    assert reviewed(flight(WELL)).notes[0].startswith("Pitch is not scored.")


def test_small_moves_are_no_steps():
    found = reviewed(flight(WELL, demand=steps(2)), before=flight(SLOW, demand=steps(2), seed=1))
    assert (found.outcome, found.stints[0].step) == ("cannot tell", None)


def test_less_overshoot_outweighs_a_slower_rise():
    found = reviewed(flight((3, 0.9)), before=flight((6, 0.5), seed=1))  # from 16 % to none
    outcomes = {change.figure: change.outcome for change in found.changes}
    assert outcomes == {"overshoot_percent": "better", "rise_s": "worse"}
    assert found.outcome == "better"


def test_the_rises_of_unlike_steps_are_not_compared():
    found = reviewed(flight(WELL), before=flight((3, 0.8), demand=steps(34), seed=1))
    assert found.outcome == "cannot tell"


def test_tunes_are_ranked_and_one_can_be_chosen():
    flown = flight(WELL, RINGING, SLOW)
    found, chosen = reviewed(flown), reviewed(flown, tune=1)
    assert ([stint.rank for stint in found.stints], found.best) == ([1, 3, 2], 0)
    assert (found.judged, found.verdict, found.reasons[0][:7]) == (2, "fail", "Tune 2:")
    assert (chosen.judged, chosen.verdict, chosen.outcome) == (0, "pass", "better")
    assert chosen.notes[1].startswith("Tune 2: Steps overshoot")
    with pytest.raises(InputError, match="tunes 1 to 3"):
        reviewed(flown, tune=4)


def test_every_tune_is_in_the_tables():
    tables = review_view(reviewed(flight(*[WELL] * 6))).tables
    flown = [name for table in tables if table.title.startswith("How") for name in table.columns]
    assert [name[:6] for name in flown] == [f"Tune {n}" for n in range(1, 7)]


@pytest.mark.parametrize(
    "other", [Vehicle("px4", hardware_id="AA"), Vehicle("ardupilot", hardware_id="BB")]
)
def test_another_aircrafts_flight_is_refused(other):
    ours = replace(flight(WELL), vehicle=Vehicle("ardupilot", hardware_id="AA"))
    found = reviewed(ours, before=replace(flight(SLOW), vehicle=other))
    assert (found.verdict, found.outcome) == ("refused", "cannot tell")
    assert "another aircraft" in found.reasons[0]


def test_another_log_of_the_same_flight_is_refused():
    ours = flight(WELL)
    thinned = replace(ours, roll=Signal(T[::5] + 0.003, ours.roll.at(T[::5] + 0.003)))
    found = reviewed(ours, before=Log("copy", "1", thinned))
    assert (found.verdict, "same flight" in found.reasons[0]) == ("refused", True)


def steps_flown(folder, settings=None, airframe="al37", seed=1):
    sortie = Sortie(stock_airframe(airframe), "arduplane-4.7", seed=seed)
    sortie.autopilot.settings |= settings or {}
    sortie.fly(Plan("steps", "autopilot", 60))
    (path := folder / f"{airframe}-{seed}.bin").write_bytes(sortie.autopilot.log_service.logs[0])
    return path


@pytest.fixture(scope="module")
def programme(tmp_path_factory):
    """A flight on the defaults, its run of both axes, and a flight with that run's roll alone."""
    folder = tmp_path_factory.mktemp("programme")
    before = steps_flown(folder)
    run = synthesize([before], out=folder / "run", axis="both")
    return before, run, steps_flown(folder, run.record.autopilot.parameters, seed=2)


def test_a_pass_in_roll_does_not_hide_that_pitchs_gains_never_flew(programme, rolltune):
    before, run, after = programme
    outcome = rolltune("review", after, "--run", run.folder, "--json")
    found = json.loads(outcome.stdout)
    assert (found["stints"][0]["is_the_runs"], found["outcome"]) == (True, "better")
    assert (outcome.exit_code, found["verdict"]) == (1, "refused")
    assert found["reasons"][0].startswith("Pitch: The run's gains never flew")
    # What a history needs.
    assert found["log_sha256"] == load_log(after).sha256
    assert found["vehicle"]["autopilot"] == "ardupilot"
    assert found["compared_run"]["folder"] == str(run.folder)
    assert found["flight_before"]["sha256"] == load_log(before).sha256
    said = rolltune("review", after, "--run", run.folder, "--axis", "roll")
    assert (said.exit_code, f"{before.name}, the run's data flight" in said.stdout) == (0, True)


def test_the_runs_gains_are_known_by_their_parameters(programme):
    _, run, after = programme
    log = load_log(after)

    def is_the_runs(**changes):
        flown = replace(log.flight, **changes)
        found = review(replace(log, flight=flown), run, windows=[(0, 25)], axis="roll")
        return found.stints[0].is_the_runs

    assert is_the_runs(true_airspeed_ratio=Signal(T[:1], np.array([1.2])))  # at 3,700 m
    for change in ({"RLL2SRV_ACCEL": 500}, {"RLL_RATE_FLTT": 0.5}, {"SCALING_SPEED": 25}):
        assert is_the_runs(parameters=log.flight.parameters | change) is False


def test_another_airframe_is_known_by_its_motion(programme, tmp_path):
    wing = load_log(steps_flown(tmp_path, airframe="wing"))
    found = review(load_log(programme[2]), before=wing, axis="roll")
    assert (found.verdict, "times as effective" in found.reasons[0]) == ("refused", True)


@pytest.mark.parametrize("typed", ["x", "roll=", "yaw=2", "flaps=1", "7"])
def test_a_tune_that_is_not_there_is_bad_usage(typed, programme, rolltune):
    assert rolltune("review", programme[2], "--tune", typed).exit_code == 2


def test_simulated_pairs_get_their_true_outcome(tmp_path):
    """A sample of the study in tests/bench."""
    counts = flight_pairs.tally(*flight_pairs.fly_pair(3, tmp_path))
    assert counts["found"] == counts["clear"] > 0
    assert counts["wrong"] == counts["called changed"] == counts["called an oscillation"] == 0


@pytest.mark.parametrize(("seed", "outcome"), [(1113, "worse"), (1140, "better"), (1318, "worse")])
def test_a_clear_change_is_found_though_the_autopilots_command_holds_nothing_new(
    seed, outcome, tmp_path
):
    """The true errors in gusts differ by 40 % or more.

    The first pair's fits can be checked only against the demand. The second's new flight gives a
    fit that is too unsure to use. The third's model has an overshoot that the aircraft has not.
    """
    case = flight_pairs.pair(seed)
    before, after = (
        flight_pairs.flown(case, case.old, 0, tmp_path),
        flight_pairs.flown(case, case.new, 2, tmp_path),
    )
    assert review(after, before=before, axis="roll").outcome == outcome


@pytest.mark.parametrize(
    ("rise", "gust_error_deg", "outcome"),
    [
        ("better", 2.7, "better"),
        ("better", 2.9, "cannot tell"),
        ("better", 3.3, "cannot tell"),
        ("worse", 3.3, "worse"),
        ("worse", 3.1, "cannot tell"),
        ("worse", 2.7, "cannot tell"),
    ],
)
def test_the_rise_decides_only_if_the_error_in_gusts_leans_its_way(rise, gust_error_deg, outcome):
    changes = [
        Change(figure="overshoot_percent", new=2, old=2, outcome="the same"),
        Change(figure="gust_error_deg", new=gust_error_deg, old=3, outcome="the same"),
        Change(figure="rise_s", new=0.3 if rise == "better" else 1.2, old=0.6, outcome=rise),
    ]
    assert _by_figures(changes) == outcome
