"""The loop against a stand-in for the autopilot that is built from pymavlink alone."""

import math

import pytest
from pymavlink.dialects.v20 import common as mavlink

from onboard.loop import Loop
from onboard.parameters import Parameters
from onboard.ticks import PERIOD

SETTINGS = {
    "RCMAP_ROLL": 1,
    "RCMAP_THROTTLE": 3,
    "RC_OVERRIDE_TIME": 0.2,
    "THR_FS_VALUE": 950,
    "SYSID_MYGCS": 250,
}
SETTINGS |= {"RC1_MIN": 1000, "RC1_TRIM": 1520, "RC1_MAX": 2000, "RC1_REVERSED": 0}


class Bench:
    """Its clock starts just before the wrap, and attributes say what it sends."""

    def __init__(self, **settings):
        self.loop, self.settings = Loop(Parameters()), SETTINGS | settings
        self.loop.parameters.active |= {"RT_K_PHI": 1.0, "RT_K_P": 0.1}
        self.codec, self.station = mavlink.MAVLink(None, 3, 1), mavlink.MAVLink(None, 255, 190)
        self.now, self.boot_ms, self.boot_step = PERIOD - 3500, 5000, 20
        self.roll = self.rate = self.swing = self.mode = 0
        self.airspeed, self.armed, self.switch, self.demand, self.throttle, self.rssi = (
            20,
            True,
            1000,
            1520,
            1500,
            200,
        )
        self.silent, self.frozen, self.extra, self.heard = set(), False, b"", []
        self.run(3)

    def _messages(self):
        elevator = 1500 if self.frozen else 1500 + self.boot_ms % 7
        channels = [1520, elevator, self.throttle, 1500, 1000, self.demand, self.switch] + [0] * 11
        roll = self.roll + self.swing * math.sin(self.boot_ms / 120)
        yield mavlink.MAVLink_heartbeat_message(1, 3, 128 * self.armed, self.mode, 4, 3)
        yield mavlink.MAVLink_attitude_message(self.boot_ms, roll, 0, 0, self.rate, 0, 0)
        yield mavlink.MAVLink_rc_channels_message(self.boot_ms, 8, *channels, self.rssi)
        yield mavlink.MAVLink_vfr_hud_message(self.airspeed, 0, 0, 0, 0, 0)

    def run(self, seconds):
        self.heard = []
        for _ in range(round(seconds * 50)):
            self.now, self.boot_ms = (self.now + 20) % PERIOD, self.boot_ms + self.boot_step
            sent = b"".join(
                m.pack(self.codec) for m in self._messages() if m.get_type() not in self.silent
            )
            sent, self.extra = sent + self.extra, b""
            self.heard += (replies := self.codec.parse_buffer(self.loop.step(sent, self.now)) or [])
            for name in (m.param_id for m in replies if m.get_type() == "PARAM_REQUEST_READ"):
                if name in self.settings:
                    self.extra += mavlink.MAVLink_param_value_message(
                        name.encode(), self.settings[name], 9, 1, 0
                    ).pack(self.codec)
        return self

    def set(self, seconds=0.1, **state):
        vars(self).update(state)
        return self.run(seconds)

    def of(self, kind):
        return [message for message in self.heard if message.get_type() == kind]

    @property
    def overrides(self):
        return [message.chan1_raw for message in self.of("RC_CHANNELS_OVERRIDE")]

    @property
    def texts(self):
        return [message.text for message in self.of("STATUSTEXT")]


@pytest.mark.parametrize("reverse", [0, 1])
def test_it_overrides_the_roll_channel_alone_as_the_ground_station(reverse):
    bench = Bench(RC1_REVERSED=reverse)
    assert not bench.overrides
    assert bench.set(3, switch=2000, roll=-0.2).texts == ["RT engaged"]
    last = bench.of("RC_CHANNELS_OVERRIDE")[-1]
    assert (bench.overrides[0], len(bench.overrides)) == (1520, 150)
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
    (text,) = bench.set(within_s, **fault).texts
    assert reason in text
    assert bench.overrides[-1] == 0
    assert set(bench.set(3, **sound).overrides) <= {0}
    assert not bench.run(1).overrides
    bench.set(30 if "boot_step" in fault else 0.1, switch=1000)
    assert bench.set(switch=2000).texts == ["RT engaged"]


def test_the_switch_the_time_limit_an_exception_and_a_shutdown_each_release():
    bench = Bench().set(switch=2000).set(switch=1000)
    assert (bench.texts, bench.overrides[0]) == (["RT off: switch"], 0)
    bench.loop.parameters.active["RT_TIME_MAX"] = 5
    assert bench.set(5.2, switch=2000).texts == ["RT engaged", "RT off: time limit"]
    bench.set(switch=1000).set(switch=2000).loop.engagement._law = None
    assert "AttributeError" in bench.run(0.02).texts[0]
    assert bench.overrides == [0]
    bench.set(switch=1000).set(switch=2000)
    assert bench.codec.parse_buffer(bench.loop.release())[0].chan1_raw == 0


@pytest.mark.parametrize(
    ("settings", "values", "state", "reason"),
    [
        ({}, {"RT_K_PHI": 0}, {}, "no gains"),
        ({}, {"RT_DEMAND_CH": 7}, {}, "clash"),
        ({"RC_OVERRIDE_TIME": 3}, {}, {}, "RC_OVERRIDE_TIME"),
        ({"RC1_TRIM": 2000}, {}, {}, "roll channel"),
        ({"SYSID_MYGCS": 0}, {}, {}, "cannot read"),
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
