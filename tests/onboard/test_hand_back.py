"""The states of the hand-back, message by message."""

import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.loop_bench import CENTRE, FBWA, MANUAL, Bench

RELEASES = [0] * 5
HELD = 1840  # two thirds of the stick: 30° of bank
RTL = 11


def turning(takes_modes=True, **settings):
    bench = Bench(**settings).set(1, switch=2000, demand=HELD, roll=0.52, takes_modes=takes_modes)
    assert bench.texts == ["RT engaged"]
    return bench


@pytest.mark.parametrize(("mode", "name"), [(5, "FBWA"), (6, "FBWB"), (7, "CRUISE")])
def test_it_releases_only_once_the_safe_mode_is_confirmed(mode, name):
    bench = turning(takes_modes=False)
    bench.loop.parameters.active["RT_SAFE_MODE"] = mode
    bench.set(0.3, switch=1000)
    assert (set(bench.overrides), bench.modes_asked) == ({CENTRE}, [mode] * 3)
    bench.set(1, mode=mode)
    assert (bench.texts, bench.overrides[-5:]) == (["RT now in " + name], RELEASES)
    assert not bench.modes_asked


def test_a_steeper_bank_limit_is_let_in_slowly():
    overrides = turning(LIM_ROLL_CD=6500).set(4, rate=6).overrides
    banks = [65 * (pwm - CENTRE) / (2000 - CENTRE) for pwm in overrides]
    assert (banks[1], banks[100]) == pytest.approx((30, 40), abs=0.3)
    assert overrides[-5:] == RELEASES


def test_without_the_safe_mode_it_levels_the_wings_until_the_stick_is_centred():
    bench = turning(takes_modes=False).set(8, switch=1000)
    assert bench.texts == ["RT off: switch", "RT no FBWA: centre the stick"]
    assert len(bench.modes_asked) == 5
    assert 0 < bench.overrides[-1] < 1400
    assert 0 not in bench.set(0.1, demand=CENTRE).overrides + bench.set(0.5, demand=1100).overrides
    assert bench.set(1, demand=CENTRE).overrides[-6:].count(0) == 5


@pytest.mark.parametrize("stick", [1050, 1950, 0])
def test_a_stick_that_was_centred_at_the_fault_is_not_released_once_it_is_over(stick):
    bench = turning(takes_modes=False).set(1, demand=CENTRE).set(0.1, switch=1000)
    assert 0 not in bench.set(2, demand=stick).overrides


@pytest.mark.parametrize("swing", [1.5, 0.4])
def test_holding_is_guarded_and_ends(swing):
    bench = turning(takes_modes=False).set(1, switch=1000, roll=0).set(4, swing=swing)
    assert bench.texts[0].startswith("RT aileron neutral: ")
    assert set(bench.run(4.8).overrides) == {CENTRE}
    assert bench.run(0.4).texts == ["RT the stick is aileron now"]
    assert not bench.run(1).overrides


def test_a_law_that_may_have_caused_the_fault_does_not_level_the_wings():
    assert set(turning(takes_modes=False).set(2, rate=6).overrides) == {CENTRE}


def test_a_silent_receivers_stick_is_never_released_and_the_override_ends():
    bench = turning(takes_modes=False).set(8.2, frozen=True)
    assert 0 not in bench.overrides
    assert not bench.run(1).overrides


@pytest.mark.parametrize("steps", [0, 3, 40])
def test_a_mode_of_the_pilots_or_a_failsafes_is_left_alone(steps):
    bench = turning(takes_modes=False).set(0.02 * steps, switch=1000).set(1, mode=RTL)
    assert (bench.overrides, bench.modes_asked) == (RELEASES, [])


def test_the_end_of_an_injection_leaves_the_pilot_in_manual():
    bench = Bench()
    bench.loop.parameters.active["RT_INJECT"] = 1
    bench.set(1, switch=2000).set(1, switch=1000)
    assert (bench.overrides, bench.mode) == (RELEASES, MANUAL)


def test_an_error_that_lasts_cannot_stop_the_hand_back():
    bench = turning()
    bench.loop.vehicle.hear = None
    assert "TypeError" in bench.run(3.1).texts[0]
    assert (set(bench.overrides), bench.mode) == ({CENTRE}, FBWA)
    assert not bench.run(1).overrides


EVENTS = st.fixed_dictionaries(
    {},
    optional={
        "switch": st.sampled_from([1000, 1500, 2000]),
        "mode": st.sampled_from([MANUAL, FBWA, RTL]),
        "demand": st.sampled_from([0, 1000, CENTRE, 2000]),
        "roll": st.sampled_from([0, 0.5, 2]),
        "takes_modes": st.booleans(),
        "takes_overrides": st.booleans(),
    },
)


@given(st.lists(st.tuples(st.sampled_from([0.02, 0.1, 0.6]), EVENTS), max_size=6))
def test_whatever_happens_a_silent_receiver_ends_the_overrides(events):
    bench = turning()
    for seconds, state in events:
        bench.set(seconds, **state)
        assert all(pwm == 0 or 1000 <= pwm <= 2000 for pwm in bench.overrides)
        assert "Error" not in "".join(bench.texts)
    bench.loop.parameters.active["RT_RC_FROZEN"] = 1
    assert not bench.set(4.3, frozen=True).run(0.1).overrides


@pytest.mark.parametrize("seed", range(60))
def test_the_hand_back_keeps_its_promises(seed):
    """With random sticks, modes and faults, checked at every step."""
    chance, bench = random.Random(seed), turning(takes_modes=seed % 4 == 0)
    faults = [{"switch": 1000}, {"rate": 6}, {"armed": False}, {"silent": {"VFR_HUD"}}]
    bench.set(chance.choice([0.02, 0.3]), demand=chance.choice([CENTRE, HELD, 1100]))
    vars(bench).update(chance.choice(faults))
    while bench.loop.engagement.engaged:
        bench.run(0.02)
    sticks, has_left_manual, has_released = [bench.demand], bench.mode != MANUAL, False
    for step in range(550):
        if chance.random() < 0.05:
            bench.demand = chance.choice([0, CENTRE, chance.randint(1000, 2000), 1000, 2000])
        if chance.random() < 0.01:
            bench.roll, bench.swing = chance.uniform(-1.5, 1.5), chance.choice([0, 0.3])
        if chance.random() < 0.001:
            bench.mode = chance.choice([MANUAL, FBWA, RTL])
        has_left_manual |= bench.mode != MANUAL
        sticks.append(bench.demand)
        sent = bench.run(0.02).overrides
        is_upset = abs(bench.loop.vehicle.roll) > math.radians(70)

        assert step < 25 or not bench.modes_asked
        assert step < 505 or not sent
        assert "Error" not in "".join(bench.texts)
        if 0 in sent and not (has_left_manual or has_released):
            assert all(abs(pwm - CENTRE) < 26 for pwm in sticks[-9:])
        if is_upset and not has_left_manual:
            assert set(sent) <= {CENTRE, 0}
        assert not has_released or set(sent) <= {0}
        has_released |= 0 in sent
