"""What a flight follows: the paper's racetrack and figure-eight, or steps in bank and pitch."""

import math
from collections.abc import Sequence

import numpy as np

from sim.aircraft import STEP_S, Motion
from sim.airframe import GRAVITY
from sim.values import clip

TURN_BANK, STEEPEST_BANK = math.radians(27), math.radians(40)
LOOK_AHEAD_S = 2.5
# Seconds, bank and pitch in degrees. A climb is followed by a dive, which wins the speed back.
BANK_STEPS = ((4, 0, 0), (4, 20, 0), (4, 0, 0), (4, -20, 0))
PITCH_STEPS = ((4, 0, 0), (3, 0, 10), (4, 0, 0), (3, 0, -10))
STEPS = BANK_STEPS + PITCH_STEPS
# Seconds, bank in degrees, and rudder: a kick to each side, left to die away, and then reversals.
KICKS = ((3, 0, 0), (0.5, 0, 0.3), (4, 0, 0), (0.5, 0, -0.3), (4, 0, 0))
YAW_STEPS = (*KICKS, (3, 30, 0), (3, -30, 0), (3, 30, 0), (3, 0, 0))


def _row_at(rows: Sequence[Sequence[float]], t: float) -> Sequence[float]:
    """Each row starts with its seconds, and the rows repeat without end."""
    ends = np.cumsum([row[0] for row in rows])
    return rows[int(np.searchsorted(ends, t % ends[-1], side="right"))]


def step_demands(t: float) -> tuple[float, float]:
    """The bank, and the pitch above that of level flight."""
    _, bank, pitch = _row_at(STEPS, t)
    return math.radians(bank), math.radians(pitch)


def step_demands_with_yaw(t: float) -> tuple[float, float, float]:
    """Those, and the rudder, in rounds that end with YAW_STEPS."""
    rows = [(*row, 0) for row in STEPS] + [(s, bank, 0, rudder) for s, bank, rudder in YAW_STEPS]
    _, bank, pitch, rudder = _row_at(rows, t)
    return math.radians(bank), math.radians(pitch), rudder


class Course:
    """A closed track, followed by banking towards a point a little way ahead on it."""

    def __init__(self, pattern: str, speed: float) -> None:
        radius = speed**2 / (GRAVITY * math.tan(TURN_BANK))
        leg, circle = 8 * speed, 2 * math.pi * radius
        # Each piece is a length and a curvature.
        crossing, loop = (2 * radius, 0), 0.75 * circle
        pieces = {
            "racetrack": [(leg, 0), (circle / 2, 1 / radius)] * 2,
            "figure-eight": [crossing, (loop, 1 / radius), crossing, (loop, -1 / radius)],
        }[pattern]
        spacing = speed * STEP_S
        turns = [
            np.full(round(length / spacing), curvature * spacing) for length, curvature in pieces
        ]
        self._points = (spacing * np.cumsum(np.exp(1j * np.cumsum(np.concatenate(turns))))).tolist()
        self._ahead, self._index = LOOK_AHEAD_S * speed, 0

    def _point(self, ahead: int) -> complex:
        """So many steps' flight beyond the nearest point."""
        return complex(self._points[(self._index + ahead) % len(self._points)])

    def bank(self, seen: Motion) -> float:
        here = complex(seen.north, seen.east)
        while abs(self._point(1) - here) < abs(self._point(0) - here):
            self._index += 1
        aim = self._point(round(LOOK_AHEAD_S / STEP_S))
        velocity = complex(seen.north_speed, seen.east_speed)
        bearing = float(np.angle((aim - here) * velocity.conjugate()))
        sideways = 2 * abs(velocity) ** 2 * math.sin(clip(bearing, -1.5, 1.5)) / self._ahead
        return float(clip(math.atan(sideways / GRAVITY), -STEEPEST_BANK, STEEPEST_BANK))
