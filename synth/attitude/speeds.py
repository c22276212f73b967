"""Flights at several speeds: each is fitted alone, and together they make one model."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from synth.attitude.actuator import KnownLags
from synth.attitude.axis import Axis
from synth.attitude.consistency import require_one_aircraft_at_each_speed
from synth.attitude.identification import Identification, identify
from synth.attitude.record import Record
from synth.attitude.uncertain_plant import NEARBY
from synth.errors import DataError


class Scheduled(NamedTuple):
    identified: Identification  # in cruise, with the other speeds within it
    in_cruise: list[Record]
    unused: list[tuple[list[Record], DataError]]


def _speed(group: Sequence[Record]) -> float:
    durations = [record.duration_s for record in group]
    return float(np.average([record.cruise_m_s for record in group], weights=durations))


def _by_speed(records: Sequence[Record]) -> list[list[Record]]:
    """The fastest first. Records of unknown speed go with the slowest."""
    groups: list[list[Record]] = []
    for record in sorted(records, key=lambda record: -record.cruise_m_s):
        if not groups or 0 < NEARBY * record.cruise_m_s < groups[-1][0].cruise_m_s:
            groups.append([])
        groups[-1].append(record)
    return [sorted(group, key=list(records).index) for group in groups] or [[]]


def identify_at_each_speed(
    axis: Axis, records: Sequence[Record], lags: KnownLags, cruise_m_s: float | None
) -> Scheduled:
    """Cruise is the flight nearest `cruise_m_s`, or else the middle one, or the faster of two.

    Each speed has a fit of its own, so that no further flight can spoil what one has shown.
    Raises the cruise's DataError if no flight gives a model.
    """
    groups = _by_speed(records)
    if len(groups) > 1:
        wanted = cruise_m_s or _speed(groups[(len(groups) - 1) // 2])
        groups.sort(key=lambda group: abs(np.log(_speed(group) / wanted)))
    fitted, unused = [], []
    for group in groups:
        try:
            fitted.append((identify(axis, group, lags), group))
        except DataError as error:
            if error.code == "not_one_aircraft":
                raise
            unused.append((group, error))
    if not fitted:
        raise unused[0][1]
    (cruise, in_cruise), others = fitted[0], [plant for plant, _ in fitted[1:]]
    for other in others:
        require_one_aircraft_at_each_speed(cruise, other)
    return Scheduled(replace(cruise, other_speeds=others), in_cruise, unused)
