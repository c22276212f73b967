"""A stretch in which the autopilot followed a logged demand: a test of the model and of its law."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from groundstation.errors import Refusal
from groundstation.firmware.target import assess_cruise
from groundstation.firmware.targets import autopilot_of
from groundstation.flight import Array, Flight
from groundstation.logs.cruise import Span
from groundstation.logs.gain_sets import TrackingSegment, split_by_gains
from groundstation.runs.tunes import Replay, Setting
from synth.attitude.law import LOOP_STEP_S, AxisName
from synth.attitude.uncertain_plant import UncertainPlant

PREFIX, SETTINGS = "logged_loop.", "logged_loop.parameters."
SHORTEST_S, LONGEST_S = 10.0, 40.0
# The replay starts from rest, and the aircraft did not.
SETTLING_S = 2.0
MIN_DEMAND_DEG = 1.5  # RMS; with less, the match would measure the gusts


class Replayed(NamedTuple):
    t: Array
    demand: Array
    logged: Array
    modelled: Array

    @property
    def record(self) -> Replay:
        errors = self.logged - self.modelled
        return Replay(
            start_s=self.t[0],
            end_s=self.t[-1],
            match=max(1 - float(np.var(errors) / (np.var(self.logged) + 1e-12)), 0),
            rms_error_deg=np.degrees(np.std(errors)),
        )


def _liveliest(piece: TrackingSegment) -> tuple[float, slice]:
    """The part in which the demand varies most, and the sum of its squares there."""
    size, hop = min(len(piece.t), round(LONGEST_S / LOOP_STEP_S)), round(5 / LOOP_STEP_S)
    parts = [slice(start, start + size) for start in range(0, len(piece.t) - size + 1, hop)]
    part = max(parts, key=lambda part: float(np.var(piece.demand[part])))
    spread = float(np.std(piece.demand[part]))
    if size * LOOP_STEP_S < SHORTEST_S or np.degrees(spread) < MIN_DEMAND_DEG:
        return 0.0, part
    return size * spread**2, part


def logged_loop(
    flights: Sequence[Flight], segments: Sequence[Sequence[Span]], axis: AxisName
) -> dict[str, Array]:
    """Arrays for the run to keep, from the last gains that followed a lively demand."""
    for flight, spans in reversed(list(zip(flights, segments, strict=True))):
        if not spans or f"{axis}_demand" not in flight.signals:
            continue
        stints = [s for s in split_by_gains(flight, spans, axis) if s.flyer != "companion"]
        for stint in sorted(stints, key=lambda stint: -stint.pieces[-1].t[-1]):
            piece = max(stint.pieces, key=lambda piece: _liveliest(piece)[0])
            liveliness, part = _liveliest(piece)
            if liveliness:
                traces = {"t": piece.t, "demand": piece.demand, "angle": piece.angle}
                arrays = {PREFIX + name: values[part] for name, values in traces.items()}
                return arrays | {SETTINGS + n: np.array([v]) for n, v in stint.settings.items()}
    return {}


def replayed(
    plant: UncertainPlant, setting: Setting, arrays: Mapping[str, Array]
) -> Replayed | None:
    """None without a logged demand, or if the loop that flew it is unknown or unstable."""
    if PREFIX + "t" not in arrays:
        return None
    t, demand, angle = (arrays[PREFIX + name] for name in ("t", "demand", "angle"))
    flown = {
        n.removeprefix(SETTINGS): float(arrays[n][0]) for n in arrays if n.startswith(SETTINGS)
    }
    try:
        # What the user gives fills gaps here, but cannot change what flew.
        parameters = setting.given | flown
        autopilot = autopilot_of(parameters, plant.axis.name)
        found = assess_cruise(autopilot, parameters, plant, setting.speed)
    except Refusal:
        return None
    if not found.margins.stable:
        return None
    modelled = angle[0] + found.law.replay(plant.model, demand - angle[0])[0]
    kept = t >= t[0] + SETTLING_S
    return Replayed(t[kept], demand[kept], angle[kept], modelled[kept])
