"""Numbers and times as spreadsheets spell them."""

import re
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from groundstation.errors import InputError
from groundstation.files.text import plain_text
from groundstation.flight import Array

_DECORATION = re.compile(r"""^=?["']|["]$|[\s']|[%°]$""")
_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_DURATION = re.compile(r"(?:(\d+):)?(\d+):(\d+(?:\.\d*)?)")


def bare(cell: str) -> str:
    """The cell less padding, digit grouping by spaces, and the accountant's ways with a minus."""
    text = _DECORATION.sub("", plain_text(cell).strip())
    if text.startswith("(") and text.endswith(")"):
        return f"-{text[1:-1]}"
    return f"-{text[:-1]}" if text.endswith("-") else text


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(bare(cell)))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that most of the cells show. "1.234" shows none, as it may be a thousand."""
    votes = {".": 0, ",": 0}
    for text in map(bare, cells):
        marks = [c for c in text if c in votes]
        if marks and _NUMBER.fullmatch(text) and not _EITHER_WAY.fullmatch(text):
            votes[marks[-1]] += marks.count(marks[-1]) == 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def to_numbers(cells: NDArray[Any], name: str, files_mark: str | None) -> Array:
    texts = [bare(cell) if isinstance(cell, str) else repr(cell) for cell in cells]
    mark = decimal_mark(texts[:5000]) or files_mark
    if mark is None and (doubtful := next((t for t in texts if "," in t and is_number(t)), None)):
        raise InputError(
            f"In column {name!r}, the comma of {doubtful} may be a decimal mark or may group "
            "thousands. Save the file with decimal points and no grouping."
        )
    mark, group = (",", ".") if mark == "," else (".", ",")
    grouped = re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{group}\d{{3}})+(\{mark}\d*)?")

    def number(text: str) -> float:
        try:
            return float(
                (text.replace(group, "") if grouped.fullmatch(text) else text).replace(",", ".")
            )
        except ValueError:
            return {"true": 1.0, "false": 0.0}.get(text.lower(), np.nan)

    return np.array([number(text) for text in texts])


def to_seconds(cells: NDArray[Any]) -> Array | None:
    """Seconds since the first stamp; None if the cells are no stamps."""
    import pandas as pd

    texts = [re.sub(r"(:\d\d),", r"\1.", plain_text(str(cell)).strip()) for cell in cells]
    durations = [_DURATION.fullmatch(text) for text in texts]
    if sum(map(bool, durations)) > len(texts) / 2:
        parts = [found.groups("0") if found else ["nan"] * 3 for found in durations]
        seconds = np.array(parts, dtype=float) @ [3600, 60, 1]
        # A time of day wraps at midnight, and Excel's mm:ss.0 on the hour.
        period, read = 86_400 if np.nanmax(seconds) > 3600 else 3600, np.isfinite(seconds)
        seconds[read] = np.unwrap(seconds[read], period=period, discont=0.9 * period)
    else:
        with warnings.catch_warnings(action="ignore"):
            stamps = pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=True)
            if np.mean(stamps.isna()) > 0.5:
                stamps = pd.to_datetime(texts, format="mixed", errors="coerce", utc=True)
        seconds = (stamps - stamps.min()).total_seconds().to_numpy()
    known = seconds[np.isfinite(seconds)]
    return np.asarray(seconds - known[0]) if len(known) else None
