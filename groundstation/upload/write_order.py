"""The order in which to write an autopilot's gains, since each takes effect at once.

Of all the orders, it is the one whose worst state on the way has the lowest sensitivity peak.
The way back is the same, reversed.
"""

import heapq
import math
from collections.abc import Callable
from functools import cache

from groundstation.errors import Refusal
from groundstation.firmware.conditions import Speed
from groundstation.firmware.target import Parameters, Values, assess
from groundstation.firmware.targets import conditions_of, control_of
from synth.attitude.margins import MAX_SENSITIVITY
from synth.attitude.uncertain_plant import UncertainPlant

Order = tuple[str, ...]


def safest_path(names: Order, cost: Callable[[frozenset[str]], float]) -> tuple[Order, float]:
    """`cost` is that of having written some of `names`. Gives the order, and its highest cost."""
    frontier: list[tuple[float, int, Order]] = [(0.0, len(names), ())]
    reached: set[frozenset[str]] = set()
    while True:
        worst, left, order = heapq.heappop(frontier)
        if not left:
            return order, worst
        for name in names:
            state = frozenset((*order, name))
            if name not in order and state not in reached:
                reached.add(state)
                heapq.heappush(frontier, (max(worst, cost(state)), left - 1, (*order, name)))


def write_order(
    values: Values, present: Parameters, plant: UncertainPlant, speed: Speed
) -> tuple[Order, bool]:
    """For one axis. Also whether every state on the way is safe, or no worse than at an end."""
    autopilot = control_of(present, plant.axis.name)
    of_loop = autopilot.names[plant.axis.name].gain_set
    gains = tuple(n for n in values if n in of_loop and values[n] != present.get(n))
    conditions = conditions_of(plant, present, speed)

    @cache
    def sensitivity(written: frozenset[str]) -> float:
        mixed = {**present, **{name: values[name] for name in written}}
        try:
            return max(found.sensitivity for found in assess(autopilot, mixed, plant, conditions))
        except Refusal:  # a present value that cannot fly
            return math.inf

    # Any state that is safe is as good as another, which keeps the search short.
    good_enough = max(MAX_SENSITIVITY, sensitivity(frozenset(gains)))
    order, worst = safest_path(gains, lambda written: max(sensitivity(written), good_enough))
    limits = tuple(name for name in values if name not in gains)
    return limits + order, worst <= max(good_enough, sensitivity(frozenset()))
