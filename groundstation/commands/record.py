import math
import signal
import threading
from datetime import datetime
from pathlib import Path

import click

from groundstation.commands._link import warn, with_link
from groundstation.commands._options import PATH, Number
from groundstation.commands._terminal import StatusLine, say
from groundstation.link.connection import Address, Link
from groundstation.link.recording import Status, record
from groundstation.upload.state import warnings_for


@click.command("record")
@with_link()
@click.option("--out", type=PATH, metavar="FILE.tlog", help="[default: new, in ./logs]")
@click.option(
    "--rate", type=Number(10, 100), default=25, show_default=True, help="In Hz; 50 if wired."
)
@click.option("--duration", type=Number(0), default=math.inf, metavar="S", help="Or until Ctrl-C.")
def command(address: Address, out: Path | None, rate: float, duration: float) -> None:
    """Record a flight over the link, and show when there is enough of it."""
    out = out or Path("logs", f"{datetime.now():%Y%m%d-%H%M%S}.tlog")
    stop = threading.Event()
    warnings: list[str] = []

    def meet(link: Link) -> None:
        warnings.extend(warnings_for(link))
        warn(warnings)

    def keep_going(status: Status) -> bool:
        show(f"DO NOT FLY | {status}" if warnings else str(status))
        return status.elapsed_s < duration and not stop.is_set()

    usual = signal.signal(signal.SIGINT, lambda *_: stop.set())
    try:
        with StatusLine() as show:
            status = record(address, out, keep_going, rate, meet)
    finally:
        signal.signal(signal.SIGINT, usual)
    say(f"Saved {out}, with {status.cruise_s:.0f} s of cruise. {status.advice}")
