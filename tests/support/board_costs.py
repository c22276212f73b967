"""What the engaged loop costs under MicroPython, on the streams that it asks for."""

import struct
import subprocess
from pathlib import Path

import numpy as np

from tests.support.board import INTERPRETERS, ROOT
from tests.support.loop_bench import Bench

SLOW_STREAMS = {"HEARTBEAT", "VFR_HUD"}  # at 10 Hz
MEASURED = 250  # the last steps, all engaged


def record_steps(path):
    steps = []

    class Recording(Bench):
        def exchange(self, sent):
            steps.append(struct.pack("<IH", self.now, len(sent)) + sent)
            return super().exchange(sent)

    bench = Recording().set(1, switch=2000)
    for step in range(300):
        bench.set(0.02, roll=0.1 * np.sin(step / 20), silent=SLOW_STREAMS if step % 5 else set())
    path.write_bytes(b"".join(steps))
    return path


def costs(recorded, unit, source=ROOT):
    """Of each step and of each poll, in "bytes" allocated or in "microseconds"."""
    command = [*INTERPRETERS["MicroPython"], Path(__file__).with_name("step_cost.py")]
    lines = subprocess.check_output([*command, source, recorded, unit]).splitlines()
    return np.loadtxt(lines[-MEASURED:], unpack=True)
