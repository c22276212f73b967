"""Numbers and times as spreadsheets spell them."""

import re
import warnings
from collections.abc import Iterable, Sequence

import numpy as np

from groundstation.errors import InputError
from groundstation.files.text import plain_text
from groundstation.flight import Array

_DECORATION = re.compile(r"""^=?["']|["]$|[\s']|[%°]$""")
_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_DURATION = re.compile(r"(?:(\d+):)?(\d+):(\d+(?:\.\d*)?)")
_NO_VALUE = {"", "-", "na", "n/a", "#n/a", "nan", "-nan", "nat", "null", "none", "nil"}
HOUR_S, DAY_S = 3600, 86_400


def bare(cell: str) -> str:
    """The cell less padding, digit grouping by spaces, and the accountant's ways with a minus."""
    text = _DECORATION.sub("", plain_text(cell).strip())
    if text.startswith("(") and text.endswith(")"):
        return f"-{text[1:-1]}"
    return f"-{text[:-1]}" if text.endswith("-") else text


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(bare(cell)))


def is_blank(cell: str) -> bool:
    """Whether the cell is empty, or says that it is."""
    return cell.strip(" \t\"'").lower() in _NO_VALUE


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that most of the cells show. "1.234" shows none, as it may be a thousand."""
    votes = {".": 0, ",": 0}
    for text in map(bare, cells):
        marks = [c for c in text if c in votes]
        if marks and _NUMBER.fullmatch(text) and not _EITHER_WAY.fullmatch(text):
            votes[marks[-1]] += marks.count(marks[-1]) == 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def to_numbers(cells: Sequence[str], name: str, known_mark: str | None) -> Array:
    """NaN where a cell holds no number."""
    if known_mark == "," and any("." in cell for cell in cells):
        return _untidy_numbers(cells, name, known_mark)
    tidy = (cell.replace(",", ".") for cell in cells) if known_mark == "," else cells
    try:
        return np.array([float(cell) if cell else np.nan for cell in tidy])
    except ValueError:
        return _untidy_numbers(cells, name, known_mark)


def _untidy_numbers(cells: Sequence[str], name: str, known_mark: str | None) -> Array:
    texts = [bare(cell) for cell in cells]
    mark = decimal_mark(texts[:5000]) or known_mark
    if mark is None and (doubtful := next((t for t in texts if "," in t and is_number(t)), None)):
        raise InputError(
            f"In column {name!r}, the comma of {doubtful} may be a decimal mark or may group "
            "thousands. Save the file with decimal points and no grouping."
        )
    mark, group = (",", ".") if mark == "," else (".", ",")
    grouped = re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{group}\d{{3}})+(\{mark}\d*)?")

    def number(text: str) -> float:
        ungrouped = text.replace(group, "") if grouped.fullmatch(text) else text
        try:
            return float(ungrouped.replace(",", "."))
        except ValueError:
            return {"true": 1.0, "false": 0.0}.get(text.lower(), np.nan)

    return np.array([number(text) for text in texts])


def to_seconds(cells: Sequence[str]) -> Array:
    """A duration or a time of day in seconds, and a date in seconds since 1970."""
    texts = [re.sub(r"(:\d\d),", r"\1.", plain_text(cell).strip()) for cell in cells]
    durations = [_DURATION.fullmatch(text) for text in texts]
    if sum(map(bool, durations)) > sum(map(bool, texts)) / 2:
        parts = [found.groups("0") if found else ["nan"] * 3 for found in durations]
        return np.asarray(np.array(parts, dtype=float) @ [HOUR_S, 60, 1])
    import pandas as pd

    with warnings.catch_warnings(action="ignore"):
        stamps = pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=True)
        if np.mean(stamps.isna()) > 0.5:
            stamps = pd.to_datetime(texts, format="mixed", errors="coerce", utc=True)
    return np.array((stamps - pd.Timestamp(0, tz="UTC")).total_seconds())


def from_first_stamp(seconds: Array) -> Array:
    known = np.isfinite(seconds)
    if not known.any():
        return seconds
    # A time of day wraps at midnight, and Excel's mm:ss.0 on the hour.
    if (latest := seconds[known].max()) <= DAY_S:
        period = DAY_S if latest > HOUR_S else HOUR_S
        seconds[known] = np.unwrap(seconds[known], period=period, discont=0.9 * period)
    return np.asarray(np.round(seconds - seconds[known.argmax()], 6))
