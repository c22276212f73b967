"""The arguments of a design, checked."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from synth.errors import DesignError
from synth.linear import Array

MAX_STATES = 60
MAX_SAMPLES = 5_000_000
# Time stamps are rounded when they are saved; more than this is a lost or late sample.
JITTER = 0.02


class Trajectory(NamedTuple):
    dt: float
    x: Array
    u: Array


@dataclass(frozen=True, eq=False)
class Problem:
    """The paper's five problems are this one, with or without its last three options."""

    records: tuple[Trajectory, ...]
    Q: Array
    R: Array
    held: bool = False
    H: Array | None = None
    actuator: tuple[Array, Array] | None = None
    find_trim: bool = False

    @property
    def sizes(self) -> tuple[int, int]:
        return len(self.Q), len(self.R)


def _array(name: str, value: Any) -> Array:
    try:
        if np.iscomplexobj(value):
            raise TypeError
        array = np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise DesignError(f"{name} must be a rectangular array of real numbers.") from None
    if len(bad := np.argwhere(~np.isfinite(np.atleast_1d(array)))):
        raise DesignError(f"{name}{bad[0].tolist()} is not finite. Remove or replace such values.")
    return array


def _columns(name: str, value: Any, rows: int, one_per: str) -> Array:
    array = _array(name, value)
    array = array.reshape(-1, 1) if array.ndim < 2 else array
    if array.ndim != 2 or len(array) != rows or not array.size:
        raise DesignError(
            f"{name} has shape {array.shape}, but needs {rows} rows, one for each {one_per}."
        )
    return array


def _trajectory(t: Any, x: Any, u: Any, label: str) -> Trajectory:
    t = _array(f"t{label}", t)
    if t.ndim != 1 or not 2 <= len(t) <= MAX_SAMPLES:
        raise DesignError(
            f"t{label} has shape {t.shape}, but must be a vector of 2 to {MAX_SAMPLES:,} times."
        )
    steps = np.diff(t)
    usual = np.median(steps)
    if len(uneven := np.flatnonzero((steps <= 0) | (abs(steps - usual) > JITTER * usual))):
        raise DesignError(
            f"t{label} must rise in even steps, but steps by {steps[uneven[0]]:g} s after "
            f"{t[uneven[0]]:g} s, and usually by {usual:g} s. Resample, or split it into records."
        )
    x, u = (_columns(name + label, v, len(t), "time") for name, v in (("x", x), ("u", u)))
    return Trajectory(float(steps.mean()), x, u)


def _trajectories(t: Any, x: Any, u: Any) -> tuple[Trajectory, ...]:
    if not (isinstance(t, list | tuple) and t and np.iterable(t[0])):
        return (_trajectory(t, x, u, ""),)
    if not all(isinstance(v, list | tuple) and len(v) == len(t) for v in (x, u)):
        raise DesignError(f"t lists {len(t)} records, so x and u must be lists of as many.")
    triples = enumerate(zip(t, x, u, strict=True))
    records = tuple(_trajectory(*triple, f"[{index}]") for index, triple in triples)
    if len(sizes := {(r.x.shape[1], r.u.shape[1]) for r in records}) > 1:
        raise DesignError(f"The records differ in their numbers of states and inputs: {sizes}.")
    return records


def _weight(name: str, value: Any, size: int, one_per: str, definite: bool) -> Array:
    given = _array(name, value)
    matrix = np.diag(given.reshape(-1)) if given.ndim < 2 else given
    if matrix.shape != (size, size):
        raise DesignError(
            f"{name} has shape {given.shape}, but must be ({size}, {size}) or its diagonal: "
            f"the data have {size} {one_per}."
        )
    tolerance = 1e-12 * abs(matrix).max()
    if abs(matrix - matrix.T).max() > 1e3 * tolerance:
        raise DesignError(f"{name} must be symmetric.")
    least = np.linalg.eigvalsh(matrix)[0]
    if least <= tolerance if definite else least < -tolerance:
        kind = "definite" if definite else "semi-definite"
        raise DesignError(f"{name} must be positive {kind}, but has the eigenvalue {least:g}.")
    return np.asarray(matrix + matrix.T) / 2


def _actuator(value: Any, n: int, m: int) -> tuple[Array, Array]:
    if not (isinstance(value, list | tuple) and len(value) == 2):
        raise DesignError("actuator must be the pair (A_hat, B_hat).")
    A = np.atleast_2d(_array("A_hat", value[0]))
    if A.shape != (len(A), len(A)) or not 0 < len(A) < n:
        raise DesignError(
            f"A_hat has shape {A.shape}, but must be square and smaller than {n}: the actuator's "
            "states are the last columns of x."
        )
    B = _columns("B_hat", value[1], len(A), "actuator state")
    if B.shape[1] != m:
        raise DesignError(f"B_hat has {B.shape[1]} columns, but the data have {m} inputs.")
    return A, B


def pose(
    t: Any, x: Any, u: Any, Q: Any, R: Any, held: bool, track: Any, actuator: Any, find_trim: bool
) -> Problem:
    records = _trajectories(t, x, u)
    n, m = records[0].x.shape[1], records[0].u.shape[1]
    if n + m > MAX_STATES:
        raise DesignError(f"There are {n + m} states and inputs; the limit is {MAX_STATES}.")
    H = None if track is None else _columns("track", track, n, "state")
    if H is not None and not np.linalg.matrix_rank(H) == H.shape[1] <= m:
        raise DesignError(
            f"track must have independent columns, and no more than the {m} inputs can hold."
        )
    return Problem(
        records,
        _weight("Q", Q, n, "states", definite=False),
        _weight("R", R, m, "inputs", definite=True),
        held,
        H,
        None if actuator is None else _actuator(actuator, n, m),
        find_trim,
    )
