"""Parameter files as ground stations save them, and as editors save them again."""

import json

import pytest

from groundstation.errors import InputError
from groundstation.logs.parameter_file import is_parameter_file, read_parameter_file

VALUES = {"RLL_RATE_P": 0.15, "SERVO1_TRIM": 1480}
FILES = {
    "Mission Planner": "#NOTE: 1/2/2026\nACRO_LOCKING,1\nRLL_RATE_P,0.15\nSERVO1_TRIM,1480 # us\n",
    "MAVProxy": "ACRO_LOCKING  1.000000\nRLL_RATE_P    0.150000\nSERVO1_TRIM   1480.000000\n",
    "QGroundControl": "# Vehicle-Id Component-Id Name Value Type\n1\t1\tRLL_RATE_P\t0.15\t9\n"
    "1\t154\tRLL_RATE_P\t7\t9\n1\t1\tSERVO1_TRIM\t1480\t4\n",
    "a German spreadsheet": '"RLL_RATE_P";"0,15";\n"SERVO1_TRIM";"1480";\n',
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("station", FILES)
def test_each_form_is_known_by_its_content(station, encoding, tmp_path):
    (path := tmp_path / "saved.txt").write_text(FILES[station], encoding, newline="\r\n")
    assert is_parameter_file(path)
    assert read_parameter_file(path) == VALUES


def test_no_log_is_taken_for_one(bin_log, tmp_path):
    (table := tmp_path / "flight.csv").write_text("time_s,roll_rad\n0,0.1\n0.02,0.2\n")
    assert not is_parameter_file(table)
    assert not is_parameter_file(bin_log)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("RLL_RATE_P,0.1\nRLL_RATE_I,\n", "line 2"),
        ("RLL_RATE_P,0.1\nRLL_RATE_P,0.2\n", "needs one value"),
        ('SERVO1_MAX,"1,900"\n', "thousands or decimals"),
        ("SERVO1_MAX;1.900\n", "thousands or decimals"),
        ("RLL_RATE_P,nan\n", "a number"),
        ("ATC_RAT_RLL_P,0.1\n", "no parameter of roll or pitch"),
    ],
)
def test_a_doubtful_file_is_refused(text, problem, tmp_path):
    (path := tmp_path / "plane.param").write_text(text)
    with pytest.raises(InputError, match=problem):
        read_parameter_file(path)


def test_among_the_logs_it_counts_like_the_flag(rolltune, bin_log, tmp_path):
    (path := tmp_path / "plane.param").write_text("RLL_RATE_P,0.2\nRLL_RATE_I,0.25\nLOG_REPLAY,0\n")
    result = json.loads(rolltune("synth", path, bin_log, "--param=RLL_RATE_I=0.3", "--json").stdout)
    assert result["setting"]["given"] == {"RLL_RATE_P": 0.2, "RLL_RATE_I": 0.3}
    assert "Give the flight's log with it" in rolltune("synth", path).output


@pytest.mark.parametrize("name", ["mp.param", "qgc.params"])
def test_an_outside_file_gives_now_against_new(name, rolltune, outside_logs):
    paths = (outside_logs / "faults" / each for each in ("no_parameters.bin.xz", name))
    roll = json.loads(rolltune("synth", *paths, "--axis=both", "--json").stdout)
    for result in (roll, roll["pitch"]):
        assert result["current"]["parameters"] != result["autopilot"]["parameters"]
