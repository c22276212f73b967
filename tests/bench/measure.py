"""Timing, memory and targets. Every figure is set against a baseline from the same run."""

import subprocess
import sys
import time

_missed = []


def timed(work, repeats=1):
    """The shortest time, and the result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def python_process(*arguments):
    """Seconds and peak MB of a process of its own."""
    # A child's peak starts at its parent's size, so a small go-between starts it.
    go_between = (
        "import resource, subprocess, sys; "
        "subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", go_between, sys.executable, *map(str, arguments)]
    seconds, peak = timed(lambda: int(subprocess.check_output(command)))
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e3)


def target(name, value, least=-float("inf"), most=float("inf")):
    holds, bound = (
        least <= value <= most,
        f"at least {least}" if least > 0 else f"at most {most:.3g}",
    )
    print(f"{name}: {value:.3g} ({bound}){'' if holds else '  MISSED'}", flush=True)
    _missed.extend([name] * (not holds))


def finish():
    sys.exit(bool(_missed))
