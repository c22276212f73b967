from datetime import UTC, datetime
from pathlib import Path

import click

from groundstation.commands._link import warn, with_link
from groundstation.commands._options import PATH
from groundstation.commands._signals import hangup_as_interrupt
from groundstation.commands._terminal import say, say_rows
from groundstation.errors import InputError
from groundstation.link.connection import Address, connect
from groundstation.link.download import download_log
from groundstation.link.log_list import NO_LOGS, list_logs
from groundstation.progress import progress_bar
from groundstation.upload.state import warnings_for

FOLDER = Path("logs")


def fetch(address: Address, which: int | None = None, out: Path = FOLDER) -> Path:
    with hangup_as_interrupt(), connect(address) as link:
        warn(warnings_for(link))
        with progress_bar("Downloading", "B") as progress:
            return download_log(link, which, out, progress, lambda note: say(note, err=True))


@click.group("logs")
def command() -> None:
    """List and download the vehicle's logs."""


@command.command("list")
@with_link()
def list_command(address: Address) -> None:
    """List the vehicle's logs, oldest first."""
    with connect(address) as link:
        warn(warnings_for(link))
        entries = list_logs(link)
    if not entries:
        say(NO_LOGS)
    for entry in entries:
        date = "no date"
        if entry.time_utc:
            date = f"{datetime.fromtimestamp(entry.time_utc, UTC):%Y-%m-%d %H:%M} UTC"
        say_rows([(f"{entry.id:>5}", f"{entry.size:>13,} bytes  {date}")])


@command.command("get")
@click.argument("which", metavar="[ID|latest]", default="latest")
@with_link()
@click.option("--out", type=PATH, default=FOLDER, show_default=True, help="A folder, or a file.")
def get_command(which: str, address: Address, out: Path) -> None:
    """Download one log, by default the latest that holds a flight. Run it again to resume."""
    if which != "latest" and not which.isdecimal():
        raise InputError(
            f"{which!r} is no log's id. Give a number from `rolltune logs list`, or latest."
        )
    say(f"Saved {fetch(address, None if which == 'latest' else int(which), out)}")
