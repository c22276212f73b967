"""Strict JSON, which has no infinity or NaN."""

import json
import math
from typing import Any


def plain(value: Any) -> Any:
    """`value` in JSON's own types. JSON has no infinity or NaN, so they become None."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_json(value: Any, indent: int | None = 2) -> str:
    return json.dumps(plain(value), indent=indent, allow_nan=False) + "\n"
