from pathlib import Path

import click

from groundstation.commands._options import PATH, as_json, with_mapping, with_parameters
from groundstation.commands._terminal import say, say_json, say_rows
from groundstation.errors import listed
from groundstation.flight import FLAGS
from groundstation.logs import Mapping, read_flight
from groundstation.logs.inventory import Inventory, LoggedSignal, inventory
from groundstation.logs.parameters import require_for_reading
from groundstation.progress import progress_bar
from groundstation.views.view import Rows

MAX_LISTED = 12
_FLOWN_BY = {"sensor": "a sensor's", "estimate": "the autopilot's estimate", "none": "none"}


def _timing(name: str, signal: LoggedSignal) -> str:
    remarks = [signal.origin]
    if signal.staleness_s:
        remarks.append(f"up to {1e3 * signal.staleness_s:.0f} ms late")
    if name not in FLAGS and signal.longest_step_s * signal.rate_hz > 2.5:
        remarks.append(f"gaps to {signal.longest_step_s:.2f} s")
    span = f"{signal.start_s:.1f} to {signal.end_s:.1f} s"
    return f"{signal.rate_hz:6.1f} Hz  {span}  {'; '.join(filter(None, remarks))}"


def _rows(found: Inventory) -> Rows:
    rows = [(name, _timing(name, signal)) for name, signal in found.signals.items()]
    lists = {
        "Speed used": [_FLOWN_BY[found.airspeed_use]] if found.airspeed_use else [],
        "Modes": [f"{mode.name} at {mode.t:.0f} s" for mode in found.modes],
        "Parameters": [str(found.parameter_count)] if found.parameter_count else [],
        "Changed": [f"{c.name} = {c.value:g} at {c.t:.0f} s" for c in found.parameter_changes],
        "Cruise": [f"{start:.0f}–{end:.0f} s" for start, end in found.segments] or ["none"],
        "Left out": [f"{reason} {s:.0f} s" for reason, s in found.left_out_s.items() if s > 0.5],
    }
    rows += [(label, listed(items, MAX_LISTED)) for label, items in lists.items() if items]
    return rows + [("Note", note) for note in found.obstacles + found.notes]


@click.command("inspect")
@click.argument("log", type=PATH)
@with_mapping
@with_parameters
@as_json
def command(log: Path, mapping: Mapping, parameters: dict[str, float], as_json: bool) -> None:
    """Say what a log holds, at what rates, and how late."""
    require_for_reading(parameters)
    with progress_bar("Reading") as progress:
        found = inventory(read_flight(log, mapping, progress, parameters))
    if as_json:
        say_json(found.as_json())
        return
    about = (found.log_format, found.vehicle.kind, found.vehicle.firmware)
    say(f"{log.name}: {', '.join(filter(None, about))}")
    say_rows(_rows(found))
