"""The folder that the server works in. No name from a request leads out of it."""

from pathlib import Path

from fastapi import HTTPException

from groundstation.runs import Run, load_run
from groundstation.runs.folders import unescaped
from groundstation.runs.run import is_run

NOT_THERE = (
    "The workspace has nothing of that name: it was removed, or this address is of another "
    "workspace. The Logbook lists what there is, and what was removed is in the folder removed."
)


def inside(folder: Path, name: str) -> Path:
    try:
        path = (folder / name).resolve(strict=True)
    except (OSError, ValueError, RuntimeError):
        path = folder
    if folder not in path.parents:
        raise HTTPException(404, NOT_THERE)
    return path


def newest_first(folder: Path, file: str) -> list[Path]:
    """The subfolders that hold `file`. Copying a workspace loses no order: names are dated."""
    found = (path.parent for path in folder.glob(f"*/{file}"))
    return sorted((path for path in found if not path.is_symlink()), reverse=True)


class Workspace:
    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        self.logs = (root / "logs").resolve()
        self.runs = (root / "runs").resolve()
        self.reviews = (root / "reviews").resolve()

    def run(self, run_id: str) -> Run:
        return load_run(inside(self.runs, unescaped(run_id)))

    def run_id(self, folder: str | Path) -> str | None:
        """Of the run in that folder, if it is one of ours."""
        if Path(folder).parent == self.runs and is_run(Path(folder)):
            return Path(folder).name
        return None
