"""What the commands that talk to a vehicle share."""

import functools
from collections.abc import Callable
from typing import Any

import click

from groundstation.commands._signals import hangup_as_interrupt
from groundstation.commands._terminal import printable, say, say_rows
from groundstation.errors import Refusal
from groundstation.link.connection import Address
from groundstation.views.upload import ProposalView
from onboard.host.ports import DEFAULT_BAUD

Command = Callable[..., None]
assume_yes = click.option("--yes", is_flag=True, help="Do not ask first.")


def with_link(required: bool = True) -> Callable[[Command], Command]:
    """Adds the flags that name a vehicle, and passes the command its `address`."""

    def decorate(command: Command) -> Command:
        @click.option(
            "--link",
            required=required,
            metavar="URL",
            help="auto, a serial port, udpin:HOST:PORT, udpout:HOST:PORT or tcp:HOST:PORT.",
        )
        @click.option("--baud", type=click.IntRange(1200), default=DEFAULT_BAUD, show_default=True)
        @click.option(
            "--system", type=click.IntRange(1, 255), help="The vehicle, if several are heard."
        )
        @functools.wraps(command)
        def linked(link: str | None, baud: int, system: int | None, **rest: Any) -> None:
            with hangup_as_interrupt():
                command(address=Address(link, baud, system) if link else None, **rest)

        return linked

    return decorate


def warn(reasons: list[str]) -> None:
    """On standard error, so that it is seen beside JSON too."""
    for reason in reasons:
        click.secho(printable(reason), fg="red", bold=True, err=True)


def say_proposal(view: ProposalView) -> None:
    say(f"{view.title}:")
    rows = [("", f"{'now':>10}  {'new':>10}")]
    for name, old, new in view.changes:
        same = "  (same)" if old == new else ""
        rows.append((name, f"{old:>10.5g}  {new:>10.5g}{same}"))
    say_rows(rows if view.changes else [])
    say_rows(view.rows)


def confirm(question: str, yes: bool) -> None:
    try:
        if yes or click.confirm(question):
            return
    except click.Abort:
        click.echo()
    raise Refusal("Not confirmed, so nothing was written. In a script, add --yes.")
