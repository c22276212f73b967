"""The parameters that a fit estimates, with their priors and bounds."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from synth.linear import Array


class Parameter(NamedTuple):
    """A normal prior between bounds. If `log_normal`, it is normal in the logarithm."""

    name: str
    prior_mean: float
    prior_std: float
    lower: float
    upper: float
    log_normal: bool = False

    def coordinate(self, value: float) -> float:
        return float(np.log(value)) if self.log_normal else value


class ParameterSpace:
    """The free parameters as the coordinates of one point, beside those that are known."""

    def __init__(self, parameters: Sequence[Parameter], known: Mapping[str, float]) -> None:
        self.known = known
        self.free = [parameter for parameter in parameters if parameter.name not in known]
        self.names = [parameter.name for parameter in self.free]
        self.prior_mean = np.array([u.coordinate(u.prior_mean) for u in self.free])
        self.prior_std = np.array([u.prior_std for u in self.free])
        self.lower = np.array([u.coordinate(u.lower) for u in self.free])
        self.upper = np.array([u.coordinate(u.upper) for u in self.free])

    def columns(self, points: Array) -> dict[str, Array]:
        """Each quantity as a column, with a row for each row of `points`."""
        columns = {name: np.full((len(points), 1), value) for name, value in self.known.items()}
        for index, parameter in enumerate(self.free):
            column = points[:, index, None]
            columns[parameter.name] = np.exp(column) if parameter.log_normal else column
        return columns

    def values(self, point: Array) -> dict[str, float]:
        return {name: column.item() for name, column in self.columns(point[None]).items()}

    def moved(self, point: Array, values: Mapping[str, float]) -> Array:
        """`point` with these values, or the nearest within bounds. What is known stays."""
        moved = point.copy()
        for index, parameter in enumerate(self.free):
            if parameter.name in values:
                moved[index] = parameter.coordinate(values[parameter.name])
        return np.clip(moved, self.lower, self.upper)

    def bounded_step(self, point: Array, hessian: Array, negative_gradient: Array) -> Array:
        """The end of the Newton step, with any parameter that would cross a bound held on it.

        Takes one problem, or a stack of them.
        """
        held = np.zeros(negative_gradient.shape, bool)
        allowed = np.zeros(negative_gradient.shape)
        while True:
            system = np.where(held[..., None], np.eye(len(self.free)), hessian)
            right_side = np.where(held, allowed, negative_gradient)
            step = np.linalg.solve(system, right_side[..., None])[..., 0]
            allowed = np.clip(step, self.lower - point, self.upper - point)
            crossed = (allowed != step) & ~held
            if not crossed.any():
                return np.asarray(np.clip(point + step, self.lower, self.upper))
            held |= crossed

    def on_bounds(self, point: Array) -> list[str]:
        near = np.minimum(point - self.lower, self.upper - point) < 1e-3 * self.prior_std
        return [name for name, is_near in zip(self.names, near, strict=True) if is_near]
