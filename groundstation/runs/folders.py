"""Putting a run on disk without losing an earlier one."""

import io
import os
import re
from contextlib import ExitStack
from datetime import datetime
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from groundstation.errors import InputError
from groundstation.files.json_text import to_json
from groundstation.runs.run import DATA, PITCH, REPORT, RESULT, VALIDATION, Run, is_run
from groundstation.runs.stored import read_document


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


def _write(draft: Run, folder: Path) -> None:
    stream = io.BytesIO()
    np.savez_compressed(stream, **draft.arrays)  # type: ignore[arg-type]
    for name, content in ((DATA, stream.getvalue()), (RESULT, to_json(draft.result).encode())):
        with (folder / name).open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
    if draft.record.has_pitch_run:
        (folder / PITCH).mkdir()
        _write(draft.loops["pitch"], folder / PITCH)


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Every move, or none: those that were made before a failure are taken back."""
    with ExitStack() as undo:
        for source, target in moves:
            os.replace(source, target)
            undo.callback(os.replace, target, source)
        undo.pop_all()


def _has_pitch_run(folder: Path) -> bool:
    try:
        return is_run(folder) and read_document(folder / RESULT).get("has_pitch_run") is True
    except InputError:
        return False


def _swap_in(staged: Path, folder: Path) -> None:
    """An earlier run in `folder` moves into a subfolder, whole."""
    earlier = next(path for n in count(1) if not (path := folder / f"earlier-{n}").exists())
    # The result is the first to go and the last to come, so a folder that has one is complete.
    old = [name for name in (RESULT, DATA, VALIDATION, REPORT) if (folder / name).exists()]
    new = [name for name in (PITCH, DATA, RESULT) if (staged / name).exists()]
    if (folder / PITCH).exists() and (PITCH in new or _has_pitch_run(folder)):
        old.append(PITCH)
    moves = [(folder / name, earlier / name) for name in old]
    moves += [(staged / name, folder / name) for name in new]
    earlier.mkdir()
    try:
        _move_all(moves)
    finally:
        if not any(earlier.iterdir()):
            earlier.rmdir()


def save_run(draft: Run, folder: Path) -> Run:
    """The new run is written in full before an earlier one is touched."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".new-", dir=folder) as staged:
            _write(draft, Path(staged))
            _swap_in(Path(staged), folder)
    except OSError as error:
        raise InputError(
            f"Cannot write in {folder}: {error.strerror}. Use another --out, or make room."
        ) from error
    return Run(folder, draft.result)


def save_new_run(draft: Run, parent: Path) -> Run:
    """In a new folder, named after the run's first log."""
    return save_run(draft, new_folder(parent, draft.record.logs[0].name))
