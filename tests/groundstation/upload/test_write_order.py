from itertools import permutations

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from groundstation.firmware.target import assess_cruise
from groundstation.firmware.targets import autopilot_of
from groundstation.link.connection import connect
from groundstation.upload.steps import Request, carry_out, plan_rollback, plan_upload
from groundstation.upload.write_order import safest_path
from tests.support.vehicles import BadLink, held, vehicle

# A long time constant over a high P: with the new time constant first, the loop would ring.
SLUGGISH = {"RLL2SRV_TCONST": 1.5, "RLL_RATE_FF": 1.5, "RLL_RATE_P": 0.5, "RLL_RATE_FLTT": 3.0}


@given(st.integers(0, 1000))
def test_no_order_has_a_better_worst_state(seed):
    rng, costs = np.random.default_rng(seed), {}

    def cost(state):
        return costs.setdefault(state, rng.random())

    def worst(order):
        return max(cost(frozenset(order[:count])) for count in range(1, len(order) + 1))

    order, highest = safest_path(tuple("abcde"), cost)
    assert sorted(order) == list("abcde")
    assert highest == worst(order) == min(map(worst, permutations(order)))


def test_every_state_on_the_way_there_and_back_is_safe(validated):
    def sensitivity(settings):
        autopilot, speed = autopilot_of(settings, "roll"), validated.record.setting.speed
        return assess_cruise(autopilot, settings, validated.plant, speed).sensitivity

    with (
        vehicle(wrap=lambda port: BadLink(port, 0, loss=0), companion=False) as server,
        connect(server.address) as link,
    ):
        server.autopilot.settings.update(SLUGGISH)
        old, seen = held(server, "autopilot"), []
        plan = plan_upload(Request(validated, "autopilot", ("validation",)), link)
        server.port.watch = lambda _: seen.append(held(server, "autopilot"))
        carry_out(plan, link)
        carry_out(plan_rollback(link), link)
    states = [dict(items) for items in {tuple(state.items()) for state in seen}]
    assert len(states) == 1 + sum(plan.new[name] != plan.old[name] for name in plan.new)
    assert max(map(sensitivity, states)) <= max(2, sensitivity(old))
    assert sensitivity(old | {"RLL2SRV_TCONST": plan.new["RLL2SRV_TCONST"]}) > 2
    assert plan.order[0] == "RLL2SRV_RMAX"
