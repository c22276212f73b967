"""Tables that keep their signals in other ways than one column each."""

import io
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from groundstation.errors import InputError, Refusal
from groundstation.logs import Column, MappingNeeded, read_flight, table_columns
from groundstation.logs.cruise import find_cruise
from groundstation.logs.loading import load_logs
from groundstation.logs.quaternion import roll_and_pitch
from groundstation.logs.tabular.mapping import NO_COLUMN, load_mapping, mapping_text, parse_flags
from groundstation.logs.wrong_signals import tiny_command
from synth.axes import AXES

T = np.arange(400) / 50
TRUTH = {
    "roll": 0.6 * np.sin(T),
    "pitch": 0.2 * np.sin(2 * T),
    "roll_rate": 0.6 * np.cos(T),
    "aileron": 0.4 * np.sin(3 * T),
    "elevator": 0.3 * np.cos(2 * T),
    "rudder": 0.2 * np.cos(5 * T),
}
ROLL, PITCH, RATE, AILERON, ELEVATOR, RUDDER = TRUTH.values()
PLAIN = {"time_s": T, "roll_rad": ROLL, "roll_rate_rad_s": RATE, "aileron": AILERON}


def table(columns, by=","):
    rows = zip(*columns.values(), strict=True)
    return "\n".join(by.join(map(str, row)) for row in [columns, *rows]).replace("nan", "")


def assert_gives(flight, names, tolerance=1e-9):
    for name in names.split():
        np.testing.assert_allclose(flight.signals[name].values, TRUTH[name], atol=tolerance)


@given(st.floats(-3.1, 3.1), st.floats(-1.5, 1.5), st.floats(-3.1, 3.1), st.floats(0.98, 1.02))
def test_a_quaternion_gives_scipys_angles(roll, pitch, yaw, length):
    x, y, z, w = length * Rotation.from_euler("ZYX", [yaw, pitch, roll]).as_quat()
    assert roll_and_pitch(w, x, y, z) == pytest.approx((roll, pitch), abs=1e-9)


def test_plotjugglers_export_of_a_ros_flying_wing(read):
    """Each topic has rows of its own, and the axes are forward, left and up."""
    x, y, z, w = Rotation.from_euler("ZYX", np.c_[T, -PITCH, ROLL]).as_quat().T
    imu = {"/imu/q/w": w, "/imu/q/x": x, "/imu/q/y": y, "/imu/q/z": z, "/imu/rate/x": RATE}
    left, right = 1500 + 400 * (ELEVATOR - AILERON), 1500 - 400 * (ELEVATOR + AILERON)
    gap = np.nan * T
    columns = {"__time": np.c_[T, T + 0.004].ravel() + 1.7e9}
    columns |= {name: np.c_[values, gap].ravel() for name, values in imu.items()}
    columns |= {"/rc/out[0]": np.c_[gap, left].ravel(), "/rc/out[1]": np.c_[gap, right].ravel()}
    flight = read(
        table(columns),
        "quaternion=/imu/q/w,/imu/q/x,-/imu/q/y,-/imu/q/z",
        "roll_rate=/imu/rate/x:rad/s",
        "left_elevon=/rc/out[0]:us:1100,1500,1900",
        "right_elevon=-/rc/out[1]:us:1100,1500,1900",
    )
    assert_gives(flight, "roll pitch roll_rate aileron elevator")
    assert flight.aileron.t[0] - flight.roll.t[0] == pytest.approx(0.004, abs=1e-6)
    assert flight.notes == ()


def test_inavs_csv_needs_only_its_servos_named(read):
    columns = {"loopIteration": 20 * np.arange(400), "time (us)": np.round(1e6 * T)}
    columns |= {"gyroADC[0]": np.degrees(RATE), "attitude[0]": 10 * np.degrees(ROLL)}
    columns |= {"attitude[1]": -10 * np.degrees(PITCH), "servo[3]": 1500 + 500 * AILERON}
    text = table(columns | {"flightModeFlags (flags)": ["ARM|ANGLE"] * 400}, ", ")
    with pytest.raises(MappingNeeded, match="left_elevon") as raised:
        read(text)
    assert len(raised.value.problems) == 1
    assert_gives(read(text, "aileron=servo[3]:us:1000,1500,2000"), "roll pitch roll_rate aileron")


def test_paparazzis_csv_has_lists_in_its_cells(read):
    commands = [f"5000,{9600 * command:.0f},0" for command in AILERON]
    columns = {"Time": T, "ATTITUDE:phi": ROLL, "IMU_GYRO:gp": 4096 * RATE}
    flight = read(
        table(columns | {"COMMANDS:values": commands}, "\t"),
        "time=Time:s",
        "roll=ATTITUDE:phi:rad",
        f"roll_rate=IMU_GYRO:gp:{1 / 4096}rad/s",
        "aileron=COMMANDS:values[2]:1:9600",
    )
    assert_gives(flight, "roll roll_rate aileron", 1e-4)


def test_a_v_tail_and_two_ailerons(read):
    halves = {"a": -20 * AILERON + 3, "b": 20 * AILERON + 3}
    halves |= {"l": ELEVATOR + RUDDER, "r": ELEVATOR - RUDDER, "aileron": 0 * T}
    flags = ["left_aileron=a:deg:20", "right_aileron=b:deg:20", "left_vtail=l", "right_vtail=r"]
    assert_gives(read(table(PLAIN | halves), *flags), "aileron elevator rudder")


@pytest.mark.parametrize(
    ("flags", "problem"),
    [
        (["left_elevon=aileron"], "No column is recognised as right_elevon"),
        (["quaternion=far,far,far,far"], "roll 'far'.* impossible values"),
        (["roll=degrees:rad"], "roll 'degrees'.* impossible values; check its unit"),
        (["left_elevon=far", "right_elevon=aileron"], "beyond full travel"),
        (["roll=words:deg"], "no numbers, but text like 'level'"),
        (["quaternion=a,b"], "four columns"),
    ],
)
def test_a_mapping_that_cannot_be_right_says_why(flags, problem, read):
    with pytest.raises(InputError, match=problem):
        read(
            table(PLAIN | {"far": 9 + T, "degrees": np.degrees(ROLL), "words": ["level"] * 400}),
            *flags,
        )


def manoeuvres(layout):
    """Three of them, each with a clock from zero. The second has no airspeed."""
    runs = [{"t": T, "phi": ROLL + n, "p": RATE, "da": AILERON, "v": 20 + T} for n in (0, 0.1, 0.2)]
    stream = io.BytesIO()
    if layout == "7.3":
        with h5py.File(stream, "w", userblock_size=512) as file:
            for field in runs[0]:
                parts = [
                    file.create_dataset(f"#refs#/{field}{n}", data=run[field][None]).ref
                    for n, run in enumerate(runs)
                ]
                file.create_dataset(f"run/{field}", data=[parts], dtype=h5py.ref_dtype)
        return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + stream.getvalue()[128:]
    if layout == "array":
        rows = [tuple(run.values()) for run in runs]
        variables = {"run": np.array(rows, [(field, object) for field in runs[0]])}
    else:
        del runs[1]["v"]
        variables = dict(zip(("run1", "run2", "run10"), runs, strict=True))
    scipy.io.savemat(stream, variables)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("layout", "star"), [("own", "run*"), ("array", "run.*"), ("7.3", "run.*")]
)
def test_one_struct_for_each_manoeuvre(layout, star, read):
    flags = [f"time={star}.t:s", f"roll={star}.phi:rad", "roll_rate=p:rad/s", "airspeed=v:m/s"]
    flight = read(manoeuvres(layout), *flags)
    np.testing.assert_allclose(flight.roll.values, np.r_[ROLL, ROLL + 0.1, ROLL + 0.2])
    assert [round(end - start) for start, end in find_cruise(flight).segments] == [8, 8, 8]
    assert ("run2.v" in flight.notes[-1]) == (layout == "own")


def test_manoeuvres_are_not_joined_unasked(read):
    with pytest.raises(MappingNeeded, match=r"one manoeuvre.* as in \*\.phi") as raised:
        read(manoeuvres("own"), "roll=phi:rad")
    assert "*.t" in raised.value.columns


def test_what_is_left_out_makes_one_note_and_stays_in_the_form(read, tmp_path):
    more = {"ias": 20 + T, "theta": PITCH, "elevator_deg": T, "alt_m": 1e6 + T, "lat": T, "Lat.": T}
    flight = read(table(PLAIN | more))
    assert flight.notes == (
        "Left out: airspeed, pitch (unit not stated); elevator (travel not stated); latitude "
        "(several columns could be it); altitude (empty or impossible). To use one, map its column "
        "and unit.",
    )
    form = table_columns(tmp_path / "log", {"pitch": Column("theta", "rad")})
    assert (form.columns, form.problems) == ([*PLAIN, *more], [])
    assert (form.recognised["airspeed"], form.recognised["pitch"].unit) == (Column("ias"), "rad")


def test_a_recognised_column_can_be_left_out_and_format_3_keeps_that(tmp_path):
    mapping = load_mapping(Path(__file__).parents[2] / "fixtures" / "mapping-3.toml")
    assert mapping == {"roll": Column("roll_rad", "rad"), "airspeed": NO_COLUMN}
    (kept := tmp_path / "kept").write_text(mapping_text(mapping))
    assert load_mapping(kept) == mapping
    (path := tmp_path / "log").write_text(table(PLAIN | {"airspeed_m_s": 20 + T}))
    assert read_flight(path).airspeed
    flight = read_flight(path, mapping)
    assert (flight.airspeed, flight.notes) == (None, ())
    with pytest.raises(MappingNeeded, match="The roll rate is needed"):
        read_flight(path, {"roll_rate": NO_COLUMN})


@pytest.mark.parametrize(
    ("flag", "cause"),
    [
        ("aileron=da:rad:0,4531", "reads as 2 numbers"),
        ("aileron=da:rad:-0.45", "above zero"),
        ("aileron=da:us:1900,1500,1100", "must rise"),
        ("roll=roll_rad:rad:25", "Only a control surface"),
        ("aileron=da:rad:25", "25° is 0.4363 rad"),
        ("aileron=da:rad:-25,0,25", "25° is 0.4363 rad"),
    ],
)
def test_a_wrong_travel_is_told_by_its_own_cause(flag, cause, read):
    with pytest.raises(InputError, match=cause):
        read(table(PLAIN | {"da": 0.4363 * AILERON}), flag)


def test_degrees_that_are_called_radians_still_match_their_travel(read):
    assert_gives(read(table(PLAIN | {"da": 25 * AILERON}), "aileron=da:rad:25"), "aileron")


def test_a_tiny_command_is_a_wrong_scale_only_if_the_aircraft_follows_it(read):
    log = table(PLAIN | {"da": 0.5 * RATE, "still": 0.01 * AILERON})
    for flag, count in (("da:deg:25", 1), ("da:%", 1), ("da:rad:0.44", 0), ("still:1", 0)):
        assert len(tiny_command(read(log, f"aileron={flag}"), AXES["roll"])) == count


def test_a_missing_signal_is_laid_to_its_column_and_not_to_the_logging_rate(read):
    flight = read(table(PLAIN | {"theta": PITCH, "elevator": ELEVATOR}))
    with pytest.raises(Refusal) as raised:
        find_cruise(flight, axis=AXES["pitch"])
    absent, left_out = raised.value.reasons
    assert absent.startswith("The log has no pitch rate. Next time, log it; or map its column")
    assert "pitch angle was left out: unit not stated" in left_out
    assert "Hz" not in str(raised.value)


def test_a_mapping_is_for_tables_and_is_refused_without_one(bin_log, tmp_path):
    (path := tmp_path / "table").write_text(table(PLAIN))
    mapping = {"roll": Column("roll_rad", sign=-1)}
    with pytest.raises(InputError, match="defines its own signals"):
        load_logs([bin_log], mapping)
    native, mapped = load_logs([bin_log, path], mapping)
    assert (native.mapping, mapped.flight.roll.values[50]) == (None, -ROLL[50])
    np.testing.assert_array_equal(native.flight.roll.values, read_flight(bin_log).roll.values)


def test_mapping_format_2_loads_and_a_later_one_is_refused(tmp_path):
    fixture = Path(__file__).parents[2] / "fixtures" / "mapping-2.toml"
    expected = parse_flags(
        [
            "time=run*.t:ms",
            "quaternion=q[1],q[2],-q[3],-q[4]",
            "roll_rate=gyro[1]:0.061deg/s",
            "left_elevon=s1:us:1100,1500,1900",
            "right_elevon=-s2:ddeg:250",
        ]
    )
    assert load_mapping(fixture) == expected
    (path := tmp_path / "m").write_text(mapping_text(expected))
    assert load_mapping(path) == expected
    path.write_text("format = 4")
    with pytest.raises(InputError, match="Upgrade"):
        load_mapping(path)
