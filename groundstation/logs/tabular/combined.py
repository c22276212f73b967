"""Signals that a table keeps in several columns: attitude as a quaternion, and mixed surfaces."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from groundstation.errors import InputError
from groundstation.flight import Array, Signal
from groundstation.logs.quaternion import roll_and_pitch

QUATERNION = tuple(f"quaternion_{part}" for part in "wxyz")
# The left and the right surface's share in each command. Trailing edge up is positive.
_MIXES = {
    ("left_aileron", "right_aileron"): {"aileron": (-0.5, 0.5)},
    ("left_elevon", "right_elevon"): {"aileron": (-0.5, 0.5), "elevator": (0.5, 0.5)},
    ("left_vtail", "right_vtail"): {"elevator": (0.5, 0.5), "rudder": (0.5, -0.5)},
}
PAIRED_SURFACES = tuple(surface for pair in _MIXES for surface in pair)
# The signals that each group of columns gives.
GROUPS: dict[tuple[str, ...], tuple[str, ...]] = {QUATERNION: ("roll", "pitch")}
GROUPS |= {pair: tuple(commands) for pair, commands in _MIXES.items()}


def groups_in(signals: Collection[str]) -> list[tuple[str, ...]]:
    """Those of which any part is named."""
    return [group for group in GROUPS if any(part in signals for part in group)]


def require_both_move(pair: Mapping[str, Signal]) -> None:
    """By column. With one side still, the command would read half its size and the gains be off."""
    still = [name for name, surface in pair.items() if not np.ptp(surface.values)]
    if len(still) == 1 and len(pair) == 2:
        raise InputError(
            f"The column {still[0]!r} is constant, while the other side's surface moves. Map the "
            "column that drove that servo."
        )


def combined(
    group: tuple[str, ...], parts: Mapping[str, Signal]
) -> Iterator[tuple[str, Array, Array]]:
    """Each signal's name, times and values. The times are those of the group's first part."""
    t = parts[group[0]].t
    t = t[np.all([parts[part].covers(t) for part in group], axis=0)]
    values = [parts[part].at(t) for part in group]
    if group == QUATERNION:
        roll, pitch = roll_and_pitch(*values)
        yield "roll", t, roll
        yield "pitch", t, pitch
        return
    left, right = values
    for command, (of_left, of_right) in _MIXES[group[0], group[1]].items():
        yield command, t, of_left * left + of_right * right
