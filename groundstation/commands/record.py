import math
import signal
import threading
from datetime import datetime
from pathlib import Path

import click

from groundstation.commands._link import warn, with_link
from groundstation.commands._options import PATH, Number
from groundstation.commands._terminal import StatusLine, say, say_rows
from groundstation.link.connection import Address, Link
from groundstation.link.recording import Status, record
from groundstation.tuning.live import LiveTuner
from groundstation.upload.state import warnings_for
from groundstation.views.live import gain_rows


@click.command("record")
@with_link()
@click.option("--out", type=PATH, metavar="FILE.tlog", help="[default: new, in ./logs]")
@click.option(
    "--rate", type=Number(10, 100), default=25, show_default=True, help="In Hz; 50 if wired."
)
@click.option("--duration", type=Number(0), default=math.inf, metavar="S", help="Or until Ctrl-C.")
def command(address: Address, out: Path | None, rate: float, duration: float) -> None:
    """Record a flight over the link, and show the gains as they settle."""
    out = out or Path("logs", f"{datetime.now():%Y%m%d-%H%M%S}.tlog")
    stop = threading.Event()
    warnings: list[str] = []
    advice = [""]

    def meet(link: Link) -> None:
        warnings.extend(warnings_for(link))
        warn(warnings)

    def keep_going(status: Status) -> bool:
        if status.reading.advice != advice[-1]:
            advice.append(status.reading.advice)
            show.keep(advice[-1])
        show(f"DO NOT FLY | {status}" if warnings else str(status))
        return status.elapsed_s < duration and not stop.is_set()

    usual = signal.signal(signal.SIGINT, lambda *_: stop.set())
    try:
        with StatusLine() as show:
            status = record(address, out, keep_going, rate, meet, LiveTuner().read)
    finally:
        signal.signal(signal.SIGINT, usual)
    say(f"Saved {out}, with {status.reading.cruise_s:.0f} s of cruise. {status.reading.advice}")
    say_rows(gain_rows(status.reading))
