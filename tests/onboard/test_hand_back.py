"""The states of the hand-back, message by message."""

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
    bench = turning(takes_modes=False).set(10, switch=1000)
    assert bench.texts == ["RT off: switch", "RT no FBWA: centre the stick"]
    assert len(bench.modes_asked) == 5
    assert 0 < bench.overrides[-1] < 1400
    assert bench.set(1, demand=CENTRE).overrides == RELEASES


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
