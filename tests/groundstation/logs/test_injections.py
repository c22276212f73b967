"""Each kind of test signal is found in its log, on its own axis and at its own time."""

import numpy as np
import pytest

from groundstation.logs import read_flight
from groundstation.logs.cruise import find_cruise
from groundstation.logs.gain_sets import split_by_gains
from onboard.loop import Loop
from onboard.parameters import Parameters
from sim.sortie import SWITCH_ON_S, Plan, Sortie
from synth.attitude.actuator import KnownLags
from synth.attitude.identification import identify
from synth.axes import AXES
from tests.support import writers
from tests.support.vehicles import AL37

TEST_S = 88


def read(folder, content):
    (folder / "log").write_bytes(content)
    return read_flight(folder / "log")


def stretches(flight):
    return [(test.axis, round(test.start), round(test.end)) for test in flight.test_signals]


@pytest.fixture(scope="module")
def scripted():
    sortie = Sortie(AL37)
    sortie.install_script()
    sortie.fly(Plan("test", "autopilot", 110))
    return {"card": sortie.autopilot.log_service.logs[-1], "radio": bytes(sortie.tlogs[-1])}


@pytest.mark.parametrize("source", ["card", "radio"])
def test_the_scripts_test_is_fitted_and_is_not_reviewed(scripted, source, tmp_path):
    flight = read(tmp_path, scripted[source])
    assert [test.axis for test in flight.test_signals] == ["roll", "pitch", "yaw"]
    for test in flight.test_signals:
        assert test.end - test.start == pytest.approx(TEST_S, abs=0.5)
        assert (test.signal is not None) == (source == "card")
    ((start, end),) = find_cruise(flight, axis=AXES["roll"]).segments
    assert (start, end) == pytest.approx((test.start, test.end), abs=4)
    (flown,) = split_by_gains(flight, (), "roll")
    assert min(piece.t[0] for piece in flown.pieces if piece.t[-1] > test.start) >= test.end


def test_the_scripts_three_signals_can_be_told_apart(scripted, tmp_path):
    signals = [test.signal.values for test in read(tmp_path, scripted["card"]).test_signals]
    assert abs(np.corrcoef(signals) - np.eye(3)).max() < 0.1


def test_the_onboard_loops_signal(tmp_path):
    parameters = Parameters()
    parameters.active["RT_INJECT"] = 1
    sortie = Sortie(AL37, companion=Loop(parameters).step)
    sortie.fly(Plan("racetrack", "injection", 20))
    (test,) = read(tmp_path, bytes(sortie.tlogs[-1])).test_signals
    assert test.axis == "roll"
    assert test.end - test.start == pytest.approx(20 - SWITCH_ON_S, abs=2.5)


def test_system_id_on_the_wing_and_not_in_a_hover(tmp_path):
    rows = [("ATT", t, {"Roll": 0}) for t in np.arange(1, 60, 0.5)]
    for start, axis in ((10, 22), (25, 7), (40, 21)):
        rows.append(("SIDS", start, {"Ax": axis}))
        rows += [("SIDD", start + t, {"Targ": np.sin(9 * t)}) for t in np.arange(0, 10, 0.02)]
    flight = read(tmp_path, writers.dataflash(sorted(rows, key=lambda row: row[1])))
    assert stretches(flight) == [("roll", 10, 20), ("pitch", 40, 50)]


def test_px4s_autotune_and_not_an_axis_that_it_skips(scripted, tmp_path):
    topics = writers.px4_topics(read(tmp_path, scripted["card"]), modern=True)
    t = np.arange(10, 31, 0.1)
    state = np.select([t < 15, t < 17, t < 22, t < 24], [2, 3, 4, 5], 6)
    added = {f"rate_sp[{n}]": np.sign(np.sin(5 * t)) * (state == 2 * n + 2) for n in (0, 1)}
    topics["autotune_attitude_control_status", 0] = t, {"state": state, "rate_sp[2]": 0 * t} | added
    assert stretches(read(tmp_path, writers.ulog(topics))) == [("roll", 10, 17), ("pitch", 17, 24)]


def test_nothing_is_measured_beyond_a_sweeps_top(scripted, tmp_path):
    records = find_cruise(read(tmp_path, scripted["card"]), axis=AXES["yaw"]).records
    found = identify(AXES["yaw"], [records[0].cut(0, 2100)], KnownLags())
    assert 4 < found.measured.max_usable_rad_s / (2 * np.pi) < 7
    assert not found.objections
