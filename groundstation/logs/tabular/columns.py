"""A flight from any table, by its header and the user's mapping."""

from dataclasses import replace

import numpy as np

from groundstation.errors import InputError
from groundstation.files.tables.table import Table, folded
from groundstation.files.tables.units import UNITS, split_header
from groundstation.flight import SURFACES, Array, Flight
from groundstation.logs.ardupilot.servos import from_pwm
from groundstation.logs.messages import FITTED, Signals
from groundstation.logs.tabular.mapping import (
    QUANTITIES,
    REQUIRED,
    Column,
    Mapping,
    MappingNeeded,
    units_for,
)
from groundstation.logs.timeline import on_one_clock

_NAMES = {
    "time": "t timestamp datetime elapsed elapsedtime timeboot tout",
    "roll": "phi bank bankangle rollangle eulerx",
    "roll_rate": "p rollspeed gyrox gyrx gx",
    "aileron": "ail ailerons aileroncommand aileroncmd da deltaa",
    "airspeed": "ias cas aspd indicatedairspeed",
    "pitch": "theta pitchangle",
    "pitch_rate": "q pitchspeed gyroy gyry gy",
    "yaw_rate": "r yawspeed gyroz gyrz gz",
    "roll_demand": "desroll phicmd rollcmd rollcommand rollsetpoint",
    # No short names here: "de" is as often in radians with the other sign, and nothing would tell.
    "elevator": "elevatorcommand elevatorcmd",
    "rudder": "ruddercommand ruddercmd",
    "pitch_demand": "despitch thetacmd pitchcmd pitchcommand pitchsetpoint",
    "latitude": "lat",
    "longitude": "lon lng",
    "altitude": "alt",
    "ground_speed": "gs",
}
ALIASES = {signal: {folded(signal), *_NAMES.get(signal, "").split()} for signal in QUANTITIES}
ADVICE = dict.fromkeys(FITTED, "log it at 25 Hz or more")
# A mixer may ask for a little more than the servo gives.
LARGEST_COMMAND = 1.5
STALENESS_HEADER = "{}_staleness_s"


def candidates(table: Table, signal: str) -> list[str]:
    """Columns with one of the signal's names. Its own name beats an alias."""
    names = {c: folded(split_header(c.rpartition(".")[2])[0]) for c in table.columns}
    exact = [column for column, name in names.items() if name == folded(signal)]
    found = exact or [column for column, name in names.items() if name in ALIASES[signal]]
    return [column for column in found if split_header(column)[1]] or found


def _with_unit(table: Table, signal: str, column: Column, plain_surfaces: bool) -> Column:
    if signal == "time" and table.is_clock(column.name):
        return replace(column, unit="s")
    unit = column.unit or split_header(column.name)[1]
    if (
        unit is None
        and QUANTITIES[signal] == "share"
        and (plain_surfaces or signal not in SURFACES)
    ):
        unit = "1"
    known = UNITS.get(unit or "") in [UNITS[name] for name in units_for(signal)]
    return replace(column, unit=unit if known else None)


def _problem(table: Table, signal: str, column: Column) -> str | None:
    name = column.name.strip()
    if column.unit is None:
        return f"The unit of {name!r} ({signal}) is not stated: {', '.join(units_for(signal))}?"
    if signal not in SURFACES:
        return None
    if not column.travel and UNITS[column.unit].quantity != "share":
        return f"The {signal} {name!r} is in {column.unit}, so its travel is needed."
    values = abs(_values(table, signal, column))
    if (values > LARGEST_COMMAND).sum() > 0.01 * np.isfinite(values).sum():
        return f"The {signal} {name!r} goes beyond full travel; give its unit and its travel."
    return None


def _resolve(table: Table, given: Mapping, notes: list[str], required: tuple[str, ...]) -> Mapping:
    mapping: Mapping = {}
    problems = []
    for signal in QUANTITIES:
        column = given.get(signal)
        if column is None:
            found = candidates(table, signal)
            missing = f"No column is recognised as {signal}."
        else:
            found = [name] if (name := table.find(column.name)) else []
            missing = f"There is no column {column.name!r} for {signal}."
        if len(found) == 1:
            named = replace(column, name=found[0]) if column else Column(found[0])
            # Where the aileron is an angle or a pulse, its unmapped neighbours will be too.
            is_plain = bool(column) or "aileron" not in mapping or not mapping["aileron"].travel
            mapping[signal] = _with_unit(table, signal, named, is_plain)
            problem = _problem(table, signal, mapping[signal])
        else:
            either = " and ".join(repr(name.strip()) for name in found)
            problem = f"{either} could each be {signal}." if found else missing
        if problem and (signal in required or column):
            problems.append(problem)
        elif problem and found:
            notes.append(f"{problem} Left out.")
            mapping.pop(signal, None)
    if problems:
        raise MappingNeeded(problems, list(table.columns), mapping)
    return mapping


def _values(table: Table, signal: str, column: Column) -> Array:
    values = table.numbers(column.name)
    if len(column.travel) == 3:
        return column.sign * from_pwm(values, *column.travel)
    scale = 1 / column.travel[0] if column.travel else UNITS[column.unit or "1"].to_si
    return column.sign * scale * values


def _staleness(table: Table) -> dict[str, float]:
    """As `export` writes it, so that a late copy of a command stays known as one."""
    columns = {signal: table.find(STALENESS_HEADER.format(signal)) for signal in FITTED}
    found = {signal: np.nanmax(table.numbers(name)) for signal, name in columns.items() if name}
    return {signal: float(seconds) for signal, seconds in found.items() if 0 < seconds < np.inf}


def table_flight(
    table: Table, given: Mapping, notes: list[str], required: tuple[str, ...] = REQUIRED
) -> Flight:
    mapping = _resolve(table, given, notes, required)
    records = {signal: _values(table, signal, column) for signal, column in mapping.items()}
    t = records.pop("time")
    for signal in [signal for signal, values in records.items() if len(values) != len(t)]:
        if signal in required or signal in given:
            raise InputError(
                f"{mapping[signal].name} has {len(records[signal])} samples and the time has "
                f"{len(t)}. Map columns that belong together."
            )
        del records[signal]
    steps = np.diff(t[np.isfinite(t)])
    if (steps == 0).sum() > 0.6 * len(steps):
        raise InputError(
            f"Most rows repeat the time in {mapping['time'].name!r}. Export it with milliseconds."
        )
    if (steps < 0).sum() > 0.02 * len(steps):  # sorted by something else, or newest first
        rows = np.argsort(t, kind="stable")
        t, records = t[rows], {signal: values[rows] for signal, values in records.items()}
        notes.append("The rows were put in order of time.")
    table_rows = records | {"t": t, "order": np.arange(len(t))}
    timed = on_one_clock({"rows": table_rows}, notes).get("rows", {})
    signals = Signals({}, notes)
    for signal in records if timed else ():
        # An empty cell is a signal that was logged more slowly, not damage.
        filled = ~np.isnan(timed[signal])
        signals.offer(
            signal, mapping[signal].name.strip(), timed["t"][filled], timed[signal][filled]
        )
    return Flight(
        "table",
        **signals.found,
        origins=signals.origins,
        logging_advice=ADVICE,
        notes=tuple(notes),
        staleness_s=_staleness(table),
    )
