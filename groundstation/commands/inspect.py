from pathlib import Path

import click

from groundstation.commands._options import PATH, as_json, with_mapping
from groundstation.commands._terminal import say, say_rows
from groundstation.files.json_text import to_json
from groundstation.logs import Mapping, read_flight
from groundstation.logs.inventory import Inventory, inventory
from groundstation.progress import progress_bar
from groundstation.views.view import Rows
from groundstation.views.words import listed

MOST_LISTED = 12


def _rows(found: Inventory) -> Rows:
    rows = [
        (name, f"{s.rate_hz:6.1f} Hz  {s.start_s:.1f} to {s.end_s:.1f} s  {s.origin}")
        for name, s in found.signals.items()
    ]
    lists = {
        "Modes": [f"{mode.name} at {mode.t:.0f} s" for mode in found.modes],
        "Parameters": [str(found.parameter_count)] if found.parameter_count else [],
        "Changed": [f"{c.name} = {c.value:g} at {c.t:.0f} s" for c in found.parameter_changes],
        "Cruise": [f"{start:.0f}–{end:.0f} s" for start, end in found.segments] or ["none"],
        "Left out": [f"{reason} {s:.0f} s" for reason, s in found.left_out_s.items()],
    }
    rows += [(label, listed(items, MOST_LISTED)) for label, items in lists.items() if items]
    return rows + [("Note", note) for note in found.obstacles + found.notes]


@click.command("inspect")
@click.argument("log", type=PATH)
@with_mapping
@as_json
def command(log: Path, mapping: Mapping, as_json: bool) -> None:
    """Say what a log holds, and at what rates."""
    with progress_bar("Reading") as progress:
        found = inventory(read_flight(log, mapping, progress))
    if as_json:
        click.echo(to_json(found.as_json()), nl=False)
        return
    about = (found.log_format, found.vehicle.kind, found.vehicle.firmware)
    say(f"{log.name}: {', '.join(filter(None, about))}")
    say_rows(_rows(found))
