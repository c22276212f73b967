"""What every table reader hands over."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from groundstation.errors import InputError
from groundstation.files.text import plain_text
from groundstation.flight import Array


def folded(name: str) -> str:
    """A name without the case, spacing and punctuation that people vary."""
    return "".join(c for c in plain_text(name).casefold() if c.isalnum())


@dataclass(frozen=True, eq=False)
class Table:
    """A column that is not plain numbers stays text until it is asked for."""

    columns: dict[str, NDArray[Any]]
    decimal_mark: str | None = None  # None where the file does not show it
    notes: list[str] = field(default_factory=list)

    def find(self, name: str) -> str | None:
        """The column that `name` means. A MATLAB field may be named without its struct."""
        if name in self.columns:
            return name
        for spelling in (str, lambda column: column.rpartition(".")[2]):
            for fold in (str, folded):
                matches = [c for c in self.columns if fold(spelling(c)) == fold(name)]
                if len(matches) == 1:
                    return matches[0]
        return None

    def is_clock(self, name: str) -> bool:
        """Whether the column holds dates or times of day."""
        cells = self.columns[name]
        return cells.dtype == object and any(":" in str(cell) for cell in cells[:20])

    def numbers(self, name: str) -> Array:
        """NaN where a cell is empty or no number. Dates and times are seconds from the first."""
        cells = self.columns[name]
        if cells.dtype != object:
            return np.asarray(cells, dtype=float)
        from groundstation.files.tables.cells import to_numbers, to_seconds

        values = to_seconds(cells) if self.is_clock(name) else None
        if values is None:
            values = to_numbers(cells, name, self.decimal_mark)
        if not np.isfinite(values).any():
            example = next((str(cell) for cell in cells if isinstance(cell, str)), "")
            raise InputError(
                f"Column {name!r} holds no numbers (it has {example[:40]!r}). Export plain "
                "numbers, or name another column."
            )
        return values
