import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from groundstation.flight import Flight, Signal
from groundstation.logs import read_flight
from groundstation.logs.airspeed import with_checked_airspeed
from groundstation.logs.traces import EARTH_RADIUS_M
from tests.support import writers

T = np.arange(0, 90, 0.2)
SENSOR = 16


def in_wind(reading, wind, turn_rate, gusts=0):
    """At about 20 m/s, with a sensor that shows `reading` times the truth."""
    speed = 20 + 2 * np.sin(T / 5)
    track = np.cumsum(speed * np.exp(1j * turn_rate * T) + wind) * 0.2 / EARTH_RADIUS_M
    flight = Flight(
        "made up",
        airspeed=Signal(T, reading * (speed + gusts)),
        latitude=Signal(T, 1 + track.imag),
        longitude=Signal(T, track.real / np.cos(1)),
        airspeed_use="sensor",
    )
    return with_checked_airspeed(flight)


WINDS = st.complex_numbers(max_magnitude=11)


@given(st.floats(0.88, 1.12), WINDS, st.sampled_from([0, 0.01, 0.05, 0.2]))
def test_wind_alone_never_puts_the_airspeed_in_doubt(reading, wind, turn_rate):
    assert in_wind(reading, wind, turn_rate).notes == ()


@pytest.mark.parametrize("turn_rate", [0, 0.005, 0.02])
@pytest.mark.parametrize("seed", range(6))
def test_gusts_on_a_nearly_straight_track_never_put_the_airspeed_in_doubt(seed, turn_rate):
    rng = np.random.default_rng(seed)
    gusts = rng.uniform(1, 4) * np.interp(T, T[::10], rng.normal(size=len(T[::10])))
    assert in_wind(1, complex(*rng.uniform(-4, 4, 2)), turn_rate, gusts).notes == ()


def test_turns_in_a_gale_leave_a_sound_airspeed_in():
    assert in_wind(1, 17j, 0.2).notes == ()


@given(st.sampled_from([0, 0.5, 0.65, 1.4, 1.94]), WINDS)
def test_turns_show_up_a_wrong_airspeed(reading, wind):
    flight = in_wind(reading, wind, 0.1)
    assert flight.airspeed is None
    assert "GPS" in flight.airspeed_doubt


def onboard(sensor, used, healthy, estimate=None):
    rows = [("ARSP", 1, {"Airspeed": sensor, "U": used, "H": healthy})]
    return writers.dataflash(rows + ([("CTUN", 1, {"As": estimate})] if estimate else []))


def sent(speed, present, used, healthy, autopilot=3, **parameters):
    masks = {"present": present, "enabled": used, "health": healthy}
    status = {f"onboard_control_sensors_{name}": SENSOR * on for name, on in masks.items()}
    rows = [("ATTITUDE", 1, {}), ("VFR_HUD", 1, {"airspeed": speed}), ("SYS_STATUS", 1, status)]
    return writers.tlog(rows, parameters, autopilot)


def validated(speed, source, **parameters):
    one = np.ones(3)
    fields = {"calibrated_airspeed_m_s": speed * one, "airspeed_source": source * one}
    topics = {
        ("airspeed_validated", 0): (T[:3], fields),
        ("airspeed", 0): (T[:3], {"indicated_airspeed_m_s": 10 * one}),
    }
    return writers.ulog(topics, parameters)


CASES = {
    "a sensor in use": (onboard(20, 1, 1), 20, "sensor", None),
    "an unused sensor": (onboard(10, 0, 1, estimate=20), 20, "estimate", "was unused"),
    "an unhealthy sensor": (onboard(10, 1, 0, estimate=20), 20, "estimate", "was unhealthy"),
    "no estimate logged": (onboard(10, 0, 0), None, None, "unused and unhealthy"),
    "sent, in use": (sent(20, 1, 1, 1), 20, "sensor", None),
    "sent, unused": (sent(10, 1, 0, 1), None, "estimate", "did not use"),
    "sent, unhealthy": (sent(20, 1, 1, 0), 20, "estimate", "unhealthy"),
    "sent, no sensor": (sent(20, 0, 0, 0), 20, "estimate", None),
    "sent by PX4, unused": (sent(10, 1, 1, 1, 12, FW_USE_AIRSPD=0), None, "none", "FW_USE_AIRSPD"),
    "PX4": (validated(20, 1), 20, "sensor", None),
    "PX4, by estimate": (validated(20, 0), 20, "estimate", "own estimate"),
    "PX4, invalid": (validated(np.nan, -1), None, "none", "no valid airspeed"),
    "PX4, unused": (validated(10, 1, FW_ARSP_MODE=1), None, "none", "FW_ARSP_MODE"),
    "a covered pitot": (onboard(1, 1, 1), None, "sensor", "never reaches"),
}


@pytest.mark.parametrize("case", CASES)
def test_the_airspeed_is_the_one_that_the_autopilot_flew_by(case, tmp_path):
    content, speed, use, note = CASES[case]
    (tmp_path / "log").write_bytes(content)
    flight = read_flight(tmp_path / "log")
    assert (flight.airspeed and flight.airspeed.values[0], flight.airspeed_use) == (speed, use)
    assert note in " ".join(flight.notes) if note else not flight.notes
