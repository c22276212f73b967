"""Printing for people."""

import math
import shutil
import sys
import textwrap
import time
from collections.abc import Sequence
from typing import Any

import click

from groundstation.commands._remedies import REMEDIES
from groundstation.errors import with_remedy
from groundstation.files.json_text import to_json

VERDICT_COLOURS = {"pass": "green", "fail": "red", "refused": "yellow"}


def worded(text: str) -> str:
    return with_remedy(text, REMEDIES)


def printable(text: str) -> str:
    """With its remedy, and less any control characters of a log's that could steer a terminal."""
    plain = worded(text).replace("→", "->")  # which no Windows code page has
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in plain)


def line_width() -> int:
    return min(shutil.get_terminal_size((100, 24)).columns, 100)


def say(text: str = "", *, label: str = "", err: bool = False) -> None:
    """Print `text` wrapped to the terminal, with later lines hanging clear of `label`."""
    for line in printable(text).split("\n"):
        wrapped = textwrap.fill(
            line,
            line_width(),
            initial_indent=label,
            subsequent_indent=" " * len(label),
            break_long_words=False,
            break_on_hyphens=False,
        )
        click.echo(wrapped, err=err)
        label = " " * len(label)


def say_json(document: object) -> None:
    click.echo(to_json(document), nl=False)


def say_verdict(verdict: str, headline: str, reasons: tuple[str, ...] | list[str]) -> None:
    click.secho(f"{verdict.upper()}: {headline}", fg=VERDICT_COLOURS[verdict], bold=True)
    for reason in reasons:
        say(reason, label="  - ")


def say_rows(rows: list[tuple[str, str]]) -> None:
    width = max((len(label) for label, _ in rows), default=0) + 2
    for label, text in rows:
        say(text, label=f"  {printable(label):<{width}}")


class StatusLine:
    """One line on standard error that is rewritten in place, or repeated now and then in a file."""

    def __init__(self) -> None:
        self._live, self._shown_at = sys.stderr.isatty(), -math.inf

    def __call__(self, text: str) -> None:
        if time.monotonic() - self._shown_at > (0.2 if self._live else 5):
            self._shown_at = time.monotonic()
            width = shutil.get_terminal_size().columns - 1
            line = f"\r{printable(text):<{width}.{width}}" if self._live else printable(text)
            click.echo(line, nl=not self._live, err=True)

    def keep(self, text: str) -> None:
        """Printed above the line, where it stays."""
        if self._live:
            click.echo(
                "\r" + " " * (shutil.get_terminal_size().columns - 1) + "\r", nl=False, err=True
            )
        say(text, err=True)

    def __enter__(self) -> "StatusLine":
        return self

    def __exit__(self, *_: object) -> None:
        click.echo(nl=self._live, err=True)


def say_matrix(title: str, rows: Sequence[str], columns: Sequence[str], values: Any) -> None:
    width, side = max(11, *(len(name) + 2 for name in columns)), max(map(len, [title, *rows])) + 2
    click.echo(printable(f"\n{title:<{side}}" + "".join(f"{name:>{width}}" for name in columns)))
    for name, row in zip(rows, values, strict=True):
        click.echo(printable(f"{name:<{side}}" + "".join(f"{value:>{width}.5g}" for value in row)))
