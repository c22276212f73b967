"""A sortie on a real link, in real time or in lockstep with a controller at the other end."""

import os
import select
import threading
import time
from contextlib import suppress

from onboard.host.ports import Port
from sim.aircraft import STEP_S
from sim.sortie import Sortie

LOG_PACKETS_PER_PASS = 50
LOCKSTEP_PATIENCE_S = 1.0


class PtyPort:
    """A pseudo-terminal, whose other end `device` looks like a serial port."""

    def __init__(self) -> None:
        import tty

        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        self.device = os.ttyname(self._theirs)

    def read(self, timeout_s: float) -> bytes:
        ready = select.select([self._ours], [], [], timeout_s)[0]
        return os.read(self._ours, 65_535) if ready else b""

    def write(self, data: bytes) -> None:
        # As on a wire, what nobody reads is lost.
        with suppress(BlockingIOError):
            os.write(self._ours, data)

    def close(self) -> None:
        os.close(self._ours)
        os.close(self._theirs)


class Server:
    """`speed` is a multiple of real time. In lockstep, each override brings the next step."""

    def __init__(
        self,
        sortie: Sortie,
        port: Port,
        speed: float = 1,
        lockstep: bool = False,
        version: int = 2,
        key: bytes | None = None,
    ) -> None:
        self.sortie, self.port, self.speed, self._lockstep = sortie, port, speed, lockstep
        self.channel = sortie.autopilot.add_channel(version, key)
        self._due = time.monotonic()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def _flush(self) -> None:
        for frame in self.channel.take():
            self.port.write(frame)

    def step(self) -> None:
        """Answers the link until the next step is due, and takes that step."""
        autopilot = self.sortie.autopilot
        in_step, heard = self._lockstep and autopilot.overrides.active, autopilot.overrides.count
        wait_s = LOCKSTEP_PATIENCE_S if in_step else STEP_S / self.speed
        self._due = max(self._due, time.monotonic() - 0.1) + wait_s
        while True:
            for packet in (packets := autopilot.log_service.packets(LOG_PACKETS_PER_PASS)):
                self.channel.send(packet)
            self._flush()
            left = max(self._due - time.monotonic(), 0)
            autopilot.receive(self.channel, self.port.read(min(left, 0.002) if packets else left))
            if in_step and autopilot.overrides.count > heard:
                self._due = time.monotonic()
            if time.monotonic() >= self._due:
                break
        self.sortie.step()
        self._flush()

    def _run(self) -> None:
        while not self._stop.is_set():
            self.step()

    def __enter__(self) -> "Server":
        """Serves in the background."""
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join()
        self.port.close()
        self.sortie.autopilot.channels.remove(self.channel)
