"""Strict JSON, which has no infinity or NaN."""

import json
import math
from typing import Any


def plain(value: Any) -> Any:
    """`value` in JSON's own types. JSON has no infinity or NaN, so they become None."""
    if isinstance(value, float):  # first, since a plot holds thousands
        return float(value) if math.isfinite(value) else None
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value


def rounded(values: Any, digits: int = 2) -> Any:
    """An array for a plot, as a list in which null breaks the line."""
    return plain(values.astype(float).round(digits))


def to_json(value: Any, indent: int | None = 2) -> str:
    return json.dumps(plain(value), indent=indent, allow_nan=False) + "\n"
