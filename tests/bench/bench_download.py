"""A log download against the payload capacity of a slow, lossy link."""

import random
import tempfile
import time
from collections import deque
from dataclasses import replace
from pathlib import Path

from groundstation.link.connection import Patience, connect
from groundstation.link.download import download_log
from tests.bench.measure import finish, target, timed
from tests.support.vehicles import BadLink, vehicle

BYTES_PER_S, LATENCY_S, FRAME_BYTES, PAYLOAD_BYTES = 5760, 0.01, 109, 90


class Radio:
    """57600 baud towards the ground, with a short queue."""

    def __init__(self, port):
        self.port, self.queue, self.free_at = port, deque(), 0

    def read(self, timeout_s):
        while self.queue and self.queue[0][0] <= time.monotonic():
            self.port.write(self.queue.popleft()[1])
        return self.port.read(min(timeout_s, 0.002))

    def write(self, frame):
        self.free_at = max(self.free_at, time.monotonic()) + len(frame) / BYTES_PER_S
        self.queue.append((self.free_at + LATENCY_S, frame))

    def close(self):
        self.port.close()


content = random.Random(0).randbytes(300_000)
for firmware in ("arduplane", "px4"):
    with vehicle(
        firmware, wrap=lambda port: Radio(BadLink(port, 0, 0.02)), companion=False, speed=1
    ) as server:
        service, packets = server.autopilot.log_service, server.autopilot.log_service.packets
        service.logs.append(content)
        server.channel.intervals_ms = {0: 1000}
        # An autopilot sends only when its port has room.
        service.packets = lambda _: packets(max(8 - len(server.port.queue), 0))  # noqa: B023
        with (
            connect(replace(server.address, patience=Patience())) as link,
            tempfile.TemporaryDirectory() as folder,
        ):
            seconds, path = timed(lambda: download_log(link, None, Path(folder)))
            assert path.read_bytes() == content
    capacity = BYTES_PER_S * PAYLOAD_BYTES / FRAME_BYTES
    target(
        f"{firmware}: share of the payload capacity at 2 % loss",
        len(content) / seconds / capacity,
        least=0.85,
    )
finish()
