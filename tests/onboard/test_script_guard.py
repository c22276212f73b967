"""The Lua script's guard."""

import numpy as np
import pytest

from onboard import script
from onboard.parameters import single
from sim.autopilot.scripting import FOLDER
from tests.support.scripted import GUARD, ScriptedFlight


def singles(**values):
    return {name: single(value) for name, value in values.items()}


SOUND = singles(RLL_RATE_P=0.45, RLL_RATE_D=0.012, RLL_RATE_FLTT=5, PTCH_RATE_P=0.7, YAW2SRV_DAMP=1)
RINGING = {
    "roll": singles(RLL_RATE_P=3.5, RLL2SRV_TCONST=0.3),
    "pitch": singles(PTCH_RATE_P=5, PTCH_RATE_D=0.01),
    "yaw": singles(YAW2SRV_DAMP=45),
}
DEFAULTS = singles(RLL_RATE_P=0.08, RLL_RATE_D=0, RLL_RATE_FLTT=3, PTCH_RATE_P=0.04, YAW2SRV_DAMP=0)


def held(flight, names=DEFAULTS):
    return {name: flight.settings[name] for name in names}


@pytest.mark.parametrize("slew_limit", [150, 0])
@pytest.mark.parametrize("axis", RINGING)
def test_gains_that_ring_are_gone_within_3_s(axis, slew_limit):
    limits = {"RLL_RATE_SMAX": slew_limit, "PTCH_RATE_SMAX": slew_limit}
    flight = ScriptedFlight(settings=limits)
    old = held(flight, RINGING[axis])
    flight.upload(RINGING[axis])
    flight.autopilot.restart_scripts()
    flight.fly(1)
    flight.settings |= RINGING[axis]
    took_s = flight.fly(6, until=script.WENT_BACK)
    assert (flight.texts[-1], took_s < 3) == (f"{script.WENT_BACK}{axis} rang", True), took_s
    flight.fly(1)
    assert held(flight, old) == old == {n: flight.autopilot.parameters.stored[n] for n in old}
    assert script.CAUSES[flight.settings["RTS_WENT_BACK"]] == f"{axis} rang"


def test_sound_gains_stay_in_gusts_at_full_stick_and_through_the_test():
    flight = ScriptedFlight(guarded=SOUND, gustiness=2.5)
    flight.fly(30)
    chance = np.random.default_rng(0)
    for channel, size, period_s in ((1, 400, 1.5), (1, 150, 0.16), (2, 400, 0.5), (4, 300, 0.25)):
        for side in (1, -1) * round(3 / period_s):
            flight.channels[channel] = 1500 + side * size
            flight.fly(period_s * chance.uniform(0.9, 1.1))
        del flight.channels[channel]
        flight.fly(5)
    flight.sortie.aircraft.gustiness = 0.5
    flight.fly(10)
    flight.start_test()
    flight.fly(25)
    assert (flight.texts[-1], flight.settings["RTS_GUARDED"]) == (script.TEST_STARTED, 7)


def test_the_switch_puts_the_old_set_back_even_in_the_middle_of_a_test():
    flight = ScriptedFlight(guarded=SOUND)
    flight.start_test()
    flight.fly(1)
    flight.channels[GUARD] = 1900
    assert flight.fly(0.1, until=f"{script.WENT_BACK}switch") is not None
    assert (held(flight), flight.settings["RC1_TRIM"]) == (DEFAULTS, 1500)
    flight.fly(1)
    flight.autopilot.reboot()
    assert held(flight) == DEFAULTS


def test_a_later_tune_is_never_undone():
    flight = ScriptedFlight(guarded=SOUND)
    flight.settings |= RINGING["roll"]
    assert flight.fly(5, until=script.WENT_BACK) is None
    flight.channels[GUARD] = 1900
    assert flight.fly(0.1, until="RT has no old gains") is not None
    assert held(flight, RINGING["roll"]) == RINGING["roll"]


@pytest.mark.parametrize(
    "damage",
    [
        (b"end\n", b""),
        (b"RLL_RATE_D", b"NO_SUCH_NAME"),
        (b" 5\n", b" x\n"),
        (b"format 1", b"format 2"),
        (b" 5\n", b"\n"),
    ],
)
def test_a_damaged_set_is_not_used_in_part(damage):
    flight = ScriptedFlight(guarded=SOUND)
    files, path = flight.autopilot.card.files, f"{FOLDER}/{script.SET_FILE}"
    files[path] = files[path].replace(*damage)
    flight.autopilot.restart_scripts()
    flight.fly(0.2)
    flight.channels[GUARD] = 1900
    flight.fly(0.2)
    assert (held(flight), flight.settings["RTS_GUARDED"]) == (SOUND, 0)
