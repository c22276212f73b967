"""Printing for people."""

import shutil
import textwrap

import click

VERDICT_COLOURS = {"pass": "green", "fail": "red", "refused": "yellow"}


def printable(text: str) -> str:
    """Text from a log or a vehicle, less the control characters that could steer a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)


def say(text: str = "", *, label: str = "", err: bool = False) -> None:
    """Print `text` wrapped to the terminal, with later lines hanging clear of `label`."""
    width = min(shutil.get_terminal_size((100, 24)).columns, 100)
    for line in printable(text).split("\n"):
        wrapped = textwrap.fill(
            line,
            width,
            initial_indent=label,
            subsequent_indent=" " * len(label),
            break_long_words=False,
            break_on_hyphens=False,
        )
        click.echo(wrapped, err=err)
        label = " " * len(label)


def say_verdict(verdict: str, headline: str, reasons: tuple[str, ...] | list[str]) -> None:
    click.secho(f"{verdict.upper()}: {headline}", fg=VERDICT_COLOURS[verdict], bold=True)
    for reason in reasons:
        say(reason, label="  - ")
