"""Under MicroPython: replays recorded steps, and prints the cost of the last ones as JSON.

Each step with data is followed by a poll with none, as on a board.
"""

import gc
import json
import struct
import sys
import time

sys.path.insert(0, sys.argv[1])
from onboard.loop import Loop
from onboard.parameters import Parameters

MEASURED = 250


def cost(loop, data, now):
    before, started = gc.mem_alloc(), time.ticks_us()
    loop.step(data, now)
    took = time.ticks_diff(time.ticks_us(), started)
    return gc.mem_alloc() - before, took


def main():
    loop = Loop(Parameters())
    loop.parameters.active.update({"RT_K_PHI": 1.0, "RT_K_P": 0.1})
    steps, polls = [], []
    with open(sys.argv[2], "rb") as recorded:
        while header := recorded.read(6):
            now, size = struct.unpack("<IH", header)
            data = recorded.read(size)
            gc.collect()
            steps.append(cost(loop, data, now))
            polls.append(cost(loop, b"", now + 1))
    costs = {"step": steps[-MEASURED:], "poll": polls[-MEASURED:]}
    print(json.dumps({"engaged": loop.engagement.engaged, "costs": costs}))


main()
