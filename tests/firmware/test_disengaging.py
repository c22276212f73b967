"""Every cause of letting go, on real ArduPlane. With `-s`, it prints the table of the docs."""

from dataclasses import replace

import pytest

from tests.firmware.arduplane import COMPANION_SETTINGS
from tests.support import disengaging
from tests.support.board import Board
from tests.support.disengaging import CAUSES, DEAD_COMPANION
from tests.support.habits import HABITS


@pytest.fixture
def pilot(arduplane):
    arduplane.parameters |= COMPANION_SETTINGS
    with arduplane.flying() as pilot:
        yield pilot


@pytest.mark.parametrize("name", CAUSES)
def test_letting_go_adds_little_bank(name, pilot, tmp_path):
    outcome = disengaging.fly(pilot, CAUSES[name], Board, tmp_path)
    print(f"\n{name}: {outcome}")
    outcome.check(CAUSES[name])


@pytest.mark.parametrize("mode", [6, 7], ids=["FBWB", "CRUISE"])
def test_the_other_safe_modes(mode, pilot, tmp_path):
    cause = replace(CAUSES["switch off"], loop={"RT_SAFE_MODE": mode}, modes=(mode,))
    outcome = disengaging.fly(pilot, cause, Board, tmp_path)
    print(f"\nswitch off, to mode {mode}: {outcome}")
    outcome.check(cause)


def test_a_dead_companion_without_the_mix_rolls_the_aircraft_over(pilot, tmp_path):
    outcome = disengaging.fly(pilot, DEAD_COMPANION, Board, tmp_path)
    print(f"\ndead companion: {outcome}")
    assert outcome.added_deg > 60


@pytest.mark.parametrize("habit", HABITS)
def test_habit(habit, pilot, tmp_path):
    habit(pilot, tmp_path)
