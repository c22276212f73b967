"""The onboard loop in a process of its own, under CPython or MicroPython, on our clock."""

import struct
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).parents[2]
HARNESS = Path(__file__).with_name("micropython_harness.py")
INTERPRETERS = {
    "CPython": [sys.executable, "-S", "-u"],
    "MicroPython": [Path(sys.executable).parent / "micropython", "-X", "heapsize=128k"],
}
STOP, BREAK = 0xFFFF, 0xFFFE


class Board:
    def __init__(self, stem, interpreter="CPython", source=ROOT):
        self.heap = []  # bytes in use after each step, under MicroPython
        self._order = None
        command = [*INTERPRETERS[interpreter], HARNESS, source, stem]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.die()
        self._process.stdout.close()
        with suppress(BrokenPipeError):
            self._process.stdin.close()

    def step(self, data, now_ms):
        if self._order:
            order, self._order = self._order, None
            return self._exchange(struct.pack("<IH", now_ms, order)) + self.step(data, now_ms)
        return self._exchange(struct.pack("<IH", now_ms, len(data)) + data)

    def _exchange(self, request):
        """A program that has ended says nothing."""
        with suppress(BrokenPipeError):
            self._process.stdin.write(request)
            self._process.stdin.flush()
        header = self._process.stdout.read(6)
        if not header:
            return b""
        used, size = struct.unpack("<IH", header)
        self.heap.append(used)
        return self._process.stdout.read(size)

    def stop(self):
        """As Ctrl-C or the service manager would."""
        self._order = STOP

    def break_down(self):
        """From now on the guard raises an exception."""
        self._order = BREAK

    def die(self):
        self._process.kill()
        self._process.wait()


class Twins(Board):
    """MicroPython flies. CPython hears the same bytes, and must send the same."""

    def __init__(self, stem):
        super().__init__(stem, "MicroPython")
        self._twin = Board(stem, "CPython")

    def __exit__(self, *_):
        super().__exit__()
        self._twin.__exit__()

    def _exchange(self, request):
        reply, twins_reply = super()._exchange(request), self._twin._exchange(request)
        assert reply == twins_reply, (reply, twins_reply)
        return reply

    def die(self):
        super().die()
        self._twin.die()
