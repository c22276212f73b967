"""A board's `run`, with standard input and output as UART and clock. CPython can run it too."""

import gc
import struct
import sys

sys.path.insert(0, sys.argv[1])
from onboard import board, guard

# In place of a size.
STOP, BREAK = 0xFFFF, 0xFFFE
heap_used = getattr(gc, "mem_alloc", lambda: 0)


def broken(*_):
    raise ValueError


class Wire:
    now = steps = 0
    reply = None

    def read(self, most):
        if self.reply is not None:
            self.steps += 1
            if self.steps % 500 == 0:
                gc.collect()
            sys.stdout.buffer.write(struct.pack("<IH", heap_used(), len(self.reply)) + self.reply)
        self.reply = None
        header = sys.stdin.buffer.read(6)
        if not header:
            sys.exit()
        self.now, size = struct.unpack("<IH", header)
        self.reply = b""
        if size == STOP:
            raise SystemExit
        if size == BREAK:
            guard.Guard.envelope = broken
            return None
        return sys.stdin.buffer.read(size) if size else None

    def write(self, data):
        self.reply = (self.reply or b"") + data

    def ticks_ms(self):
        return self.now

    def sleep_ms(self, duration):
        pass


board.time = wire = Wire()
board.run(wire, stem=sys.argv[2])
