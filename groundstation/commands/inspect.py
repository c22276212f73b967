from pathlib import Path

import click

from groundstation.commands._options import PATH, as_json, with_mapping
from groundstation.commands._terminal import say, say_rows
from groundstation.files.json_text import to_json
from groundstation.logs import Mapping, read_flight
from groundstation.logs.inventory import inventory
from groundstation.progress import progress_bar

MOST_LISTED = 12


def _listed(items: list[str]) -> str:
    return ", ".join(items[:MOST_LISTED]) + ", ..." * (len(items) > MOST_LISTED)


@click.command("inspect")
@click.argument("log", type=PATH)
@with_mapping
@as_json
def command(log: Path, mapping: Mapping, as_json: bool) -> None:
    """Say what a log holds, and at what rates."""
    with progress_bar("Reading") as progress:
        found = inventory(read_flight(log, mapping, progress))
    if as_json:
        click.echo(to_json(found), nl=False)
        return
    vehicle = ", ".join(
        str(found["vehicle"][k]) for k in ("kind", "firmware") if found["vehicle"][k]
    )
    say(f"{log.name}: {found['log_format']}{'; ' * bool(vehicle)}{vehicle}")
    rows = [
        (name, "{rate_hz:6.1f} Hz  {start_s:.1f} to {end_s:.1f} s  {origin}".format(**signal))
        for name, signal in found["signals"].items()
    ]
    changes = ["{name} = {value:g} at {t:.0f} s".format(**c) for c in found["parameter_changes"]]
    lists = {
        "Modes": ["{name} at {t:.0f} s".format(**mode) for mode in found["modes"]],
        "Parameters": [str(found["parameter_count"])] * bool(found["parameter_count"]),
        "Changed": changes,
        "Cruise": [f"{start:.0f}–{end:.0f} s" for start, end in found["segments"]] or ["none"],
        "Left out": [f"{reason} {s:.0f} s" for reason, s in found["left_out_s"].items()],
    }
    rows += [(label, _listed(items)) for label, items in lists.items() if items]
    say_rows(rows + [("Note", note) for note in (*found["obstacles"], *found["notes"])])
