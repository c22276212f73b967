"""A closed terminal, or a request to stop, taken as Ctrl-C."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from types import FrameType

from onboard.host.console import closing_as_break

# Windows has no SIGHUP, and nothing else has SIGBREAK.
NAMES = ("SIGHUP", "SIGTERM", "SIGBREAK")


@contextmanager
def hangup_as_interrupt() -> Iterator[None]:
    """So that work on a vehicle is wound up in order, where these signals would just kill it."""
    is_stopping = False

    def interrupt(number: int, frame: FrameType | None) -> None:
        nonlocal is_stopping
        # A closing terminal signals twice, and the second must not cut the winding up short.
        if is_stopping:
            return
        is_stopping = True
        on_ctrl_c = signal.getsignal(signal.SIGINT)
        if not callable(on_ctrl_c):  # a background job ignores Ctrl-C
            raise KeyboardInterrupt
        on_ctrl_c(signal.SIGINT, frame)

    taken = []
    if threading.current_thread() is threading.main_thread():
        for name in NAMES:
            number = getattr(signal, name, None)
            # One that is ignored, as under nohup, stays so.
            if number is not None and signal.getsignal(number) == signal.SIG_DFL:
                signal.signal(number, interrupt)
                taken.append(number)
    try:
        with closing_as_break() if taken else nullcontext():
            yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)
