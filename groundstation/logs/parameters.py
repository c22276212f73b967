"""The autopilot's parameters that tell what a log's records mean, and that a user may supply."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from groundstation.errors import InputError
from groundstation.firmware.airframe_setup import is_of_setup
from groundstation.firmware.targets import PARAMETERS
from groundstation.flight import Array, Flight, ParameterChange, Parameters

_READ = re.compile(
    r"SERVO\d+_(FUNCTION|MIN|TRIM|MAX|REVERSED)|RC\d+_(MIN|TRIM|MAX|REV|REVERSED)|RCMAP_ROLL"
    r"|MIXING_(GAIN|OFFSET)|ELEVON_(OUTPUT|MIXING)|VTAIL_OUTPUT|BRD_IO_ENABLE"
    r"|PTCH_TRIM_DEG|TRIM_PITCH_CD|KFF_THR2PTCH|FLIGHT_OPTIONS|Q_(ENABLE|OPTIONS)|MAV_TYPE"
    r"|ARSPD_(USE|TYPE)|FW_USE_AIRSPD|FW_ARSP_MODE|RUDD_DT_GAIN|THR_MIN"
)


@dataclass(frozen=True)
class Settings:
    """The autopilot's parameters: each one's first value, and the later changes."""

    first: dict[str, float]
    changes: tuple[ParameterChange, ...]

    @classmethod
    def from_reports(cls, reports: Iterable[tuple[float, str, float]]) -> "Settings":
        """From (time, name, value)."""
        first: dict[str, float] = {}
        latest: dict[str, float] = {}
        changes = []
        for t, name, value in reports:
            if not np.isfinite(value):
                continue
            first.setdefault(name, float(value))
            # Statistics are kept as parameters, and tick all through a flight.
            if latest.get(name, value) != value and not name.startswith("STAT_"):
                changes.append(ParameterChange(float(t), name, float(value)))
            latest[name] = value
        return cls(first, tuple(changes))

    def replaced(self, given: Parameters) -> "Settings":
        """With values from the user, which hold for the whole log."""
        changes = tuple(change for change in self.changes if change.name not in given)
        return Settings({**self.first, **given}, changes)

    def at(self, name: str, t: Array, default: float = np.nan) -> Array:
        values = np.full(len(t), self.first.get(name, default), dtype=float)
        for change in self.changes:
            if change.name == name:
                values[t >= change.t] = change.value
        return values


NO_SETTINGS = Settings({}, ())


def controller_settings(flight: Flight, t: float = math.inf) -> dict[str, float]:
    """Those of the autopilot's controllers that are numbers; by default, as the log ends."""
    values = flight.parameters_at(t).items()
    return {name: value for name, value in values if name in PARAMETERS and math.isfinite(value)}


def is_used(name: str) -> bool:
    return name in PARAMETERS or is_of_setup(name) or bool(_READ.fullmatch(name))


def for_control(given: Parameters) -> dict[str, float]:
    """`given`, less those that only a reader uses."""
    kept = (n for n in given if n in PARAMETERS or is_of_setup(n) or not _READ.fullmatch(n))
    return {name: given[name] for name in kept}


def require_for_reading(given: Parameters) -> None:
    """For work that does nothing but read."""
    if idle := [name[:40] for name in given if not _READ.fullmatch(name)]:
        raise InputError(
            f"{', '.join(idle)} cannot change how a log is read, as SERVO1_TRIM or MIXING_GAIN "
            "can. Leave it out."
        )


def for_reading(given: Parameters) -> Parameters:
    """Those of `given` that a reader uses."""
    used = {name: value for name, value in given.items() if _READ.fullmatch(name)}
    for name, value in used.items():
        if not (math.isfinite(value) and abs(value) < 2**32):
            raise InputError(f"{name} must be an ordinary number, and not {value}.")
    return used
