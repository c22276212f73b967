"""Runs under MicroPython: a board's `run`, with standard input and output as UART and clock."""

import gc
import struct
import sys

sys.path.insert(0, sys.argv[1])
from onboard import board


class Wire:
    now = steps = 0
    reply = None

    def read(self, most):
        if self.reply is not None:
            self.steps += 1
            if self.steps % 500 == 0:
                gc.collect()
            sys.stdout.buffer.write(
                struct.pack("<IH", gc.mem_alloc(), len(self.reply)) + self.reply
            )
        header = sys.stdin.buffer.read(6)
        if not header:
            sys.exit()
        self.now, size = struct.unpack("<IH", header)
        self.reply = b""
        return sys.stdin.buffer.read(size) if size else None

    def write(self, data):
        self.reply += data

    def ticks_ms(self):
        return self.now

    def sleep_ms(self, duration):
        pass


board.time = wire = Wire()
board.run(wire, stem=sys.argv[2])
