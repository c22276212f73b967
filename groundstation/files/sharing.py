"""Files that another program has open, which Windows will not replace or move, nor always read.

A virus scanner, a synchronised folder or one of our own threads lets go in a moment. Mission
Planner or a spreadsheet does not, and then the user must be told.
"""

import errno
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import IO, TypeVar

OPEN_FILES_ARE_HELD = sys.platform == "win32"
PAUSES_S = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.6, 0.6)
Outcome = TypeVar("Outcome")


class InUse(PermissionError):
    def __init__(self) -> None:
        # Windows gives one error for both.
        super().__init__(errno.EACCES, "Another program has it open, or it is protected")


def _patiently(action: Callable[[], Outcome], file: Path) -> Outcome:
    pauses = iter(PAUSES_S)
    while True:
        try:
            return action()
        except PermissionError as error:
            if not OPEN_FILES_ARE_HELD or file.is_dir():
                raise
            if (pause := next(pauses, None)) is None:
                raise InUse from error
            time.sleep(pause)


def open_to_read(path: Path) -> IO[bytes]:
    return _patiently(lambda: path.open("rb"), path)


def move(source: Path, target: Path) -> None:
    """In one step, over any file that is there."""
    _patiently(lambda: os.replace(source, target), target)


def delete(path: Path) -> None:
    """If it is there."""
    _patiently(lambda: path.unlink(missing_ok=True), path)


def cause_and_remedy(error: OSError, usual_remedy: str) -> str:
    remedy = "Close it there, and try again." if isinstance(error, InUse) else usual_remedy
    return f"{error.strerror}. {remedy}"
