"""A flight's health, with faults of known size put into sound flights."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from groundstation.flight import Flight, ModeChange, Signal, Vehicle
from groundstation.logs import read_flight
from groundstation.logs.mavlink.signals import telemetry_flight
from groundstation.logs.px4.signals import Description, px4_flight
from groundstation.review.health import check_health
from sim.autopilot.dataflash import FORMATS, DataFlashWriter

T = np.arange(0, 120, 0.02)
G = 9.80665


def level(mode="AUTO", **changes):
    signals = dict.fromkeys(("roll", "roll_rate", "pitch", "pitch_rate", "aileron", "elevator"), 0)
    signals |= {"airspeed": 20, "load_factor": 1, "vibration": 8, "clipping": 40} | changes
    flight = Flight("test", modes=(ModeChange(0, mode),), vehicle=Vehicle("ardupilot"))
    return flight.with_signals({name: Signal(T, value + 0 * T) for name, value in signals.items()})


def pull(peak_g, at_s):
    return 1 + (peak_g - 1) * np.exp(-(((T - at_s) / 0.3) ** 2))


@settings(max_examples=15)
@given(st.floats(2, 15), st.floats(5, 115))
def test_the_peak_load_is_found_and_a_damaged_sample_is_not(peak_g, at_s):
    load = pull(peak_g, at_s)
    load[50] = 30
    health = check_health(level(load_factor=load))
    assert (health.peak_load_g, health.peak_load_t) == pytest.approx((peak_g, at_s), abs=0.03)
    assert len(health.findings) == (health.peak_load_g > 6)


def test_a_stated_limit_counts_and_a_touchdown_does_not():
    landed = level(load_factor=pull(4, 30) + pull(9, 99) - 1, airborne=1.0 * (T < 100))
    assert check_health(landed).findings == []
    assert "4.0 g, which is beyond 3.5 g" in check_health(landed, (), 3.5).findings[0].text


def test_without_an_accelerometer_a_steady_turn_gives_its_load():
    bank = np.radians(60)
    turning = level(roll=bank, pitch_rate=G / 20 * np.tan(bank) * np.sin(bank))
    health = check_health(replace(turning, load_factor=None))
    assert (health.peak_load_g, health.load_is_estimated) == (pytest.approx(2), True)


@pytest.mark.parametrize(
    ("changes", "topic", "words"),
    [
        ({"aileron": 1.0 * (T < 12)}, "stops", "aileron was at its stop for 12 s"),
        ({"pitch_gain_share": 1 - 0.7 * (T < 20)}, "limiter", "cut the pitch gains for 20 s"),
        ({"vibration": 8 + 40 * (T < 30)}, "vibration", "48 m/s²"),
        ({"clipping": 40 + 7 * (T > 30)}, "clipping", "7 samples"),
        ({"elevator": 0.25}, "trim", "25 % of up elevator. It is nose-heavy"),
        ({"elevator": -0.25}, "trim", "tail-heavy"),
        ({"aileron": 0.2}, "trim", "heavy left wing"),
        ({"height_error": 12 * np.sin(T / 3)}, "height", "TECS_TIME_CONST"),
        ({"airspeed_error": -3}, "speed", "3.0 m/s"),
    ],
)
def test_each_fault_is_named_alone(changes, topic, words):
    (finding,) = check_health(level(**changes)).findings
    assert (finding.topic, words in finding.text) == (topic, True)


def test_what_is_ordinary_is_not_reported():
    turning = (T % 30 < 20) * 1.0
    flight = level("FBWA", roll=turning, elevator=0.3 * turning, height_error=50)
    assert check_health(flight).findings == []


@pytest.mark.parametrize("factor", [0.8, 1, 1.2])
def test_a_pitot_that_reads_wrong_is_found_in_wind(factor, bin_log):
    flight = read_flight(bin_log)
    airspeed = Signal(flight.airspeed.t, factor * flight.airspeed.values)
    health = check_health(replace(flight, airspeed=airspeed))
    assert health.airspeed_ratio == pytest.approx(factor, abs=0.06)
    assert ["ARSPD_RATIO" in each.text for each in health.findings] == [True] * (factor != 1)


def figures(flight):
    names = ("load_factor", "vibration", "clipping", "height_error", "airspeed_error")
    return [flight.signals[name].values[-1] for name in names]


# Each log below is of an aircraft at 2 g that is 10 m too high and 3 m/s too slow.
EXPECTED = pytest.approx([2, 35, 6, 10, -3], abs=0.01)


def test_dataflash_signals(tmp_path):
    formats = FORMATS | {
        "VIBE": ("QBfffI", "TimeUS,IMU,VibeX,VibeY,VibeZ,Clip"),
        "TECS": ("Qffff", "TimeUS,h,hdem,sp,spdem"),
        "PIDR": ("Qf", "TimeUS,Dmod"),
    }
    log = DataFlashWriter(formats)
    for t in range(0, 20_000_000, 20_000):
        log.write("IMU", t, 0, 0, 0, 0, 0, 0, -2 * G, 1)
        log.write("VIBE", t, 0, 5, 35, 9, 6)
        log.write("VIBE", t + 5, 1, 1, 1, 1, 0)
        log.write("TECS", t, 110, 100, 17, 20)
        log.write("PIDR", t, 0.4)
    (tmp_path / "x.bin").write_bytes(log.content)
    flight = read_flight(tmp_path / "x.bin")
    assert figures(flight) == EXPECTED
    assert check_health(flight).limited_s == {"roll": pytest.approx(20, abs=0.1)}


def tables(contents, **clock):
    return {
        name: clock | {field: np.full(len(T), float(value)) for field, value in fields.items()}
        for name, fields in contents.items()
    }


def test_px4_signals():
    topics = {
        "sensor_combined": {"accelerometer_m_s2[2]": -2 * G},
        "vehicle_imu_status": {"accel_vibration_metric": 35, "accel_clipping[2]": 6},
        "vehicle_global_position": {"alt": 110},
        "tecs_status": {
            "altitude_reference": 100,
            "true_airspeed_sp": 20,
            "true_airspeed_filtered": 17,
        },
    }
    flight = px4_flight("test", tables(topics, timestamp=1e6 * T), Description(), [], {})
    assert figures(flight) == EXPECTED


@pytest.mark.parametrize(
    ("autopilot", "accelerometer", "aspd_error"),
    [(3, {"RAW_IMU": {"zacc": -2000}}, 300), (12, {"HIGHRES_IMU": {"zacc": -2 * G}}, -3)],
)
def test_telemetry_signals(autopilot, accelerometer, aspd_error):
    messages = accelerometer | {
        "HEARTBEAT": {"autopilot": autopilot, "type": 1},
        "VIBRATION": {"vibration_z": 35, "clipping_1": 6},
        "NAV_CONTROLLER_OUTPUT": {"alt_error": -10, "aspd_error": aspd_error},
    }
    timed = tables(messages, time_boot_ms=1e3 * T, order=np.arange(len(T)))
    assert figures(telemetry_flight("test", timed, [], {})) == EXPECTED


def test_health_comes_from_a_flight_by_hand_too(bin_log, rolltune):
    outcome = rolltune("review", bin_log, "--json")
    found = json.loads(outcome.stdout)
    assert (outcome.exit_code, found["verdict"], found["score"]) == (1, "refused", None)
    assert 1.5 < found["health"]["peak_load_g"] < 4
    assert "Nothing is out of the ordinary" in rolltune("review", bin_log).stdout


def test_real_telemetry_has_the_signals(outside_logs):
    card, radio = (read_flight(outside_logs / f"arduplane_sitl.{kind}") for kind in ("bin", "tlog"))
    for name in ("load_factor", "vibration"):
        ours = radio.signals[name]
        assert np.median(ours.values - card.signals[name].at(ours.t)) == pytest.approx(0, abs=0.05)
    assert check_health(radio).clipped_samples == 0


def test_a_tables_load_is_read(tmp_path):
    rows = np.c_[T, 0 * T, 0 * T, 0 * T, pull(8, 30)]
    header = "time_s,roll_rad,roll_rate_rad_s,aileron,load_factor_g"
    np.savetxt(tmp_path / "x.csv", rows, "%.5f", ",", header=header, comments="")
    assert check_health(read_flight(tmp_path / "x.csv")).peak_load_g == pytest.approx(8, abs=0.05)
