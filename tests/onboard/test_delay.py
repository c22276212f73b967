from collections import deque

import pytest

from onboard.parameters import Parameters
from onboard.store import Store
from tests.support.loop_bench import Bench


class SlowWire(Bench):
    """What the loop says arrives some steps late."""

    def __init__(self, steps):
        self._on_the_way = deque([b""] * steps)
        super().__init__()

    def exchange(self, sent):
        self._on_the_way.append(super().exchange(sent))
        return self._on_the_way.popleft()


@pytest.mark.parametrize("steps", [0, 2, 5])
def test_the_loop_measures_its_delay_and_keeps_it_once_disarmed(steps, tmp_path):
    bench = SlowWire(steps)
    parameters = bench.loop.parameters
    parameters._store = Store(str(tmp_path / "p"))
    bench.set(1, switch=2000).set(4, swing=0.05)
    reports = [each.value for each in bench.of("NAMED_VALUE_FLOAT") if each.name == "RT_DELAY"]
    assert reports[-1] == 20 * (steps + 1)

    bench.set(3, switch=1000)
    assert not list(tmp_path.iterdir())
    bench.set(2, armed=False)
    assert Parameters(Store(str(tmp_path / "p"))).get("RT_DELAY") == reports[-1]
    assert parameters.set("RT_DELAY", 1, 0) == "read-only"
