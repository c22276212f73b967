"""A log that is still being downloaded, with a note of which packets it holds."""

import filecmp
import os
import time
from itertools import count
from pathlib import Path

import numpy as np

from groundstation.errors import InputError
from groundstation.files.sharing import cause_and_remedy, delete, move
from groundstation.files.writing import write_atomic

PACKET_BYTES = 90


class PartialLog:
    def __init__(self, path: Path, size: int) -> None:
        self._path, self._index, self._size = path, path.with_suffix(".have"), size
        self.have = np.zeros(-(-size // PACKET_BYTES), bool)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            resumes = path.exists() and self._index.exists()
            if resumes:
                bits = np.frombuffer(self._index.read_bytes(), np.uint8)
                self.have = np.unpackbits(bits, count=len(self.have)).astype(bool)
                self.have[-(-path.stat().st_size // PACKET_BYTES) :] = False
            self._file = path.open("r+b" if resumes else "w+b")
        except OSError as error:
            raise InputError(
                f"Cannot write {path}: {error.strerror}.", code="cannot_write"
            ) from error
        self.count, self._saved_at = int(self.have.sum()), time.monotonic()

    def __enter__(self) -> "PartialLog":
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if isinstance(error, OSError):
            why = cause_and_remedy(error, "Make room.")
            raise InputError(f"Cannot write {self._path}: {why}") from error
        if not self._file.closed:
            self._save()
            self._file.close()

    def add(self, offset: int, data: bytes) -> bool:
        """Whether the packet was new. A short one is a read error, unless it is the last."""
        index, stray = divmod(offset, PACKET_BYTES)
        length = min(PACKET_BYTES, self._size - offset)
        if stray or offset >= self._size or len(data) < length or self.have[index]:
            return False
        self._file.seek(offset)
        self._file.write(data[:length])
        self.have[index], self.count = True, self.count + 1
        return True

    def packet(self, index: int) -> bytes:
        self._file.seek(index * PACKET_BYTES)
        return self._file.read(PACKET_BYTES)

    def forget(self, index: int) -> bytes:
        self.have[index], self.count = False, self.count - 1
        return self.packet(index)

    def forget_all(self) -> None:
        self.have[:], self.count = False, 0

    def _save(self) -> None:
        """The data first, so that the note never claims more than the disk holds."""
        self._file.flush()
        os.fsync(self._file.fileno())
        write_atomic(self._index, np.packbits(self.have).tobytes())
        self._saved_at = time.monotonic()

    def save_now_and_then(self) -> None:
        if time.monotonic() - self._saved_at > 2:
            self._save()

    def flushed(self) -> Path:
        """The file, for reading before it has its name."""
        self._file.flush()
        return self._path

    def discard(self) -> None:
        self._file.close()
        delete(self._path)
        delete(self._index)

    def finish(self, path: Path) -> Path:
        """Gives the log its name, or the next free one if another log has that."""
        self._save()
        self._file.close()
        names = (path.with_stem(f"{path.stem}-{n}") if n > 1 else path for n in count(1))
        free = next(p for p in names if not p.exists() or filecmp.cmp(p, self._path, shallow=False))
        move(self._path, free)
        delete(self._index)
        return free
