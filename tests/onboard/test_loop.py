"""Engaging, refusing and noticing faults."""

import math
from itertools import pairwise

import pytest
from pymavlink.dialects.v20 import common as mavlink

from onboard.loop import Loop
from tests.support.loop_bench import CENTRE, FBWA, MANUAL, Bench


@pytest.mark.parametrize("reverse", [0, 1])
def test_it_overrides_the_roll_channel_alone_as_the_ground_station(reverse):
    bench = Bench(RC1_REVERSED=reverse)
    assert not bench.overrides
    assert bench.set(3, switch=2000, roll=-0.2).texts == ["RT engaged"]
    last = bench.of("RC_CHANNELS_OVERRIDE")[-1]
    assert len(bench.overrides) == 150
    assert last.chan1_raw == (1520 - 104 if reverse else 1520 + 96)
    assert (last.get_srcSystem(), last.target_system) == (250, 3)
    assert {getattr(last, f"chan{n}_raw") for n in range(2, 9)} == {65535}
    reports = {m.name: m.value for m in bench.set(0.2, demand=2000).of("NAMED_VALUE_FLOAT")}
    assert reports["RT_DEMAND"] == pytest.approx(-45 if reverse else 45)


FAULTS = [
    ({"armed": False}, "not armed", 0.02),
    ({"mode": 5}, "not in MANUAL", 0.02),
    ({"roll": math.nan}, "non-finite", 0.02),
    ({"rate": math.inf}, "non-finite", 0.02),
    ({"airspeed": math.nan}, "non-finite", 0.02),
    ({"roll": -1.3}, "bank limit", 0.02),
    ({"rate": 6}, "rate limit", 0.02),
    ({"throttle": 900}, "RC link lost", 0.02),
    ({"throttle": 950}, "RC link lost", 0.02),
    ({"takes_overrides": False, "demand": 1700}, "late or ignored", 0.02),
    ({"rssi": 0}, "RC link lost", 0.02),
    ({"demand": 0}, "channel is dead", 0.02),
    ({"silent": {"ATTITUDE"}}, "attitude is stale", 0.1),
    ({"boot_step": 0}, "attitude is stale", 0.1),
    ({"boot_step": 10}, "attitude is stale", 0.25),
    ({"boot_step": 50}, "slower than 50 Hz", 0.1),
    ({"silent": {"RC_CHANNELS"}}, "RC channels are stale", 0.3),
    ({"silent": {"VFR_HUD"}}, "airspeed is stale", 1),
    ({"silent": {"HEARTBEAT"}}, "heartbeat lost", 1.5),
    ({"swing": 0.3}, "oscillation", 3),
    ({"frozen": True}, "RC frozen", 5.1),
]


@pytest.mark.parametrize(("fault", "reason", "within_s"), FAULTS)
def test_a_fault_hands_the_aileron_back_and_latches(fault, reason, within_s):
    bench = Bench().set(1, switch=2000)
    sound = {name: getattr(bench, name) for name in fault}
    assert reason in bench.set(within_s, **fault).texts[0]
    bench.set(3, **sound)
    assert bench.mode == (MANUAL if "mode" in fault else FBWA)
    assert not bench.set(1, mode=MANUAL).overrides
    bench.set(30 if "boot_step" in fault else 0.1, switch=1000)
    assert bench.set(switch=2000).texts == ["RT engaged"]


def test_it_is_not_engaged_until_its_override_is_echoed_and_then_starts_from_the_stick():
    bench = Bench().set(0.4, switch=2000, takes_overrides=False, roll=0.5, demand=1600)
    assert not bench.texts
    assert max(abs(pwm - 1600) for pwm in bench.overrides) <= 8
    assert bench.set(1, takes_overrides=True).texts == ["RT engaged"]
    assert max(abs(b - a) for a, b in pairwise(bench.overrides)) < 20
    assert bench.overrides[-1] < 1400


@pytest.mark.parametrize("moving", [0, 1, 3, 8])
def test_a_stick_is_not_taken_for_the_echo(moving):
    bench = Bench().set(switch=2000, takes_overrides=False)
    texts = []
    for step in range(60):
        texts += bench.set(0.02, demand=CENTRE + moving * step).texts
    assert texts == ["RT refused: overrides are ignored"]
    assert bench.mode == MANUAL


def test_the_station_failsafe_needs_a_real_station_throughout():
    bench = Bench(FS_GCS_ENABL=1).set(switch=1000, has_station=True)
    assert bench.set(6, switch=2000).texts == ["RT engaged"]
    assert "FS_GCS_ENABL" in bench.set(5.1, has_station=False).texts[0]


@pytest.mark.parametrize(
    ("settings", "values", "state", "reason"),
    [
        ({}, {"RT_K_PHI": 0}, {}, "no gains"),
        ({}, {"RT_DEMAND_CH": 7}, {}, "clash"),
        ({"RC_OVERRIDE_TIME": 3}, {}, {}, "RC_OVERRIDE_TIME"),
        ({"RC1_TRIM": 2000}, {}, {}, "roll channel"),
        ({"SYSID_MYGCS": 0}, {}, {}, "cannot read"),
        ({"FS_GCS_ENABL": 1}, {}, {}, "no ground station"),
        ({"FLTMODE_GCSBLOCK": 1 << FBWA}, {}, {}, "bars FBWA"),
        ({"RC3_REVERSED": 1, "THR_FS_VALUE": 1500}, {}, {}, "RC link lost"),
        ({}, {}, {"armed": False}, "not armed"),
    ],
)
def test_it_does_not_engage_unless_all_is_well(settings, values, state, reason):
    bench = Bench(**settings)
    bench.loop.parameters.active |= values
    assert reason in bench.set(switch=2000, **state).texts[0]
    assert not bench.overrides + bench.set(1, armed=True).overrides


def test_a_loop_that_starts_with_the_switch_on_stays_off():
    bench = Bench().set(switch=2000)
    bench.loop = Loop(bench.loop.parameters)
    assert not bench.run(4).overrides


@pytest.mark.parametrize(
    ("switch", "component", "value"), [(1000, 191, 2), (2000, 191, 1), (1000, 0, 1)]
)
def test_a_write_must_name_the_loop_and_find_it_disengaged(switch, component, value):
    bench = Bench().set(switch=switch)
    bench.set(
        extra=mavlink.MAVLink_param_set_message(3, component, b"RT_K_PHI", 2, 9).pack(bench.station)
    )
    assert bench.loop.parameters.get("RT_K_PHI") == value


def test_injection_rides_on_the_stick_within_its_size():
    bench = Bench()
    bench.loop.parameters.active |= {"RT_K_PHI": 0, "RT_INJECT": 1, "RT_INJECT_SIZE": 0.1}
    commands = bench.set(10, switch=2000, demand=1760).overrides
    assert (min(commands), max(commands)) == (1712, 1808)


def test_a_loop_that_is_told_its_vehicle_ignores_others():
    bench = Bench()
    bench.loop = Loop(bench.loop.parameters, system=4)
    assert not bench.run(3).set(switch=2000).overrides
