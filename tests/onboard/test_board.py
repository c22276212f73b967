"""The main.py of the docs, on a UART with the limits of real boards."""

import re
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from pymavlink.dialects.v20 import common as mavlink

from onboard import board

DOCS = Path(__file__).parents[2] / "docs" / "onboard.md"


def test_the_documented_main_py_runs_on_an_stm32_and_loses_nothing_to_a_small_buffer(
    monkeypatch, tmp_path
):
    codec, sent = mavlink.MAVLink(None, 1, 1), bytearray()
    inputs = [mavlink.MAVLink_heartbeat_message(1, 3, 0, 0, 3, 3).pack(codec)]

    class Uart:
        # STM32's keywords are the fewest: it has no `txbuf`.
        def __init__(self, bus, baudrate, *, flow=0, timeout=0, timeout_char=0, rxbuf=64):
            assert timeout == 0

        def read(self, most):
            return inputs.pop() if inputs else sys.exit()

        def write(self, data):
            sent.extend(data[:50])
            return len(data[:50])

    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "machine", SimpleNamespace(UART=Uart))
    monkeypatch.setattr(board, "time", SimpleNamespace(ticks_ms=lambda: 0, sleep_ms=lambda ms: 0))
    with pytest.raises(SystemExit):
        exec(re.search(r"```python\n(.*?)```", DOCS.read_text("utf-8"), re.S)[1], {})
    kinds = [message.get_type() for message in codec.parse_buffer(sent)]
    assert (kinds[0], kinds[-4:]) == ("HEARTBEAT", ["COMMAND_LONG"] * 4)
