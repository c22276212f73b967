"""How often a review is right, over simulated pairs of flights in gusts whose truth is known."""

import tempfile
from collections import Counter
from pathlib import Path

from tests.bench.measure import finish, target
from tests.support.flight_pairs import fly_pair, tally

SEEDS = range(1400, 1450)  # the review's rules and limits were set on others


def report(name, counts):
    def percent(part, whole):
        return f"{name}: {part}, % of {counts[whole]} {whole}", 100 * counts[part] / counts[whole]

    target(*percent("wrong", "changed"), most=3)
    target(*percent("called changed", "unchanged"), most=5)
    target(*percent("called an oscillation", "sound"), most=0)
    return percent("found", "clear")


logged, bare = Counter(), Counter()
for seed in SEEDS:
    with tempfile.TemporaryDirectory() as name:
        flights = fly_pair(seed, Path(name))
    logged += tally(*flights)
    bare += tally(*flights, with_parameters=False)
    if (seed + 1) % 10 == 0:
        print(f"{seed + 1 - SEEDS[0]} of {len(SEEDS)} aircraft", flush=True)
target(*report("with parameters", logged), least=80)
# Without them there is no model, and the error in gusts cannot be compared between flights.
print("{}: {:.3g}".format(*report("without parameters", bare)))
finish()
