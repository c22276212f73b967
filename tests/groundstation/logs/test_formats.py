"""One simulated flight in every format, and every format damaged."""

import bz2
import gzip
import io
import lzma
import subprocess
import sys
import zipfile
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io
from pymavlink import mavutil
from pyulog.ulog2csv import convert_ulog2csv

from groundstation.errors import InputError
from groundstation.logs import read_flight
from groundstation.logs.loading import load_log
from groundstation.logs.tabular.plain_csv import plain_csv
from groundstation.pipeline import Tuning, Weights, synthesize
from groundstation.tuning.analysis import analyse
from groundstation.tuning.tune import tune
from tests.support import writers

TUNING = Tuning(Weights((4, 0.1, 1), 4))
NO_IO_PROCESSOR = writers.tlog([], {"BRD_IO_ENABLE": 0})
MAVLOGDUMP = [
    sys.executable,
    Path(sys.executable).with_name("mavlogdump.py"),
    "--format",
    "csv",
    "--types",
]


def saved(save):
    save(stream := io.BytesIO())
    return stream.getvalue()


def matlab_73(stream, columns):
    with h5py.File(stream, "w", userblock_size=512) as file:
        for name, values in columns.items():
            file[f"log/{name}"] = values[None]
    stream.seek(0)
    stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def workbook(stream, columns):
    (book := openpyxl.Workbook()).active.append(["Flight 3"])
    for row in (list(columns), *np.column_stack([*columns.values()]).tolist()):
        book.active.append(row)
    book.save(stream)


def zipped(stream, content):
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("logs/00000001.BIN", content)


def mission_planner_csv(tlog):
    for m in iter(mavutil.mavlink_connection(str(tlog)).recv_msg, None):
        fields = ";".join(
            f"{name};{value}" for name, value in list(m.to_dict().items())[1:]
        ).replace(".", ",")
        kind = f"mavlink_{m.get_type().lower()}_t"
        yield f"2026-01-01T00:00:00;FD;1C;0;0;A;1;1;1E;{kind};{fields};;Len;40\r\n"


@pytest.fixture(scope="module")
def files(flown, bin_log, tmp_path_factory):
    """Their names say nothing of their formats."""
    flight, binary, folder = (
        read_flight(bin_log),
        bin_log.read_bytes(),
        tmp_path_factory.mktemp("formats"),
    )
    (tlog := folder / "source.tlog").write_bytes(NO_IO_PROCESSOR + flown.tlogs[0])
    table = np.genfromtxt(io.BytesIO(csv := plain_csv(flight)), delimiter=",", names=True)
    columns = {name: table[name] for name in table.dtype.names[:5]}
    messages = "ATTITUDE,SERVO_OUTPUT_RAW,VFR_HUD,PARAM_VALUE,HEARTBEAT"
    contents = {
        "bin": binary,
        "text": writers.text_log(bin_log),
        "tlog": tlog.read_bytes(),
        "mavlogdump": subprocess.check_output([*MAVLOGDUMP, messages, tlog]),
        "mission planner": "".join(mission_planner_csv(tlog)).encode(),
        "old ulog": writers.ulog(writers.px4_topics(flight, modern=False)),
        "new ulog": writers.ulog(writers.px4_topics(flight, modern=True)),
        "vtol ulog": writers.ulog(writers.px4_topics(flight, modern=True, vtol=True)),
        "csv": csv,
        "mat": saved(lambda stream: scipy.io.savemat(stream, {"log": columns})),
        "mat 7.3": saved(lambda stream: matlab_73(stream, columns)),
        "xlsx": saved(lambda stream: workbook(stream, columns)),
        "zip": saved(lambda stream: zipped(stream, binary)),
        "gzip": gzip.compress(csv),
        "bzip2": bz2.compress(binary),
        "xz": lzma.compress(tlog.read_bytes(), preset=1),
    }
    paths = {name: folder / f"{index}.log" for index, name in enumerate(contents)}
    for name, path in paths.items():
        path.write_bytes(contents[name])
    paths |= {name: tmp_path_factory.mktemp("folder") for name in FOLDERS}
    convert_ulog2csv(str(paths["new ulog"]), None, str(paths["ulog2csv"]), ",", None, None)
    for name in ("ATT", "IMU", "AETR", "ARSP"):
        (paths["csv per message"] / f"{name}.csv").write_bytes(
            subprocess.check_output([*MAVLOGDUMP, name, bin_log])
        )
    return paths


FILES = [
    "bin",
    "text",
    "tlog",
    "mavlogdump",
    "mission planner",
    "old ulog",
    "new ulog",
    "vtol ulog",
]
PACKED = {"zip": "bin", "gzip": "csv", "bzip2": "bin", "xz": "tlog"}
FILES += ["csv", "mat", "mat 7.3", "xlsx", *PACKED]
FOLDERS = ["ulog2csv", "csv per message"]


@pytest.fixture(scope="module")
def expected(bin_log):
    return tune(analyse([load_log(bin_log)]), TUNING).result


@pytest.mark.parametrize("name", PACKED)
def test_a_packed_log_reads_as_its_content(name, files):
    assert plain_csv(read_flight(files[name])) == plain_csv(read_flight(files[PACKED[name]]))


@pytest.mark.parametrize("name", [name for name in FILES[1:] if name not in PACKED] + FOLDERS)
def test_every_format_gives_the_same_gains(name, files, expected, tmp_path):
    result = synthesize([files[name]], TUNING, out=tmp_path).result
    assert (result["verdict"], result["logs"][0]["notes"]) == ("pass", [])
    assert result["data"]["airspeed_m_s"] == pytest.approx(
        expected["data"]["airspeed_m_s"], rel=0.01
    )
    for gain, (low, high) in expected["gain_intervals"].items():
        assert low < result["gains"][gain] < high


@pytest.mark.parametrize("name", ["text", "old ulog", "new ulog", "vtol ulog", "csv", *FOLDERS])
def test_every_format_gives_the_elevator_and_the_rudder(name, files):
    flight, expected = read_flight(files[name]), read_flight(files["bin"])
    for signal in ("elevator", "rudder", "pitch", "pitch_rate"):
        t, values = expected.signals[signal].t[5:-5], expected.signals[signal].values[5:-5]
        np.testing.assert_allclose(flight.signals[signal].at(t), values, atol=1e-5)


def damaged(content, rng):
    place = int(rng.integers(len(content) if rng.random() < 0.6 else 2000))
    size = int(rng.integers(1, 5000))
    sprinkled = np.frombuffer(content, np.uint8).copy()
    sprinkled[rng.integers(len(content), size=size // 20)] = rng.integers(256, size=size // 20)
    runs = (
        content[:place] + run + content[place + size :]
        for run in (bytes(size), rng.bytes(size), b"")
    )
    return [content[:place], sprinkled.tobytes(), *runs]


@pytest.mark.parametrize("name", FILES)
def test_damage_gives_a_result_or_a_clear_error_and_no_chatter(
    name, files, expected, tmp_path, capfd
):
    path, content = tmp_path / "damaged", files[name].read_bytes()
    for seed in range(3):
        for variant in damaged(content, np.random.default_rng([seed, FILES.index(name)])):
            path.write_bytes(variant)
            try:
                result = (
                    tune(analyse([load_log(path)]), TUNING).result
                    if seed == 0 and name not in PACKED
                    else read_flight(path) and {}
                )
            except InputError as error:
                result = {"reasons": error.args}
            if result.get("verdict") == "pass":
                assert result["gains"]["k_phi"] == pytest.approx(
                    expected["gains"]["k_phi"], rel=0.15
                )
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("name", ["bin", "text", "tlog", "new ulog", "csv"])
@pytest.mark.parametrize(
    "filling", [bytes(20_000), np.random.default_rng(0).bytes(20_000)], ids=["zeros", "garbage"]
)
def test_what_follows_a_long_run_of_damage_is_read(name, filling, files, tmp_path):
    content, whole = files[name].read_bytes(), read_flight(files[name])
    (path := tmp_path / "x").write_bytes(content[:100_001] + filling + content[120_001:])
    flight = read_flight(path)
    assert flight.roll_rate.t[-1] == whole.roll_rate.t[-1]
    assert len(flight.roll_rate.t) > 0.85 * len(whole.roll_rate.t)
    assert flight.notes


def test_a_damaged_ulog_info_message_costs_nothing_else(files, tmp_path):
    content, whole = files["new ulog"].read_bytes(), read_flight(files["new ulog"])
    for sound, spoilt in (
        (b"char[5] note", b"double  note"),
        (b"uint32_t ver_sw", b"\xff\xfeint\xc3__ver_sw_"),
    ):
        (path := tmp_path / "x").write_bytes(content.replace(sound, spoilt))
        assert len(read_flight(path).roll_rate.t) == len(whole.roll_rate.t)


def test_a_ulog_may_be_cut_at_any_byte_of_its_definitions(files, tmp_path):
    content = files["new ulog"].read_bytes()
    for cut in range(16, 600):
        (tmp_path / "x").write_bytes(content[:cut])
        assert read_flight(tmp_path / "x").aileron is None


def test_values_are_identical_to_pymavlinks(files, monkeypatch):
    monkeypatch.setattr("groundstation.files.source.CHUNK_BYTES", 10_007)
    gyro = [(m.TimeUS / 1e6, m.GyrX) for m in writers.dataflash_messages(files["bin"], type="IMU")]
    rate = read_flight(files["bin"]).roll_rate
    np.testing.assert_array_equal(np.c_[rate.t, rate.values], gyro)
    link = mavutil.mavlink_connection(str(files["tlog"].with_name("source.tlog")))
    attitude = [
        (m.time_boot_ms / 1e3, m.roll) for m in iter(lambda: link.recv_match(type="ATTITUDE"), None)
    ]
    roll = read_flight(files["tlog"]).roll
    np.testing.assert_array_equal(np.c_[roll.t, roll.values], attitude)
