"""Putting a run on disk without losing an earlier one."""

import io
import os
import re
from collections.abc import Sequence
from contextlib import ExitStack
from datetime import datetime
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from groundstation.errors import InputError
from groundstation.files.json_text import to_json
from groundstation.files.sharing import InUse, cause_and_remedy, move
from groundstation.runs.arrays import digest
from groundstation.runs.result import Result
from groundstation.runs.run import DATA, REPORT, RESULT, VALIDATION, Run, load_run
from synth.attitude.law import AxisName
from synth.axes import AXES


def _cannot_write(folder: Path, error: OSError) -> InputError:
    if isinstance(error, InUse):
        return InputError(f"Cannot replace the run in {folder}: {cause_and_remedy(error, '')}")
    return InputError(f"Cannot write in {folder}: {error.strerror}.", code="cannot_write")


def readable(name: str) -> str:
    """A file's name as text. Any bytes of it that are not UTF-8 become U+FFFD."""
    return re.sub("[\ud800-\udfff]", "\ufffd", name)


def escaped(name: str) -> str:
    """A path that JSON can hold, and from which `unescaped` finds the file again."""
    return re.sub("[\ud800-\udfff]", lambda found: f"\ufffd{ord(found[0]):04x}", name)


def unescaped(name: str) -> str:
    return re.sub("\ufffd(d[89a-f][0-9a-f]{2})", lambda found: chr(int(found[1], 16)), name)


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
                raise _cannot_write(parent, error) from error
    return folder


def _sealed(draft: Run) -> Run:
    if draft.result["format"] < Result.version():  # a script's copy of an old run stays as it is
        return draft
    return Run(draft.folder, draft.result | {"arrays_sha256": digest(draft.arrays)}, draft.arrays)


def _write(draft: Run, folder: Path) -> None:
    stream = io.BytesIO()
    np.savez_compressed(stream, **draft.arrays)  # type: ignore[arg-type]
    for name, content in ((DATA, stream.getvalue()), (RESULT, to_json(draft.result).encode())):
        with (folder / name).open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Every move, or none: those that were made before a failure are taken back."""
    with ExitStack() as undo:
        for source, target in moves:
            move(source, target)
            undo.callback(move, target, source)
        undo.pop_all()


def _other_axes(folder: Path) -> list[AxisName]:
    try:
        return load_run(folder).record.other_axes
    except InputError:
        return []


def _swap_in(staged: Path, folder: Path) -> None:
    """An earlier run in `folder` moves into a subfolder, whole."""
    earlier = next(path for n in count(1) if not (path := folder / f"earlier-{n}").exists())
    # The result is the first to go and the last to come, so a folder that has one is complete.
    axes = [axis for axis in AXES if (staged / axis).exists()]
    names = dict.fromkeys([RESULT, DATA, VALIDATION, REPORT, *axes, *_other_axes(folder)])
    old, new = [name for name in names if (folder / name).exists()], [*axes, DATA, RESULT]
    moves = [(folder / name, earlier / name) for name in old]
    moves += [(staged / name, folder / name) for name in new]
    earlier.mkdir()
    try:
        _move_all(moves)
    finally:
        if not any(earlier.iterdir()):
            earlier.rmdir()


def save_run(drafts: Sequence[Run], folder: Path) -> Run:
    """One draft an axis. The new run is written in full before an earlier one is touched."""
    first, *others = map(_sealed, drafts)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".new-", dir=folder, ignore_cleanup_errors=True) as staged:
            _write(first, Path(staged))
            for other in others:
                Path(staged, other.axis).mkdir()
                _write(other, Path(staged, other.axis))
            _swap_in(Path(staged), folder)
    except OSError as error:
        raise _cannot_write(folder, error) from error
    return Run(folder, first.result)


def save_new_run(drafts: Sequence[Run], parent: Path) -> Run:
    """In a new folder, named after the run's first log."""
    return save_run(drafts, new_folder(parent, drafts[0].record.logs[0].name))
