"""The closing of a Windows console, taken as Ctrl-Break.

Windows tells a program by calling a handler in a new thread, and ends the program when that
returns, or after about five seconds. Python's own handler returns at once.
"""

import ctypes
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

CTRL_CLOSE_EVENT = 2


@contextmanager
def closing_as_break() -> Iterator[None]:
    """Raises SIGBREAK, and holds the end off until the block is left. Elsewhere it does nothing."""
    if sys.platform != "win32":
        yield
        return
    is_left = threading.Event()

    def hold_off(event: int) -> bool:
        if event != CTRL_CLOSE_EVENT:
            return False
        signal.raise_signal(signal.SIGBREAK)
        return is_left.wait()

    handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(hold_off)
    ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
    try:
        yield
    finally:
        is_left.set()  # first, since a handler cannot be removed while it runs
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, False)
