import sys

import pytest

from tests.support.board_costs import costs, record_steps

# On the 64-bit Unix port, whose objects are about twice the size of a board's.
MOST_BYTES_A_STEP = 4800


@pytest.mark.skipif(sys.platform != "linux", reason="MicroPython is installed on Linux alone")
def test_a_step_allocates_little_and_an_idle_poll_nothing(tmp_path):
    steps, polls = costs(record_steps(tmp_path / "steps"), "bytes")
    assert 0 < steps.mean() < MOST_BYTES_A_STEP
    assert not polls.any()
