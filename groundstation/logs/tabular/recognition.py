"""What a table's header and the user's mapping say of its columns. Nothing is guessed."""

from dataclasses import dataclass, replace

from groundstation.files.tables.table import Table, field_of, find_column, folded
from groundstation.files.tables.units import split_header, unit_of
from groundstation.logs.tabular.combined import GROUPS, groups_in
from groundstation.logs.tabular.manoeuvres import as_mapped, patterns_in
from groundstation.logs.tabular.mapping import (
    NO_COLUMN,
    QUANTITIES,
    REQUIRED,
    WITH_TRAVEL,
    Column,
    Mapping,
    suits,
    units_for,
    with_columns,
)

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
    "side_force": "ay accy yacc accely accelerometery lateralacceleration",
    "pitch_demand": "despitch thetacmd pitchcmd pitchcommand pitchsetpoint",
    "latitude": "lat",
    "longitude": "lon lng",
    "altitude": "alt",
    "ground_speed": "gs",
    "load_factor": "nz",
}
ALIASES = {signal: {folded(signal), *_NAMES.get(signal, "").split()} for signal in QUANTITIES}
# INAV's pitch is positive nose down, and its yaw to the left.
_INAV = {
    "roll": Column("attitude[0]", "ddeg"),
    "pitch": Column("attitude[1]", "ddeg", -1),
    "roll_rate": Column("gyroADC[0]", "deg/s"),
    "pitch_rate": Column("gyroADC[1]", "deg/s", -1),
    "yaw_rate": Column("gyroADC[2]", "deg/s", -1),
}
_PLOTJUGGLER = {"time": Column("__time", "s")}
_STRUCTS = "If each struct holds one manoeuvre, write * for its name, as in {}."
_OTHER_WAYS = {
    "roll": "A quaternion can stand for it: map quaternion_w, _x, _y and _z.",
    "aileron": "Two elevons can stand for it: map left_elevon and right_elevon.",
}


@dataclass(frozen=True)
class ColumnForm:
    columns: list[str]  # those that a mapping may name
    recognised: Mapping  # a unit is None where it is not known; NO_COLUMN is the user's choice
    problems: list[str]  # what stops the table from being read
    doubts: dict[str, str]  # by optional signal, why it is left out


def candidates(table: Table, signal: str) -> list[str]:
    """Columns with one of the signal's names. Its own name beats an alias."""
    names = {column: folded(split_header(field_of(column))[0]) for column in table.columns}
    exact = [column for column, name in names.items() if name == folded(signal)]
    found = exact or [column for column, name in names.items() if name in ALIASES[signal]]
    return [column for column in found if split_header(column)[1]] or found


def _stated_unit(name: str) -> str | None:
    """An index in brackets is none."""
    unit = split_header(name)[1]
    return None if unit is None or (unit.isdigit() and name.rstrip().endswith("]")) else unit


def _by_program(table: Table) -> Mapping:
    """What we know of the columns that some programs write. A unit in the header counts first."""
    known = dict(_PLOTJUGGLER) if "__time" in table.columns else {}
    names = {
        folded(split_header(column)[0] if "(" in column else column): column
        for column in table.columns
    }
    if "loopiteration" in names:
        for signal, column in _INAV.items():
            if name := names.get(folded(column.name)):
                known[signal] = replace(column, name=name, unit=_stated_unit(name) or column.unit)
    return known


def _with_unit(table: Table, signal: str, column: Column, plain_surfaces: bool) -> Column:
    if signal == "time" and column.name in table.clocks:
        return replace(column, unit="s")
    unit = column.unit or _stated_unit(column.name)
    is_plain = plain_surfaces or signal not in WITH_TRAVEL
    if unit is None and QUANTITIES[signal] == "share" and is_plain:
        unit = "1"
    return replace(column, unit=unit if suits(unit, signal) else None)


def _flaw(signal: str, column: Column) -> tuple[str, str] | None:
    """As a problem to be solved, and as the reason for leaving the signal out."""
    name, unit = column.name.strip(), unit_of(column.unit)
    if unit is None:
        choices = ", ".join(units_for(signal))
        return f"The unit of {name!r} ({signal}) is not stated: {choices}?", "unit not stated"
    if signal in WITH_TRAVEL and not column.travel and unit.quantity != "share":
        problem = f"The {signal} {name!r} is in {column.unit}, so its travel is needed."
        return problem, "travel not stated"
    return None


def _not_one(signal: str, column: Column | None, found: list[str], patterns: list[str]) -> str:
    if found:
        either = " and ".join(repr(name.strip()) for name in found[:6])
        starred = [p for p in patterns if field_of(p) == field_of(found[0])]
        hint = f" {_STRUCTS.format(starred[0])}" if starred else ""
        return f"{either} could each be {signal}.{hint}"
    if column:
        return f"There is no column {column.name!r} for {signal}."
    return f"No column is recognised as {signal}. {_OTHER_WAYS.get(signal, '')}".strip()


def _named(table: Table, name: str) -> list[str]:
    if column := find_column(table.columns, name):
        return [column]
    return [column for column in table.columns if field_of(column) == name]


def _wanted(given: Mapping) -> list[str]:
    """The signals to look for: not those that a group of columns will give, nor other groups."""
    groups = groups_in(given)
    others = {part for group in GROUPS if group not in groups for part in group}
    replaced = {signal for group in groups for signal in GROUPS[group]} - set(given)
    return [signal for signal in QUANTITIES if signal not in others | replaced]


def column_form(whole: Table, chosen: Mapping, required: tuple[str, ...] = REQUIRED) -> ColumnForm:
    given = with_columns(chosen)
    table, patterns = as_mapped(whole, given), patterns_in(whole)
    known = _by_program(table) | given
    taken = {name for column in given.values() for name in _named(table, column.name)}
    needed = {*required, *given, *(part for group in groups_in(given) for part in group)}
    # Where one surface is an angle or a pulse, its unmapped neighbours will be too.
    has_travel = any(column.travel for column in given.values())
    recognised: Mapping = {}
    problems, doubts = [], {}
    for signal in _wanted(given):
        if chosen.get(signal) == NO_COLUMN:
            recognised[signal] = NO_COLUMN
            if signal in needed:
                problems.append(f"The {signal.replace('_', ' ')} is needed. Name its column.")
            continue
        column = known.get(signal)
        found = _named(table, column.name) if column else candidates(table, signal)
        if not column and signal not in needed:
            found = [name for name in found if name not in taken]
        flaw: tuple[str, str] | None
        if len(found) == 1:
            named = replace(column, name=found[0]) if column else Column(found[0])
            recognised[signal] = _with_unit(table, signal, named, bool(column) or not has_travel)
            flaw = _flaw(signal, recognised[signal])
        else:
            flaw = _not_one(signal, column, found, patterns), "several columns could be it"
        if flaw and signal in needed:
            problems.append(flaw[0])
        elif flaw and found:
            doubts[signal] = flaw[1]
    columns = dict.fromkeys([*(table.columns if table is not whole else ()), *patterns])
    return ColumnForm(list(columns | dict.fromkeys(whole.columns)), recognised, problems, doubts)
