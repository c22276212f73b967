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
    clock: Any = time  # with MicroPython's additions
    try:
        while True:
            _exchange(loop, uart, clock)
    finally:
        _write(loop.release(), uart, clock)
        while loop.engagement.has_aileron:
            _exchange(loop, uart, clock)


def _exchange(loop: Loop, uart: "Any", clock: "Any") -> None:
    received = uart.read(512) or b""
    _write(loop.step(received, clock.ticks_ms()), uart, clock)
    if not received:
        clock.sleep_ms(1)


def _write(data: bytes, uart: "Any", clock: "Any") -> None:
    """A UART takes only what its buffer has room for. If it takes nothing, the rest is lost."""
    while data:
        taken = uart.write(data)
        if not taken:
            return
        data = data[taken:]
        if data:
            clock.sleep_ms(1)
