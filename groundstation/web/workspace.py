"""The folder that the server works in. No name from a request leads out of it."""

import re
import threading
from collections.abc import AsyncIterator
from functools import lru_cache
from pathlib import Path

from fastapi import HTTPException

from groundstation.errors import InputError
from groundstation.files.writing import open_atomic
from groundstation.logs import Column, Mapping
from groundstation.logs.source import LARGEST_LOG_BYTES, TOO_LARGE
from groundstation.logs.tabular.mapping import checked
from groundstation.runs.folders import new_folder
from groundstation.tuning.analysis import Analysis, Log, analyse, load_log
from groundstation.web.schemas import LogChoice, Tune


class Workspace:
    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        self.logs, self.runs, self.reviews = (
            self.root / name for name in ("logs", "runs", "reviews")
        )
        self._lock = threading.RLock()
        self._log, self._analysis = lru_cache(2)(self._read), lru_cache(4)(self._analyse)

    def inside(self, folder: Path, name: str) -> Path:
        try:
            path = (folder / name).resolve(strict=True)
        except (OSError, ValueError, RuntimeError):
            path = folder
        if folder.resolve() not in path.parents:
            raise HTTPException(404, "The workspace has nothing of that name.")
        return path

    def name_of(self, log: Path) -> str:
        return log.relative_to(self.logs).as_posix()

    def new_log(self, name: str) -> Path:
        """A place for a log, in a folder of its own so that it can keep its name."""
        last = re.split(r"[/\\]", name)[-1]
        safe = (
            re.sub(r'[\x00-\x1f<>:"|?*]', "_", last)
            .strip(". ")
            .encode()[-120:]
            .decode(errors="ignore")
        )
        return new_folder(self.logs, safe) / (safe or "log")

    async def receive(self, name: str, size: int, chunks: AsyncIterator[bytes]) -> Path:
        if size > LARGEST_LOG_BYTES:
            raise HTTPException(413, TOO_LARGE)
        path = self.new_log(name)
        try:
            with open_atomic(path) as stream:
                async for chunk in chunks:
                    if stream.tell() + len(chunk) > LARGEST_LOG_BYTES:
                        raise HTTPException(413, TOO_LARGE)
                    stream.write(chunk)
        finally:
            if not path.exists():
                path.parent.rmdir()
        return path

    def _read(self, choice: str, size: int) -> Log:
        chosen = LogChoice.model_validate_json(choice)
        mapping: Mapping = {
            signal: checked(signal, Column(c.name, c.unit, c.sign, tuple(c.travel)))
            for signal, c in chosen.mapping.items()
        }
        if (path := self.inside(self.logs, chosen.log)).is_dir():
            raise InputError(
                "That is a folder. Give a log file, or use `rolltune synth` on the folder."
            )
        return load_log(path, mapping)

    def log(self, choice: LogChoice) -> Log:
        # The size is part of the key, since a recording grows.
        size = self.inside(self.logs, choice.log).stat().st_size
        with self._lock:
            return self._log(choice.model_dump_json(include={"log", "mapping"}), size)

    def _analyse(self, log: Log, windows: tuple[tuple[float, float], ...]) -> Analysis:
        return analyse([log], windows)

    def analysis(self, choice: Tune) -> Analysis:
        """Kept, so that a change of weights costs only the gains and their check."""
        with self._lock:
            return self._analysis(self.log(choice), tuple(choice.windows))
