"""The engaged loop under MicroPython's Unix port, against an earlier release's."""

import tempfile
from pathlib import Path

import numpy as np

from tests.bench.measure import finish, target
from tests.bench.release import ROOT, extract_release
from tests.support.board_costs import costs, record_steps

with tempfile.TemporaryDirectory() as name:
    steps, released = record_steps(Path(name, "steps")), extract_release(Path(name, "released"))
    pairs = [[costs(steps, tree) for tree in (ROOT, released)] for _ in range(5)]
for kind in ("step", "poll"):
    ours, theirs = np.min([[each[kind].mean(axis=0) for each in pair] for pair in pairs], axis=0)
    print(f"A {kind}: {ours[0]:.0f} bytes against {theirs[0]:.0f}")
    target(f"a {kind}: {ours[1]:.0f} µs, over the release's", ours[1] / theirs[1], most=0.5)
finish()
