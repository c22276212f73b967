"""Elevator, rudder, the pitch demand, and what a log shows of the onboard loop."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from groundstation.logs import read_flight
from tests.support import writers

COMMANDS = {"aileron": 0.3, "elevator": -0.2, "rudder": 0.1}
LAYOUTS = {"plain": (4, 19, 21), "elevons": (77, 78, 21), "V-tail": (4, 79, 80)}


def mixed(gain, offset):
    """By SERVOn_FUNCTION, as ArduPlane mixes."""
    aileron, elevator, rudder = COMMANDS.values()
    across, along = 1 + max(offset, 0) / 100, 1 - min(offset, 0) / 100
    return {
        4: aileron,
        19: elevator,
        21: rudder,
        77: gain * (along * elevator - across * aileron),
        78: gain * (along * elevator + across * aileron),
        79: gain * (along * elevator + across * rudder),
        80: gain * (along * elevator - across * rudder),
    }


def outputs(layout, reversals=(False,) * 3, gain=0.5, offset=0):
    parameters, pulses = {"MIXING_GAIN": gain, "MIXING_OFFSET": offset}, []
    for n, (function, is_reversed) in enumerate(zip(LAYOUTS[layout], reversals, strict=True), 1):
        servo = {"FUNCTION": function, "REVERSED": is_reversed}
        servo |= {"MIN": 1000, "TRIM": 1450, "MAX": 2000}
        parameters |= {f"SERVO{n}_{key}": value for key, value in servo.items()}
        share = mixed(gain, offset)[function] * (-1 if is_reversed else 1)
        pulses.append(round(1450 + share * (550 if share > 0 else 450)))
    return parameters, pulses


def servo_bin(parameters, pulses):
    rows = [("RCOU", t, {f"C{n}": p for n, p in enumerate(pulses, 1)}) for t in (1, 1.04, 1.08)]
    return writers.dataflash(rows, parameters)


def servo_tlog(parameters, pulses):
    servos = {f"servo{n}_raw": pulse for n, pulse in enumerate(pulses, 1)}
    rows = [("ATTITUDE", 1, {}), ("SERVO_OUTPUT_RAW", 1, servos), ("ATTITUDE", 1.04, {})]
    return writers.tlog(rows, parameters)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("surfaces") / "log"

    def of(content):
        path.write_bytes(content)
        return read_flight(path)

    return of


@given(
    st.sampled_from([servo_bin, servo_tlog]),
    st.sampled_from(list(LAYOUTS)),
    st.tuples(*[st.booleans()] * 3),
    st.floats(0.5, 1.2),
    st.integers(-50, 50),
)
def test_every_layout_gives_back_the_three_commands(read, write, layout, reversals, gain, offset):
    flight = read(write(*outputs(layout, reversals, gain, offset)))
    found = {surface: flight.signals[surface].values[0] for surface in COMMANDS}
    assert found == pytest.approx(COMMANDS, abs=0.003)


@pytest.mark.parametrize("write", [servo_bin, servo_tlog])
@pytest.mark.parametrize(
    ("more", "is_stale"),
    [
        ({}, True),
        ({"BRD_IO_ENABLE": 0}, False),
        ({f"P{n}": 0 for n in range(600)}, False),
        ({f"P{n}": 0 for n in range(600)} | {"BRD_IO_ENABLE": 1}, True),
    ],
)
def test_outputs_are_stale_unless_the_board_has_no_io_processor(write, more, is_stale, read):
    parameters, pulses = outputs("plain")
    expected = dict.fromkeys(COMMANDS, 0.05) if is_stale else {}
    assert read(write(parameters | more, pulses)).staleness_s == expected


def test_pitch_and_its_demand_share_a_datum(read):
    """In trimmed flight at half throttle, with the nose where it is wanted: 3 + 2 + 1 degrees."""
    parameters = {"PTCH_TRIM_DEG": 2, "KFF_THR2PTCH": 2}
    onboard = [("ATT", 1, {"Pitch": 6, "DesPitch": 3}), ("AETR", 1, {"Thr": 50})]
    sent = [
        ("ATTITUDE", 1, {"pitch": np.radians(4)}),
        ("NAV_CONTROLLER_OUTPUT", 1, {"nav_pitch": 3}),
        ("VFR_HUD", 1, {"throttle": 50}),
    ]
    for content in (writers.dataflash(onboard, parameters), writers.tlog(sent, parameters)):
        flight = read(content)
        found = np.degrees([flight.pitch.values[0], flight.pitch_demand.values[0]])
        assert found == pytest.approx([6, 6])


def test_a_log_without_named_values_still_shows_the_onboard_loop(read):
    texts = {2: "SRC=1/191:RT engaged", 4: "SRC=1/191:RT off: switch"}
    rows = []
    for t in np.arange(1, 6, 0.5):
        rows += [("RCIN", t, {"C6": 1700}), ("RCI2", t, {"OMask": 4 + 2 * (2 <= t < 4)})]
        rows += [("MSG", t, {"Message": texts[t]})] if t in texts else []
    stick = {"RCMAP_ROLL": 2, "RC2_MIN": 1100, "RC2_TRIM": 1500, "RC2_MAX": 1900, "RC2_REVERSED": 1}
    flight = read(writers.dataflash(rows, stick))
    assert flight.texts == ((2, "RT engaged"), (4, "RT off: switch"))
    for flag in (flight.engaged, flight.overridden):
        assert flag.held(np.array([1.5, 3, 4.5])).tolist() == [0, 1, 0]
    assert set(flight.demand_stick.values) == {-0.5}


def test_the_onboard_loops_parameters_are_kept_apart_from_the_autopilots(read):
    report = {"param_id": "RT_INJECT", "param_value": 2, "component": 191}
    rows = [("ATTITUDE", 1, {}), ("PARAM_VALUE", 1, report), ("ATTITUDE", 1.02, {})]
    flight = read(writers.tlog(rows, {"RLL_RATE_P": 0.5}))
    assert flight.parameters == {"RLL_RATE_P": 0.5}
    assert flight.onboard_parameters == ((pytest.approx(1.01, abs=0.01), "RT_INJECT", 2),)
