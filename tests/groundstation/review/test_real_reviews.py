"""Reviews of logs that real ArduPlane wrote."""

import pytest

from groundstation.errors import Refusal
from groundstation.logs.loading import load_log
from groundstation.pipeline import synthesize
from groundstation.review.verdict import review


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
