"""The engaged loop under MicroPython's Unix port, against an earlier release's."""

import tempfile
from pathlib import Path

import numpy as np

from tests.bench.measure import finish, target
from tests.bench.release import ROOT, extract_release
from tests.support.board_costs import costs, record_steps

RUNS = 25

with tempfile.TemporaryDirectory() as name:
    steps, released = record_steps(Path(name, "steps")), extract_release(Path(name, "released"))
    trees = ROOT, released
    sizes = np.mean([costs(steps, "bytes", tree) for tree in trees], axis=-1)
    runs = [[costs(steps, "microseconds", tree) for tree in trees] for _ in range(RUNS)]
# Every run does the same work in a step, so its least time is the one that nothing disturbed.
times = np.min(runs, axis=0).mean(axis=-1)
for kind, size, (ours, theirs) in zip(("step", "poll"), sizes.T, times.T, strict=True):
    print(f"A {kind}: {size[0]:.0f} bytes against {size[1]:.0f}")
    target(f"a {kind}: {ours:.0f} µs, over the release's", ours / theirs, most=0.5)
finish()
