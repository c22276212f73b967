"""Briefings and views in the terminal."""

from collections.abc import Sequence
from pathlib import Path

import click

from groundstation.commands._terminal import line_width, printable, say, say_rows, say_verdict
from groundstation.views.briefing import Briefing
from groundstation.views.view import Table, View

LABEL_WIDTH = len("  Warning  ")


def _table_lines(*tables: Table) -> list[list[str]]:
    """The lines of each. Tables that are given together have their columns in line."""
    texts = [
        [(table.title, *table.columns), *((line.label, *line.cells) for line in table.lines)]
        for table in tables
    ]
    texts = [[tuple(map(printable, row)) for row in rows] for rows in texts]
    columns = zip(*(row for rows in texts for row in rows), strict=True)
    label_width, *widths = (max(map(len, column)) for column in columns)

    def line(label: str, *cells: str) -> str:
        figures = "".join(f"  {cell:>{width}}" for cell, width in zip(cells, widths, strict=True))
        return f"  {label:<{label_width}}{figures}"

    return [[line(*row) for row in rows] for rows in texts]


def _say_lines(lines: Sequence[str]) -> None:
    for index, line in enumerate(lines):
        click.secho(line.rstrip(), bold=index == 0)


def say_table(table: Table) -> None:
    _say_lines(*_table_lines(table))


def _say_parameters(heading: str, tables: Sequence[Table]) -> None:
    """Several to a line, so that the whole briefing fits a console."""
    cells = {
        table.title: [printable(f"{line.label} {' → '.join(line.cells)}") for line in table.lines]
        for table in tables
    }
    width = max(len(cell) for own in cells.values() for cell in own) + 2
    count = max(1, (line_width() - LABEL_WIDTH) // width)
    click.secho(f"  {heading}", bold=True)
    for title, own in cells.items():
        for first in range(0, len(own), count):
            label = "" if first else f"  {title}"
            line = "".join(f"{cell:<{width}}" for cell in own[first : first + count])
            click.echo(f"{label:<{LABEL_WIDTH}}{line.rstrip()}")


def say_briefing(briefing: Briefing) -> None:
    """All but the next step."""
    say_verdict(briefing.verdict, briefing.headline, ())
    if briefing.sentence:
        say(briefing.sentence, label="  ")
    for reason in briefing.reasons:
        say(reason, label="  - ")
    for advice in briefing.advice:
        say(f"{advice.text} {advice.flags}", label="  - ")
    say_rows([("Warning", warning) for warning in briefing.warnings])
    say_rows(briefing.rows)
    for lines in _table_lines(*briefing.tables) if briefing.tables else ():
        _say_lines(lines)
    if briefing.parameters:
        _say_parameters(briefing.parameters_title, briefing.parameters)


def say_details(views: Sequence[View]) -> None:
    """What a briefing leaves out, and then what the figures mean."""
    meanings: dict[str, str] = {}
    for view in views:
        click.secho(printable(f"\n{view.title}"), bold=True)
        if view.sentence:
            say(view.sentence, label="  ")
        for table in view.tables:
            say_table(table)
        rows = view.rows + view.detail_rows
        say_rows(rows)
        labels = [line.label for table in view.tables for line in table.lines]
        labels += [label for label, _ in rows]
        for label in labels:
            if label in view.meanings:
                meanings.setdefault(label, view.meanings[label])
    if meanings:
        click.secho("\nWhat the figures mean", bold=True)
        say_rows(list(meanings.items()))
    click.echo()


def say_the_way_on(briefing: Briefing, report: Path, has_details: bool, command: str = "") -> None:
    """The path and the command are never wrapped, so that they can be pasted."""
    hint = "" if has_details else "  (or add --details, for every figure)"
    click.echo(f"{'  Report':<{LABEL_WIDTH}}{printable(str(report))}{hint}")
    if briefing.next_step:
        say(briefing.next_step, label=f"{'  Next':<{LABEL_WIDTH}}")
    if command:
        click.secho(" " * LABEL_WIDTH + printable(command), bold=True)
