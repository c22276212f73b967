"""A log as other programs export it, and as people pack it."""

import gzip
import io
import tarfile
import zipfile

import numpy as np
import pytest
import scipy.io
from pyulog.ulog2csv import convert_ulog2csv

from groundstation.errors import InputError
from groundstation.logs import logs_in, read_flight, table_columns, unpack_logs
from groundstation.logs.source import sha256
from tests.support import writers

T = 100 + np.arange(200) / 50
ROLL, RATE, AILERON = 0.3 * np.sin(T), 0.3 * np.cos(T), 0.5 * np.sin(2 * T)
SERVO = {"FUNCTION": 4, "MIN": 1100, "TRIM": 1500, "MAX": 1900, "REVERSED": 1}
SERVO = {f"SERVO1_{name}": value for name, value in SERVO.items()}
PWM = 1500 - 400 * AILERON
MESSAGES = {
    "ATT": {"TimeUS": 1e6 * T, "Roll": np.degrees(ROLL)},
    "IMU": {"TimeUS": 1e6 * T, "GyrX": RATE, "GH": 1 + 0 * T},
    "RCOU": {"TimeUS": 1e6 * T[::2], "C1": PWM[::2]},
}
TELEMETRY = {
    "ATTITUDE": {"time_boot_ms": 1e3 * T, "roll": ROLL, "rollspeed": RATE},
    "SERVO_OUTPUT_RAW": {"time_usec": 1e6 * T[::2], "servo1_raw": PWM[::2]},
}
PLAIN = "time_s,roll_rad,roll_rate_rad_s,aileron\n" + "".join(
    ",".join(map(str, row)) + "\n" for row in zip(T, ROLL, RATE, AILERON, strict=True)
)


def assert_is_the_flight(flight):
    np.testing.assert_allclose(flight.roll.t, T, atol=1e-5)
    np.testing.assert_allclose(flight.roll.values, ROLL, atol=1e-5)
    np.testing.assert_allclose(flight.roll_rate.values, RATE, atol=1e-5)
    np.testing.assert_allclose(flight.aileron.at(T[::2]), AILERON[::2], atol=1e-5)


def matlab(variables):
    scipy.io.savemat(stream := io.BytesIO(), variables)
    return stream.getvalue()


def zipped(files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def test_mission_planners_mat_has_a_matrix_an_instance_and_parameters_as_cells(read):
    variables = {"PARM": np.array(list(SERVO.items()), object)}
    for name, fields in MESSAGES.items():
        variables[f"{name}_label"] = np.array(["LineNo", *fields], object)
        variables[name] = np.c_[fields["TimeUS"] // 100, *fields.values()]
    variables["IMU_1"] = variables.pop("IMU")
    variables["IMU_0"] = variables["IMU_1"] * [1, 1, 5, 0]  # unhealthy
    assert_is_the_flight(flight := read(matlab(variables)))
    assert (flight.parameters, flight.notes) == (SERVO, ())


def test_mavlogdumps_mat_has_a_struct_a_message(read):
    parameters = {"TimeUS": [5e7] * 5, "Name": list(SERVO), "Value": list(SERVO.values())}
    mode = {"TimeUS": 5e7, "ModeNum": 5}
    flight = read(matlab(MESSAGES | {"PARM": parameters, "MODE": mode}))
    assert_is_the_flight(flight)
    assert (flight.modes[0].name, flight.notes) == ("FBWA", ())


def test_mavlogdumps_mat_of_a_tlog_says_which_times_it_lacks(read):
    parameters = {"param_id": list(SERVO), "param_value": list(SERVO.values())}
    more = {"PARAM_VALUE": parameters, "VFR_HUD": {"airspeed": 20 + np.arange(20) / 10}}
    assert_is_the_flight(flight := read(matlab(TELEMETRY | more)))
    assert flight.airspeed.at(T[[0, -1]]) == pytest.approx([20, 21.9])
    assert "no times for VFR_HUD" in flight.notes[0]


def test_mission_planners_mat_of_a_tlog_is_read_with_the_users_servo_parameters(read):
    variables = {
        f"{field}_mavlink_{name.lower()}_t": np.c_[739_000 + T[:: 200 // len(v)] / 86_400, v]
        for name, fields in TELEMETRY.items()
        for field, v in fields.items()
    }
    assert_is_the_flight(read(matlab(variables), **SERVO))


def test_other_heartbeats_in_a_csv_of_a_tlog_are_not_the_aircrafts(read):
    rows = [{"PARAM_VALUE": {"param_id": n, "param_value": v}} for n, v in SERVO.items()]
    for k in range(200):
        rows += [
            {name: {f: v[k * len(v) // 200] for f, v in TELEMETRY[name].items()}}
            for name in list(TELEMETRY)[: 2 - k % 2]
        ]
        beats = [(1, 3, 128, 5), (6, 8, 0, 0), (6, 0, 0, 0), (26, 8, 0, 0)] * (k % 50 == 1)
        fields = ("type", "autopilot", "base_mode", "custom_mode")
        rows += [{"HEARTBEAT": dict(zip(fields, beat, strict=True))} for beat in beats]
    rows = [{f"{m}.{f}": v for m, fields in row.items() for f, v in fields.items()} for row in rows]
    header = list({column: 0 for row in rows for column in row})
    lines = [[k, *(row.get(column, "") for column in header)] for k, row in enumerate(rows)]
    flight = read("\n".join(",".join(map(str, line)) for line in [["timestamp", *header], *lines]))
    assert_is_the_flight(flight)
    assert (flight.vehicle.kind, [mode.name for mode in flight.modes]) == ("plane", ["FBWA"])
    assert flight.armed.values.all()


def test_mission_planners_csv_of_a_tlog_may_have_decimal_commas_between_commas(read):
    lines = [
        f"2026-01-01T00:00:00,FD,1C,0,0,A,1,1,1E,mavlink_{name.lower()}_t,"
        + "".join(f"{f},{v[k * len(v) // 200]:.10G},".replace(".", ",") for f, v in fields.items())
        for k in range(200)
        for name, fields in list(TELEMETRY.items())[: 2 - k % 2]
    ]
    assert_is_the_flight(read("\n".join(lines), **SERVO))


@pytest.fixture
def ulog2csv(tmp_path):
    """With topics whose names hold those of others, as in any log of today's PX4."""
    half = np.c_[np.cos(ROLL / 2), np.sin(ROLL / 2), 0 * T, 0 * T]
    topics = {
        ("vehicle_attitude", 0): (T, {"q": half}),
        ("vehicle_angular_velocity", 0): (T, {"xyz": np.c_[RATE, 0 * T, 0 * T]}),
        ("vehicle_torque_setpoint", 0): (T, {"xyz": np.c_[AILERON, 0 * T, 0 * T]}),
        ("airspeed", 0): (T, {"indicated_airspeed_m_s": 20 + ROLL}),
    }
    for other in ("estimator_aid_src_airspeed", "vehicle_imu", "vehicle_imu_status"):
        topics[other, 0] = (T, {"value": T})
    (folder := tmp_path / "export").mkdir()
    (folder / "flight 3.ulg").write_bytes(writers.ulog(topics))
    convert_ulog2csv(str(folder / "flight 3.ulg"), None, str(folder), ",", None, None)
    return folder


def test_a_ulog2csv_folder_reads_the_same_zipped_or_as_a_tar(ulog2csv, read):
    files = {f"logs/{path.name}": path.read_bytes() for path in ulog2csv.iterdir()}
    with tarfile.open(fileobj=(tar := io.BytesIO()), mode="w:gz") as archive:
        archive.add(ulog2csv, "logs")
    clutter = {"__MACOSX/logs/._x_vehicle_attitude_0.csv": b"\0", "README.txt": b"Windy."}
    for flight in (read_flight(ulog2csv), read(zipped(files | clutter)), read(tar.getvalue())):
        assert_is_the_flight(flight)
        assert (flight.airspeed.values.mean() > 19, flight.notes) == (True, ())
    assert logs_in(ulog2csv) == [ulog2csv]
    assert table_columns(ulog2csv) is None


def test_a_folder_gives_its_one_log_or_names_its_several(tmp_path):
    (card := tmp_path / "card" / "LOGS").mkdir(parents=True)
    (card / "LASTLOG.TXT").write_text("2")
    with pytest.raises(InputError, match="holds no log"):
        read_flight(card.parent)
    (first := card / "1.csv.gz").write_bytes(gzip.compress(PLAIN.encode()))
    assert_is_the_flight(read_flight(card.parent))
    assert sha256(card.parent) == sha256(first)
    (card / "2.CSV").write_text(PLAIN)
    assert logs_in(card.parent) == [first, card / "2.CSV"]
    with pytest.raises(InputError, match=r"holds 2 logs: LOGS/1\.csv\.gz, LOGS/2\.CSV"):
        read_flight(card.parent)


def test_an_archive_of_several_logs_unpacks_inside_its_folder(ulog2csv, tmp_path):
    files = {f"px4/{path.name}": path.read_bytes() for path in ulog2csv.iterdir()}
    files |= {"../../a.csv": PLAIN, "b/a.csv": PLAIN, "/c:\\x.csv": PLAIN}
    (archive := tmp_path / "day.zip").write_bytes(zipped(files))
    with pytest.raises(InputError, match="holds 4 logs"):
        read_flight(archive)
    paths = unpack_logs(archive, tmp_path / "out")
    assert sorted(paths) == sorted((tmp_path / "out").iterdir())
    assert len(paths) == 4
    for path in paths:
        assert_is_the_flight(read_flight(path))
    archive.write_bytes(zipped({"a.csv": PLAIN, "notes.txt": "Windy."}))
    assert unpack_logs(archive, tmp_path / "none") == [archive]
    assert_is_the_flight(read_flight(archive))


def servo_log(parameters):
    rows = [
        (name, fields["TimeUS"][k] / 1e6 + 1e-9, {f: v[k] for f, v in list(fields.items())[1:]})
        for name, fields in MESSAGES.items()
        for k in range(len(fields["TimeUS"]))
    ]
    return writers.dataflash(sorted(rows, key=lambda row: row[1]), parameters)


def test_the_users_parameters_count_while_reading(read):
    assert "SERVOn_FUNCTION" in read(servo_log({"ARSPD_USE": 0})).obstacles[0]
    assert read(servo_log({n: v for n, v in SERVO.items() if n != "SERVO1_MIN"})).aileron is None
    wrong = SERVO | {"SERVO1_REVERSED": 0}
    assert_is_the_flight(flight := read(servo_log(wrong), SERVO1_REVERSED=1))
    assert flight.parameters == wrong


def test_the_commands_take_parameters_for_reading(rolltune, tmp_path):
    (tmp_path / "log").write_bytes(servo_log({"ARSPD_USE": 0}))
    flags = [word for name, value in SERVO.items() for word in ("--param", f"{name}={value}")]
    assert rolltune("export", "log", "--out", "a.csv", *flags).exit_code == 0
    assert "up to 50 ms late" in rolltune("inspect", "a.csv").output
    assert "SERVOn_FUNCTION" in rolltune("synth", "log").output
    assert "Too little flight" in rolltune("synth", "log", *flags).output
    assert "cannot change how" in rolltune("inspect", "log", "--param", "RLL_RATE_P=1").output
