"""Awkward files from outside the project, each with a known right result."""

import numpy as np
import pytest
from pyulog.ulog2csv import convert_ulog2csv

from groundstation.errors import InputError
from groundstation.logs import read_flight
from groundstation.pipeline import synthesize


@pytest.fixture(scope="module")
def faults(outside_logs):
    return outside_logs / "faults"


@pytest.fixture(scope="module")
def result_of(tmp_path_factory):
    return lambda path: synthesize([path], out=tmp_path_factory.mktemp("run")).result


@pytest.fixture(scope="module")
def reference(faults, result_of):
    return result_of(faults / "reference_ok.bin")


def assert_same_motion(flight, expected, tolerance=1e-6):
    for name in ("roll", "roll_rate", "aileron", "airspeed"):
        found, right = flight.signals[name], expected.signals[name]
        assert found.rate_hz == pytest.approx(right.rate_hz, rel=0.01)
        np.testing.assert_allclose(found.values, right.at(found.t), atol=tolerance)


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("airspeed_unused_unhealthy.bin", "unused and unhealthy"),
        ("leading_zeros.bin", "Skipped 300,000 bytes"),
        ("mp_instances.mat", ""),
        ("mavlogdump.mat", ""),
    ],
)
def test_copies_of_the_reference_give_its_gains(name, note, faults, reference, result_of):
    found = result_of(faults / name)
    notes = " ".join(found["logs"][0]["notes"])
    assert found["verdict"] == reference["verdict"] == "pass"
    assert found["gains"] == pytest.approx(reference["gains"], rel=1e-3)
    assert found["data"]["airspeed_m_s"] == pytest.approx(24.9, abs=0.05)
    assert found["logs"][0]["parameters"] == pytest.approx(reference["logs"][0]["parameters"])
    assert note in notes if note else not notes


def test_ulog2csv_of_a_real_log_gives_the_same_signals(outside_logs, tmp_path):
    log = outside_logs / "no_flight" / "pyulog_sample_px4_events.ulg"
    convert_ulog2csv(str(log), None, str(tmp_path), ",", None, None)
    flight, expected = read_flight(tmp_path), read_flight(log)
    assert (list(flight.signals), flight.modes) == (list(expected.signals), expected.modes)
    for name, signal in expected.signals.items():
        np.testing.assert_allclose(flight.signals[name].values, signal.values, atol=1e-6)


def test_a_ground_stations_heartbeats_change_nothing(faults, outside_logs):
    flight = read_flight(faults / "mavlogdump_gcs_heartbeat.csv.gz")
    tlog = read_flight(outside_logs / "arduplane_sitl.tlog")
    assert_same_motion(flight, tlog, 0.05)
    assert flight.vehicle.kind == "plane"
    assert [mode.name for mode in flight.modes] == [mode.name for mode in tlog.modes]


def test_a_row_of_units_changes_nothing(faults, read):
    header, _, *rows = (faults / "units_row.csv").read_text().splitlines()
    flight, plain = read_flight(faults / "units_row.csv"), read("\n".join([header, *rows]))
    assert_same_motion(flight, plain)
    assert (len(flight.roll.t), flight.notes) == (len(rows), ())


def test_decimal_commas_are_read(faults, read):
    text = (faults / "decimal_comma.log").read_text()
    flight = read_flight(faults / "decimal_comma.log")
    lines = [line.split(", ") for line in text.splitlines() if line.startswith("IMU,")]
    np.testing.assert_array_equal(
        flight.roll_rate.values, [float(cells[3].replace(",", ".")) for cells in lines]
    )
    assert_same_motion(flight, read_flight(faults / "reference_ok.bin"), 1e-4)


def test_missing_formats_are_named(faults):
    with pytest.raises(InputError, match=r"FMT records.* are missing"):
        read_flight(faults / "no_fmt.bin")


def test_dropped_blocks_do_not_cost_the_flight(faults, reference, result_of):
    found = result_of(faults / "dropouts.bin")
    assert found["verdict"] == "pass"
    assert found["gains"]["k_phi"] == pytest.approx(reference["gains"]["k_phi"], rel=0.2)
    assert "SD card" in found["logs"][0]["notes"][0]


def test_a_tailsitter_is_refused_as_one(faults, result_of):
    assert "tailsitter" in result_of(faults / "tailsitter.ulg")["reasons"][0]


def test_swapped_rows_are_put_back(faults, outside_logs):
    flight = read_flight(faults / "thor_60s_unordered.ulg")
    assert_same_motion(flight, read_flight(outside_logs / "thor.csv"), 1e-3)
    assert len(flight.roll_rate.t) == 3000
    assert "out of order" in flight.notes[0]


def test_a_held_aileron_gives_a_worst_case_that_is_true(faults, result_of):
    found = result_of(faults / "held_aileron_10hz_known.csv")
    assert "true rate is 10 Hz" in found["logs"][0]["notes"][0]
    gains, s = found["gains"], 1j * np.geomspace(0.5, 100, 20_000)
    law = gains["k_p"] + gains["k_phi"] / s + gains["k_int"] / s**2
    loop = law * 80 / (s + 15) / (0.05 * s + 1) * np.exp(-0.08 * s)
    phase = np.degrees(np.unwrap(np.angle(loop)))
    assert found["worst_margins"]["gain_db"] <= -20 * np.log10(abs(loop[np.argmax(phase < -180)]))
    assert found["worst_margins"]["phase_deg"] <= 180 + phase[np.argmax(abs(loop) < 1)]
