"""Running the loop on a MicroPython board. Call `run` from the board's main.py."""

import time

from onboard.loop import Loop
from onboard.mavlink import Signer
from onboard.parameters import Parameters
from onboard.store import Store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def run(uart: "Any", key: bytes | None = None, system: int = 0, stem: str = "rolltune") -> None:
    """`uart` must not block on reading. `key` is the 32-byte signing key, if there is one."""
    loop = Loop(Parameters(Store(stem)), Signer(key) if key else None, system)
    try:
        while True:
            _exchange(loop, uart)
    finally:
        uart.write(loop.release())
        while loop.engagement.has_aileron:
            _exchange(loop, uart)


def _exchange(loop: Loop, uart: "Any") -> None:
    clock: Any = time  # with MicroPython's additions
    received = uart.read(512) or b""
    reply = loop.step(received, clock.ticks_ms())
    if reply:
        uart.write(reply)
    if not received:
        clock.sleep_ms(1)
