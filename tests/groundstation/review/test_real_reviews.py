"""Reviews of logs that real ArduPlane and PX4 wrote."""

import pytest

from groundstation.errors import Refusal
from groundstation.logs.loading import load_log
from groundstation.pipeline import synthesize
from groundstation.review.verdict import review
from groundstation.views.review import review_view


@pytest.fixture(scope="module")
def logs(outside_logs):
    return outside_logs / "firmware"


def test_three_tunes_are_told_apart_and_predicted(logs, tmp_path):
    run = synthesize([logs / "data_flight_4.7.bin.xz"], out=tmp_path)
    found = review(load_log(logs / "three_tunes_4.7.bin.xz"), run)
    assert (found.verdict, found.outcome) == ("refused", "cannot tell")
    assert "never flew" in found.why
    flown = [(0.44, 3), (0.25, 55), (0.29, 20)]
    for stint, (rise_s, overshoot) in zip(found.stints, flown, strict=True):
        for step in (stint.step, stint.predicted_step):
            assert step.rise_s == pytest.approx(rise_s, rel=0.1)
            assert step.overshoot_percent == pytest.approx(overshoot, abs=5)
    assert [bool(stint.faults) for stint in found.stints] == [False, True, False]


def test_the_data_flight_is_not_passed(outside_logs, tmp_path):
    log = outside_logs / "arduplane_sitl.bin"
    found = review(load_log(log), synthesize([log], out=tmp_path))
    assert (found.verdict, "they were made from" in found.why) == ("refused", True)


def test_the_onboard_loop_is_found_without_its_reports(logs):
    found = review(load_log(logs / "companion_no_nval.bin.xz"))
    judged = found.stints[found.judged]
    assert (found.verdict, judged.flyer) == ("pass", "companion")
    assert (judged.spans[0][0], judged.spans[-1][1]) == pytest.approx((296, 421), abs=2)


def test_every_letting_go_is_named(logs):
    found = review(load_log(logs / "companion_let_go.tlog.xz"))
    ends = [each.t for each in found.incidents if "onboard loop" in each.text]
    assert ends == pytest.approx([78, 96, 114, 122, 141, 162], abs=2)
    assert (found.verdict, "inverted, at up to 15" in " ".join(found.reasons)) == ("fail", True)


def test_an_injected_chirp_is_a_data_flight(logs):
    with pytest.raises(Refusal, match="data flight"):
        review(load_log(logs / "inject.tlog.xz"))


@pytest.mark.parametrize("name", ["px4_data_flight.ulg", "guide_flight_12.bin"])
def test_the_field_guides_flight_is_no_oscillation(name, logs):
    found = review(load_log(logs / f"{name}.xz"))
    assert [(loop.verdict, loop.score.oscillations) for loop in found.loops] == [("pass", 0)] * 3


def test_an_unchanged_rise_is_not_praised_beside_a_data_flight(logs):
    tuned, before = (load_log(logs / f"px4_{n}.ulg.xz") for n in ("steps_tuned", "data_flight"))
    found = review(tuned, before=before)
    roll, pitch, _ = ({each.figure: each.outcome for each in loop.changes} for loop in found.loops)
    assert (roll["rise_s"], pitch["rise_s"]) == ("the same", "better")
    # Its P is over three times the default's, and that is all that roll gains by.
    assert [name for name, outcome in roll.items() if outcome != "the same"] == ["gust_error_deg"]
    assert (found.pitch.outcome, "is gone" in found.why) == ("better", False)
    assert found.before.modelled.margins.gain_db == pytest.approx(16, abs=1.5)


def test_the_best_of_three_tunes_is_named_and_those_that_rang_are(logs):
    found = review(load_log(logs / "three_tunes_4.7.bin.xz"))
    assert ([stint.rank for stint in found.stints], found.best, found.judged) == ([1, 3, 2], 0, 0)
    assert (found.verdict, found.reasons[0][:7], found.notes[0][:7]) == (
        "fail",
        "Tune 2:",
        "Tune 3:",
    )


def test_the_worst_comes_first_and_is_marked(logs):
    found = review(load_log(logs / "companion_let_go.tlog.xz"))
    view = review_view(found)
    assert ("inverted" in view.reasons[0], view.sentence) == (True, "")
    assert sum("onboard loop" in fault for fault in found.stints[found.judged].faults) == 6
    marks = next(chart for chart in view.charts if "roll" in chart.title).panels[0].marks
    assert [round(mark.x) for mark in marks if mark.label == "inverted"] == [79, 142]


def test_11_9_g_fails_and_a_tune_without_it_is_better(logs):
    hard, gentle = (load_log(logs / f"full_stick_{n}.bin.xz") for n in ("rolltune", "autotune"))
    failed, passed = review(hard, axis="roll"), review(gentle, before=hard, axis="pitch")
    loads = failed.health.peak_load_g, passed.health.peak_load_g
    assert loads == pytest.approx((11.9, 5.0), abs=0.1)
    assert (failed.verdict, "11.9 g" in failed.reasons[0]) == ("fail", True)
    assert (passed.verdict, passed.outcome, passed.health.findings) == ("pass", "better", [])


def test_the_telemetry_of_the_same_flight_is_no_flight_before(outside_logs):
    card, radio = (load_log(outside_logs / f"arduplane_sitl.{kind}") for kind in ("bin", "tlog"))
    found = review(card, before=radio, axis="roll")
    assert (found.verdict, "same flight" in found.why) == ("refused", True)
    assert [finding.topic for finding in found.health.findings] == ["limiter"]
