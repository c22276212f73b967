"""The quantities that a fit looks for, and what is believed of them before a flight."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from synth.linear import Array


class Unknown(NamedTuple):
    """A normal prior between bounds. If `relative`, it is normal in the logarithm."""

    name: str
    typical: float
    spread: float
    lowest: float
    highest: float
    relative: bool = False

    def coordinate(self, value: float) -> float:
        return float(np.log(value)) if self.relative else value


class Unknowns:
    """Unknowns as the coordinates of one point, beside the values that are known."""

    def __init__(self, unknowns: Sequence[Unknown], known: Mapping[str, float]) -> None:
        self.known = known
        self.free = [unknown for unknown in unknowns if unknown.name not in known]
        self.names = [unknown.name for unknown in self.free]
        self.typical = np.array([u.coordinate(u.typical) for u in self.free])
        self.spread = np.array([u.spread for u in self.free])
        self.lowest = np.array([u.coordinate(u.lowest) for u in self.free])
        self.highest = np.array([u.coordinate(u.highest) for u in self.free])

    def columns(self, points: Array) -> dict[str, Array]:
        """Each quantity as a column, with a row for each row of `points`."""
        columns = {name: np.full((len(points), 1), value) for name, value in self.known.items()}
        for index, unknown in enumerate(self.free):
            column = points[:, index, None]
            columns[unknown.name] = np.exp(column) if unknown.relative else column
        return columns

    def values(self, point: Array) -> dict[str, float]:
        return {name: column.item() for name, column in self.columns(point[None]).items()}

    def moved(self, point: Array, values: Mapping[str, float]) -> Array:
        """`point` with these values, or the nearest within bounds. What is known stays."""
        moved = point.copy()
        for index, unknown in enumerate(self.free):
            if unknown.name in values:
                moved[index] = unknown.coordinate(values[unknown.name])
        return np.clip(moved, self.lowest, self.highest)

    def bounded_step(self, point: Array, curvature: Array, pull: Array) -> Array:
        """Where `curvature @ step = pull` leads, with what would cross a bound held on it.

        Takes one problem, or a stack of them.
        """
        held = np.zeros(pull.shape, bool)
        allowed = np.zeros(pull.shape)
        while True:
            system = np.where(held[..., None], np.eye(len(self.free)), curvature)
            step = np.linalg.solve(system, np.where(held, allowed, pull)[..., None])[..., 0]
            allowed = np.clip(step, self.lowest - point, self.highest - point)
            crossed = (allowed != step) & ~held
            if not crossed.any():
                return np.asarray(np.clip(point + step, self.lowest, self.highest))
            held |= crossed

    def on_bounds(self, point: Array) -> list[str]:
        near = np.minimum(point - self.lowest, self.highest - point) < 1e-3 * self.spread
        return [name for name, is_near in zip(self.names, near, strict=True) if is_near]
