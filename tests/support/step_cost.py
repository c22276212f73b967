"""Under MicroPython: replays recorded steps, and prints what each costs, a line for each.

Each step with data is followed by a poll with none, as on a board.
"""

import gc
import struct
import sys
import time

sys.path.insert(0, sys.argv[1])
from onboard.loop import Loop
from onboard.parameters import Parameters


def allocated(loop, data, now):
    gc.collect()
    before = gc.mem_alloc()
    loop.step(data, now)
    return gc.mem_alloc() - before


def microseconds(loop, data, now):
    """Garbage collections count, where they fall."""
    started = time.ticks_us()
    loop.step(data, now)
    return time.ticks_diff(time.ticks_us(), started)


def main():
    cost = {"bytes": allocated, "microseconds": microseconds}[sys.argv[3]]
    loop = Loop(Parameters())
    loop.parameters.active.update({"RT_K_PHI": 1.0, "RT_K_P": 0.1})
    with open(sys.argv[2], "rb") as recorded:
        while header := recorded.read(6):
            now, size = struct.unpack("<IH", header)
            print(cost(loop, recorded.read(size), now), cost(loop, b"", now + 1))
    assert loop.engagement.engaged


main()
