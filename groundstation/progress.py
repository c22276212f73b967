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
    """A bar on standard error, if that is a terminal, once the work has lasted a second.

    `unit` adds counts and speed.
    """
    from tqdm import tqdm

    with tqdm(
        desc=label,
        unit=unit,
        unit_scale=True,
        bar_format=None if unit else "{l_bar}{bar}| {elapsed}<{remaining}",
        delay=1,
        leave=False,
        miniters=0,
        disable=not sys.stderr.isatty(),
    ) as bar:

        def report(done: float, total: float) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield report
