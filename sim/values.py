"""Arithmetic on floats, for the speed of one aircraft, or on arrays, for the speed of many."""

import math
from typing import Any

import numpy as np

Value = Any  # a float, or an array with one for each aircraft of a batch


def maths(value: Value) -> Any:
    return np if isinstance(value, np.ndarray) else math


def where(condition: Value, then: Value, otherwise: Value) -> Value:
    if isinstance(condition, np.ndarray):
        return np.where(condition, then, otherwise)
    return then if condition else otherwise


def minimum(value: Value, most: Value) -> Value:
    return np.minimum(value, most) if isinstance(value, np.ndarray) else min(value, most)


def maximum(value: Value, least: Value) -> Value:
    return np.maximum(value, least) if isinstance(value, np.ndarray) else max(value, least)


def clip(value: Value, low: Value, high: Value) -> Value:
    if isinstance(value, np.ndarray):
        return np.minimum(np.maximum(value, low), high)
    return min(max(value, low), high)


def smoothing(cutoff_hz: float, dt: float) -> float:
    """The share of the way to its input that a low-pass goes in one step. Zero hertz is off."""
    return dt / (dt + 1 / (2 * math.pi * cutoff_hz)) if cutoff_hz > 0 else 1.0
