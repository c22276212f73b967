"""What a log tells of the gains that really flew."""

import numpy as np
import pytest

from groundstation.errors import Refusal
from groundstation.firmware.conditions import Speed
from groundstation.logs import read_flight
from groundstation.logs.scaler import scaled_for
from groundstation.runs import Run
from groundstation.upload.plan import Request, plan_offline
from tests.support.writers import dataflash, ulog

TIMES = np.arange(1, 30, 0.1)


def flight(tmp_path, scaler=0.75, airspeed=20, more=()):
    rows = [("ATT", t, {"Roll": t % 3, "Pitch": 0}) for t in TIMES]
    rows += [("AETR", t, {"Ail": 100 * t, "SS": scaler}) for t in TIMES]
    if airspeed is not None:
        rows += [("CTUN", t, {"As": airspeed, "AsT": 2}) for t in TIMES]
    rows = sorted([*rows, *more], key=lambda row: row[1])
    (path := tmp_path / "log.bin").write_bytes(dataflash(rows, {"SCALING_SPEED": 15}))
    return read_flight(path)


@pytest.mark.parametrize(("scaler", "is_doubted"), [(0.75, False), (0.8, False), (1, True)])
def test_a_scaler_that_did_not_follow_the_airspeed_is_refused(scaler, is_doubted, tmp_path):
    doubt = flight(tmp_path, scaler).airspeed_doubt
    assert bool(doubt) == is_doubted
    if doubt:
        with pytest.raises(Refusal, match=r"scaler was 1\.00, where .* is 0\.75"):
            Speed(20, doubt=doubt).require_m_s()


def test_an_airspeed_that_stays_at_zero_is_none_whatever_its_type(tmp_path):
    assert flight(tmp_path, airspeed=0).airspeed_use == "none"
    assert flight(tmp_path).airspeed_use == "estimate"


def test_an_airspeed_that_the_user_gives_must_fit_the_scaler(validated, tmp_path):
    scaled_for_m_s = scaled_for(flight(tmp_path, scaler=1, airspeed=None), [(5, 25)])
    assert scaled_for_m_s == 15
    setting = validated.result["setting"] | {"scaled_for_m_s": scaled_for_m_s}
    data = validated.result["data"] | {"airspeed_m_s": None}
    run = Run(validated.folder, validated.result | {"setting": setting, "data": data})
    with pytest.raises(Refusal, match=r"scaler stands for 15\.0 m/s"):
        plan_offline(Request(run, "autopilot", ("validation",), airspeed=23))


def test_an_autotune_by_switch_and_a_tuning_knob_hide_the_gains(tmp_path):
    more = [("ATRP", t, {"Axis": 0}) for t in np.arange(5, 10, 0.04)] + [("PRTN", 20, {"Parm": 1})]
    flag = flight(tmp_path, more=more).retuning
    assert flag.held(np.array([2, 7, 15, 25, 99])).tolist() == [0, 1, 0, 1, 1]


@pytest.mark.parametrize("index", range(3))
def test_px4s_gain_compression_is_noted_by_axis(index, tmp_path):
    axes = ("roll", "pitch", "yaw")
    gains = np.ones((len(TIMES), 3))
    gains[100:129, index] = 0.4
    topics = {("vehicle_angular_velocity", 0): (TIMES, {"xyz": np.outer(TIMES, [0.01, 0, 0])})}
    topics["gain_compression", 0] = (TIMES, {"compression_gains": gains})
    (path := tmp_path / "log.ulg").write_bytes(ulog(topics))
    flown = read_flight(path)
    (note,) = (note for note in flown.notes if "compression" in note)
    assert f"the {axes[index]} gains for 10 % of the log, to as little as 40 %" in note
    assert [axis for axis in axes if flown.retuning_of(axis).values.any()] == [axes[index]]
    assert flown.retuning.values.any()
