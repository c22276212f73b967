from pathlib import Path

import click

from groundstation.commands._options import PATH, with_mapping, with_parameters
from groundstation.commands._terminal import say
from groundstation.files.writing import require_new, write_atomic
from groundstation.logs import Mapping, read_flight
from groundstation.logs.parameters import require_for_reading
from groundstation.logs.tabular.plain_csv import plain_csv
from groundstation.progress import progress_bar


@click.command("export")
@click.argument("log", type=PATH)
@click.option("--out", type=PATH, required=True, metavar="FILE.csv")
@with_mapping
@with_parameters
def command(log: Path, out: Path, mapping: Mapping, parameters: dict[str, float]) -> None:
    """Write a log as the plain CSV: SI units and radians, a row for each gyro sample."""
    require_new(out, log)
    require_for_reading(parameters)
    with progress_bar("Reading") as progress:
        flight = read_flight(log, mapping, progress, parameters)
    write_atomic(out, content := plain_csv(flight))
    for note in flight.notes:
        say(note, label="Note: ", err=True)
    rows = content.count(b"\n") - 1
    say(f"Wrote {rows} rows to {out}")
