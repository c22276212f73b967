from datetime import datetime
from pathlib import Path

import click

from groundstation.commands._options import PATH, as_json
from groundstation.commands._terminal import VERDICT_COLOURS, printable, say, say_json, say_rows
from groundstation.commands._views import say_table
from groundstation.errors import InputError
from groundstation.history import editing
from groundstation.history.catalogue import Catalogue
from groundstation.history.identity import Owners
from groundstation.history.timeline import MAX_EVENTS, AircraftList, History, aircraft_list, history
from groundstation.progress import progress_bar
from groundstation.views.charts import save_png
from groundstation.views.history import counted, counts_text, event_lines, history_view
from groundstation.views.view import View

NOTHING = "No aircraft has a history here yet. Run `rolltune synth`, or give another --workspace."


def _local_time(created: str) -> str:
    try:
        return f"{datetime.fromisoformat(created).astimezone():%Y-%m-%d %H:%M}"
    except (ValueError, OverflowError, OSError):
        return created


def _say_list(found: AircraftList) -> None:
    say_rows([(each.id, f"{each.name}: {counts_text(each)}") for each in found.aircraft])
    say_rows([("Note", text) for text in found.damaged])
    say("For one of them: rolltune history NAME" if found.aircraft else NOTHING)


def _say_history(found: History, view: View) -> None:
    colour = VERDICT_COLOURS[view.verdict]
    click.secho(printable(f"{view.title}: {view.headline}"), fg=colour, bold=True)
    for reason in view.reasons:
        say(reason, label="  - ")
    for table in view.tables:
        say_table(table)
    say_rows(view.rows + [("Note", note) for note in view.notes])
    if earlier := sum(found.aircraft.counts.values()) - len(found.events):
        say(f"\nLeft out: {counted(earlier, 'earlier event')}. To see more, give --most.")
    click.echo()
    for line in event_lines(found):
        name = f"{line.name}: " if line.name else ""
        state = f" ({line.state})" if line.state else ""
        label = printable(f"  {_local_time(line.created)}  {line.title:<10} ")
        say(f"{name}{line.text}{state} [{line.id}]", label=label)


def _show(workspace: Path, what: str | None, most: int, plots: Path | None, as_json: bool) -> None:
    with progress_bar("Reading") as progress:
        owners = Owners(Catalogue(workspace, progress))
        listing = aircraft_list(owners)
        # A script gets the same shape of answer, however many aircraft there are.
        if not (what or as_json):
            what = listing.only
        found = history(owners, owners.require(what).id, most) if what else listing
    if as_json:
        say_json(found.as_json())
    elif isinstance(found, History):
        _say_history(found, history_view(found))
    else:
        _say_list(found)
    if plots and isinstance(found, History):
        for chart in history_view(found).charts:
            path = plots / f"{chart.title.lower()}.png"
            save_png(chart, path)
            say(f"Wrote {path}", err=as_json)


def _edit(workspace: Path, what: str | None, name: str | None, move_to: str | None) -> str:
    if what is None:
        raise InputError("Say what to change: an aircraft, or an id from its history.")
    if name is not None:
        return editing.rename(workspace, what, name)
    if move_to is not None:
        return editing.move(workspace, what, move_to)
    return editing.remove(workspace, what)


@click.command("history")
@click.argument("what", metavar="[AIRCRAFT|ID]", required=False)
@click.option("--name", help="Give it this name. An empty one takes its name away.")
@click.option(
    "--move-to", metavar="AIRCRAFT", help="Say that it is of this aircraft, known or new."
)
@click.option("--remove", is_flag=True, help="Move it to the folder `removed`.")
@click.option("--plots", type=PATH, metavar="DIR", help="Write each control's trends as a PNG.")
@click.option(
    "--most", type=click.IntRange(1), default=MAX_EVENTS, show_default=True, help="Events."
)
@click.option("--workspace", type=PATH, default=".", help="Holds logs/, runs/ and reviews/.")
@as_json
def command(
    what: str | None,
    name: str | None,
    move_to: str | None,
    remove: bool,
    plots: Path | None,
    most: int,
    workspace: Path,
    as_json: bool,
) -> None:
    """Show each aircraft's flights, tunes and wear.

    With no AIRCRAFT it lists them, or shows the only one. An ID is one that a history shows in
    brackets, or a log as in logs/NAME.
    """
    if not workspace.is_dir():
        raise InputError(f"{workspace} is no folder. Give the one that holds runs/.")
    edits = sum((name is not None, move_to is not None, remove))
    if edits > 1:
        raise InputError("Give only one of --name, --move-to and --remove.")
    if not edits:
        _show(workspace, what, most, plots, as_json)
    elif as_json:
        say_json({"format": 1, "message": _edit(workspace, what, name, move_to)})
    else:
        say(_edit(workspace, what, name, move_to))
