"""How long work reports its progress, and how a terminal shows it."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Called with the work done and the total. It may raise, to cancel the work.
Progress = Callable[[float, float], None]


def no_progress(done: float, total: float) -> None:
    """For callers with nobody watching."""


@contextmanager
def progress_bar(label: str, unit: str = "") -> Iterator[Progress]:
    """A bar on standard error, once the work has lasted a second. `unit` adds counts and speed."""
    from tqdm import tqdm

    with tqdm(
        desc=label,
        unit=unit,
        unit_scale=True,
        bar_format=None if unit else "{l_bar}{bar}| {elapsed}<{remaining}",
        delay=1,
        leave=False,
        miniters=0,
        mininterval=0.1 if sys.stderr.isatty() else 5,
    ) as bar:

        def report(done: float, total: float) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield report
