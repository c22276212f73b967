"""A flight from any table, by its header and the user's mapping."""

from collections import defaultdict
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from groundstation.errors import InputError, Reason
from groundstation.files.tables.table import Table, find_column
from groundstation.files.tables.units import STANDARD_GRAVITY, UNITS, unit_of
from groundstation.flight import SURFACES, Array, Flight, Signal
from groundstation.logs.ardupilot.servos import from_pwm
from groundstation.logs.losses import COLUMNS_LEFT_OUT
from groundstation.logs.messages import FITTED, PLAUSIBLE, Records, Signals, select
from groundstation.logs.tabular.combined import (
    GROUPS,
    QUATERNION,
    combined,
    groups_in,
    require_both_move,
)
from groundstation.logs.tabular.manoeuvres import Manoeuvres, as_mapped
from groundstation.logs.tabular.mapping import (
    REQUIRED,
    Column,
    Mapping,
    MappingNeeded,
    with_columns,
)
from groundstation.logs.tabular.recognition import column_form
from groundstation.logs.timeline import on_one_clock

TOO_SLOW = "log it at 25 Hz or more"
NOT_FOUND = "log it; or map its column, if the table has it under a name of its own"
# A mixer may ask for a little more than the servo gives.
LARGEST_COMMAND = 1.5
# More than this is a wrong unit, and no damage.
MAX_IMPOSSIBLE_SHARE = 0.2
STALENESS_HEADER = "{}_staleness_s"


def _in_si(values: Array, column: Column) -> Array:
    if len(column.travel) == 3:
        return column.sign * from_pwm(values, *column.travel)
    unit = unit_of(column.unit)
    assert unit
    return column.sign * (1 / column.travel[0] if column.travel else unit.to_si) * values


def _read(table: Table, mapping: Mapping) -> tuple[Records, dict[str, float]]:
    """The signals; and their staleness as `export` writes it, so that a late copy stays known."""
    stale = {s: find_column(table.columns, STALENESS_HEADER.format(s)) for s in FITTED}
    names = [column.name for column in mapping.values()]
    columns = table.read([*names, *filter(None, stale.values())])
    records = {}
    for signal, column in mapping.items():
        records[signal] = _in_si(columns[column.name], column)
        names.remove(column.name)
        if column.name not in names:  # frees its memory
            del columns[column.name]
    if "load_factor" in records:  # the one signal that is in g
        records["load_factor"] /= STANDARD_GRAVITY
    seconds = {s: np.fmax.reduce(columns[n], initial=0) for s, n in stale.items() if n in columns}
    return records, {signal: float(most) for signal, most in seconds.items() if 0 < most < np.inf}


def _drop_other_lengths(records: Records, mapping: Mapping, needed: Collection[str]) -> list[str]:
    length = len(records["time"])
    others = [signal for signal, values in records.items() if len(values) != length]
    for signal in others:
        if signal in needed:
            raise InputError(
                f"{mapping[signal].name} has {len(records[signal])} samples and the time has "
                f"{length}. Map columns that belong together."
            )
        del records[signal]
    return others


def _timed(records: Records, time: Column, notes: list[str]) -> Records:
    """With "t" for "time", less the rows that are empty or whose time is damaged."""
    filled = np.zeros(len(records["time"]), bool)
    for values in records.values():
        filled |= ~np.isnan(values)
    rows: NDArray[np.bool_] | NDArray[np.intp] | None = None if filled.all() else filled
    t = records["time"]
    steps = np.diff(t[np.isfinite(t)])
    if (steps == 0).sum() > 0.6 * len(steps):
        raise InputError(
            f"Most rows repeat the time in {time.name!r}. Export it with milliseconds."
        )
    if (steps < 0).sum() > 0.02 * len(steps):  # sorted by something else, or newest first
        rows = np.argsort(t, kind="stable")
        rows = rows[filled[rows]]
        notes.append("The rows were put in order of time.")
    if rows is not None:
        for signal in records:
            records[signal] = records[signal][rows]
    records["t"] = records.pop("time")
    records["order"] = np.arange(len(records["t"]))
    return on_one_clock({"rows": records}, notes).get("rows", {})


def _signals(timed: Records, mapping: Mapping, notes: list[str]) -> Signals:
    signals = Signals({}, notes)
    for signal in [signal for signal in mapping if signal in timed]:
        t, values = timed["t"], timed.pop(signal)
        # An empty cell is a signal that was logged more slowly, not damage.
        if (empty := np.isnan(values)).any():
            t, values = t[~empty], values[~empty]
        impossible = np.count_nonzero(abs(values) > PLAUSIBLE.get(signal, np.inf))
        if signal in FITTED and impossible > MAX_IMPOSSIBLE_SHARE * len(values):
            continue
        if signal == "airspeed" and 0 < impossible < len(values):
            notes.append(f"Left out {impossible} impossible values of the airspeed.")
        signals.offer(signal, mapping[signal].name.strip(), t, values)
    for group in groups_in(mapping):
        parts = {part: signals.found.pop(part) for part in group if part in signals.found}
        if group != QUATERNION:
            require_both_move({signals.origins[part]: found for part, found in parts.items()})
        origin = ", ".join(signals.origins.pop(part) for part in parts)
        for signal, t, values in combined(group, parts) if len(parts) == len(group) else ():
            signals.offer(signal, origin, t, values)
    return signals


def _is_beyond_travel(command: Signal) -> bool:
    return bool(np.mean(abs(command.values) > LARGEST_COMMAND) > 0.01)


def _mixed_units(records: Records, mapping: Mapping) -> list[str]:
    """A travel in degrees for a column in radians would make each gain 57 times too high."""
    problems = []
    for signal, column in mapping.items():
        if unit_of(column.unit) == UNITS["rad"] and signal in records and column.travel:
            travel = max(map(abs, column.travel))
            sizes = abs(records[signal][np.isfinite(records[signal])])
            if travel > np.pi and np.mean(travel * sizes > np.pi / 2) < 0.01:
                problems.append(
                    f"The {signal.replace('_', ' ')} {column.name.strip()!r} is in rad, and no "
                    f"surface travels {travel:g} rad. Give the travel in the column's own unit: "
                    f"{travel:g}° is {np.radians(travel):.4g} rad."
                )
    return problems


def _flaws(table: Table, mapping: Mapping, signals: Signals) -> dict[str, tuple[str, str]]:
    """What each signal's values show to be wrong: as a problem, and as a reason to omit it."""
    sources = {signal: [signal] for signal in mapping if signal != "time"}
    for group in groups_in(mapping):
        sources = {signal: list(group) for signal in GROUPS[group]} | sources
        sources = {signal: parts for signal, parts in sources.items() if signal not in group}
    flaws = {}
    for signal, parts in sources.items():
        names = [mapping[part].name for part in parts]
        named = f"{signal} {', '.join(repr(name.strip()) for name in names)}"
        found = signals.found.get(signal)
        example = next((table.examples[name] for name in names if name in table.examples), None)
        if not found and example:
            flaws[signal] = (
                f"The {named} holds no numbers, but text like {example!r}.",
                "no numbers",
            )
        elif signal in SURFACES and (not found or _is_beyond_travel(found)):
            problem = f"The {named} is empty or goes beyond full travel; give its unit and travel."
            flaws[signal] = problem, "empty or beyond full travel"
        elif not found:
            problem = f"The {named} is empty or has impossible values; check its unit."
            flaws[signal] = problem, "empty or impossible"
    return flaws


def _left_out(doubts: dict[str, str]) -> list[str]:
    by_reason = defaultdict(list)
    for signal, reason in doubts.items():
        by_reason[reason].append(signal)
    listed = "; ".join(f"{', '.join(names)} ({reason})" for reason, names in by_reason.items())
    text = f"Left out: {listed}. To use one, map its column and unit."
    return [Reason(text, COLUMNS_LEFT_OUT, **doubts)] if doubts else []


def table_flight(
    whole: Table,
    chosen: Mapping,
    notes: list[str],
    required: tuple[str, ...] = REQUIRED,
    rows: NDArray[np.bool_] | None = None,
) -> Flight:
    given = with_columns(chosen)
    form, table = column_form(whole, chosen, required), as_mapped(whole, given)
    if form.problems:
        raise MappingNeeded(form.problems, form.columns, form.recognised)
    mapping = {
        s: column for s, column in with_columns(form.recognised).items() if s not in form.doubts
    }
    needed = {*required, *given, *(s for group in groups_in(given) for s in GROUPS[group])}
    records, staleness_s = _read(table, mapping)
    if problems := _mixed_units(records, mapping):
        raise MappingNeeded(problems, form.columns, form.recognised)
    table.unread_cells.pop(mapping["time"].name, None)  # those count as damaged stamps
    doubts = dict.fromkeys(_drop_other_lengths(records, mapping, needed), "another length")
    if isinstance(table, Manoeuvres):
        records["time"] = table.in_turn(records["time"], notes)
    timed = _timed(records if rows is None else select(records, rows), mapping["time"], notes)
    if not timed:
        name = mapping["time"].name
        like = f", but text like {table.examples[name]!r}" if name in table.examples else ""
        problem = f"The time {name!r} holds no numbers or dates{like}."
        raise MappingNeeded([problem], form.columns, form.recognised)
    signals = _signals(timed, mapping, notes)
    flaws = _flaws(table, mapping, signals)
    if problems := [problem for signal, (problem, _) in flaws.items() if signal in needed]:
        raise MappingNeeded(problems, form.columns, form.recognised)
    doubts = form.doubts | {signal: reason for signal, (_, reason) in flaws.items()} | doubts
    kept = {signal: found for signal, found in signals.found.items() if signal not in doubts}
    return Flight(
        "table",
        **kept,
        origins=signals.origins,
        logging_advice={signal: TOO_SLOW if signal in kept else NOT_FOUND for signal in FITTED},
        notes=(*notes, *table.notes(), *_left_out(doubts)),
        staleness_s=staleness_s,
    )
