"""A view in the terminal."""

from collections.abc import Sequence

import click

from groundstation.commands._terminal import printable, say, say_rows, say_verdict
from groundstation.views.view import Table, View

MAX_NOTES = 3


def say_table(table: Table) -> None:
    rows = [(table.title, *table.columns), *((line.label, *line.cells) for line in table.lines)]
    label_width, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    for index, (label, *cells) in enumerate(rows):
        figures = "".join(f"  {cell:>{width}}" for cell, width in zip(cells, widths, strict=True))
        click.secho(printable(f"  {label:<{label_width}}{figures}"), bold=index == 0)


def _fewer(notes: Sequence[str]) -> list[str]:
    if len(notes) <= MAX_NOTES:
        return list(notes)
    shown = MAX_NOTES - 1
    return [*notes[:shown], f"{len(notes) - shown} more notes are in the report."]


def say_view(view: View, name: str = "") -> None:
    """`name` tells it from others that are shown with it."""
    headline = f"{view.headline} ({name})" if name else view.headline
    say_verdict(view.verdict, headline, view.reasons)
    if view.sentence:
        say(view.sentence, label="  ")
    for advice in view.advice:
        say(f"{advice.text} {advice.flags}", label="  - ")
    say_rows(view.lead_rows)
    for table in view.tables:
        say_table(table)
    say_rows(view.rows + view.detail_rows + [("Note", note) for note in _fewer(view.notes)])
