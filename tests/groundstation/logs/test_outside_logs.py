"""Logs that other people's software wrote."""

import re

import pytest

from groundstation.logs.tabular.mapping import parse_flag
from groundstation.pipeline import Tuning, Weights, synthesize

PAPER = Tuning(Weights((1.7748, 0.3475, 0.01), 10))


@pytest.fixture
def result(outside_logs, tmp_path):
    return lambda name, tuning=PAPER, **more: (
        synthesize([outside_logs / name], tuning, out=tmp_path, **more).result
    )


@pytest.mark.parametrize(
    "name", ["thor.csv", "px4_plane_ulog2csv", "arduplane_sitl.bin", "arduplane_sitl.tlog"]
)
def test_real_flights_pass_with_no_flags(name, result):
    found = result(name, Tuning())
    assert found["verdict"] == "pass"
    expected = "logged late|The flight, more|fitted with flaps up"
    assert all(re.search(expected, warning) for warning in found["warnings"])
    assert found["response"]["rise_s"] < 1
    if name.startswith("px4"):
        assert all(342 < start < end < 855 for start, end in found["logs"][0]["segments"])


@pytest.mark.parametrize(
    "parts",
    [
        [("thor.csv", [(236, 383)]), ("thor.csv", [(383, 530)])],
        [("px4_plane_ulog2csv", [(342, 598)]), ("px4_plane_ulog2csv", [(598, 855)])],
        [("arduplane_sitl.bin", []), ("arduplane_sitl.tlog", [])],
    ],
)
def test_parts_of_one_flight_agree(parts, result):
    first, second = (result(name, windows=windows)["gains"] for name, windows in parts)
    assert first["k_phi"] == pytest.approx(second["k_phi"], rel=0.1)
    assert first["k_p"] == pytest.approx(second["k_p"], abs=0.04)


def test_thor_as_matlab_gives_the_gains_of_its_csv(result):
    flags = [
        "time=time:s",
        "roll=phi:rad",
        "roll_rate=p:rad/s",
        "aileron=da_l:rad:0.4531",
        "airspeed=ias:m/s",
    ]
    mapped = result("thor.mat", mapping=dict(map(parse_flag, flags)), windows=[(236, 530)])
    assert mapped["gains"] == pytest.approx(result("thor.csv")["gains"], rel=0.02)


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("px4_f16_maiden_v1.11.ulg", "Too little flight"),
        ("arduplane_4.2.3_ground_no_rcou.bin", "LOG_BITMASK"),
        ("pymavlink_test.bin", "Too little flight"),
        ("pyulog_sample_appended_multiple.ulg", "No fixed-wing flight"),
        ("pyulog_sample_log_small.ulg", "No fixed-wing flight"),
        ("pyulog_sample_px4_events.ulg", "No fixed-wing flight"),
    ],
)
def test_logs_without_a_flight_are_refused(name, reason, result):
    found = result(f"no_flight/{name}")
    assert (found["verdict"], found["gains"]) == ("refused", None)
    assert reason in found["reasons"][0]
