"""Putting a run on disk without losing an earlier one."""

import io
import os
import re
from datetime import datetime
from itertools import count
from pathlib import Path

import numpy as np

from groundstation.errors import InputError
from groundstation.files.json_text import to_json
from groundstation.files.writing import write_atomic
from groundstation.runs.run import DATA, REPORT, RESULT, VALIDATION, Run


def new_folder(parent: Path, name: str) -> Path:
    """A folder of its own, named by the time and `name`."""
    label = re.sub(r"[^A-Za-z0-9]+", "-", name.partition(".")[0]).strip("-")[:40] or "log"
    stem = f"{datetime.now():%Y%m%d-%H%M%S}-{label}"
    for attempt in count(1):
        folder = parent / (stem if attempt == 1 else f"{stem}-{attempt}")
        try:
            folder.mkdir(parents=True)
            break
        except OSError as error:
            if not folder.exists():
                raise InputError(f"Cannot make {folder}: {error.strerror}. Use --out.") from error
    return folder


def _set_aside(folder: Path) -> None:
    """An earlier run in the same folder moves into a subfolder, whole."""
    earlier = next(path for n in count(1) if not (path := folder / f"earlier-{n}").exists())
    try:
        earlier.mkdir()
        for name in (RESULT, DATA, VALIDATION, REPORT):
            if (folder / name).exists():
                os.replace(folder / name, earlier / name)
    except OSError as error:
        raise InputError(
            f"Cannot write in {folder}: {error.strerror}. Use another --out."
        ) from error


def save_run(draft: Run, folder: Path) -> Run:
    if any((folder / name).exists() for name in (RESULT, DATA, REPORT)):
        _set_aside(folder)
    stream = io.BytesIO()
    np.savez_compressed(stream, **draft.arrays)  # type: ignore[arg-type]
    write_atomic(folder / DATA, stream.getvalue())
    # Last, so that a folder with a result is complete.
    write_atomic(folder / RESULT, to_json(draft.result))
    return Run(folder, draft.result)


def save_new_run(draft: Run, parent: Path) -> Run:
    """In a new folder, named after the run's first log."""
    return save_run(draft, new_folder(parent, draft.record.logs[0].name))
