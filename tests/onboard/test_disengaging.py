"""The cases of tests/firmware/test_disengaging.py, on the simulated autopilot."""

import sys

import pytest

from tests.support import disengaging
from tests.support.board import Board, Twins
from tests.support.disengaging import CAUSES, DEAD_COMPANION
from tests.support.habits import HABITS
from tests.support.simulated_plane import SimulatedPlane


@pytest.mark.skipif(sys.platform != "linux", reason="MicroPython is installed on Linux alone")
@pytest.mark.parametrize("name", CAUSES)
def test_letting_go_adds_little_bank_under_cpython_and_micropython(name, tmp_path):
    outcome = disengaging.fly(SimulatedPlane().pilot(), CAUSES[name], Twins, tmp_path)
    outcome.check(CAUSES[name])


@pytest.mark.skipif(sys.platform != "linux", reason="MicroPython is installed on Linux alone")
def test_a_small_heap_loads_its_gains_however_it_is_laid_out(tmp_path):
    """The length of a path shifts every allocation after it."""
    for length in range(1, 100, 8):
        stem = disengaging.stored(tmp_path / ("x" * length), {"RT_TIME_MAX": 9, "RT_K_PHI": 1})
        with Twins(stem) as board:
            board.step(b"", 0)
            assert board.heap


def test_a_dead_companion_without_the_mix_rolls_the_aircraft_over(tmp_path):
    outcome = disengaging.fly(SimulatedPlane().pilot(), DEAD_COMPANION, Board, tmp_path)
    assert outcome.added_deg > 60


@pytest.mark.parametrize("habit", HABITS)
def test_habit(habit, tmp_path):
    habit(SimulatedPlane().pilot(), tmp_path)
