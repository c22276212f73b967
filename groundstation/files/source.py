"""The content of one file, unpacked and read in pieces."""

from collections.abc import Iterator
from typing import IO, NamedTuple

from groundstation.errors import InputError
from groundstation.files.packing import DAMAGE, StoredFile, TooLarge, decompressed, least_size
from groundstation.files.sharing import cause_and_remedy
from groundstation.progress import Progress, no_progress

CHUNK_BYTES = 4 << 20
HEAD_BYTES = 1 << 16
# A decompressor drops the piece in which it meets damage, so pieces are small.
PIECE_BYTES = 1 << 14
CUT_SHORT = "The file is damaged or cut short; what came before that was read."


class Limit(NamedTuple):
    """On the unpacked size."""

    size: int
    refusal: str

    def require(self, size: int) -> None:
        if size > self.size:
            raise TooLarge(self.refusal)


class Source:
    """It can be read more than once. `head` tells the format.

    `notes` gather what was lost, and `faults` the damage that would explain a missing signal.
    """

    def __init__(self, file: StoredFile, limit: Limit, progress: Progress = no_progress) -> None:
        self.notes: list[str] = []
        self.faults: list[str] = []
        self._start = 0
        self._file, self._limit, self._progress = file, limit, progress
        self.name = file.name
        try:
            self.least_size = least_size(file)
            limit.require(self.least_size)
            self.head = next(self.chunks(), b"")
        except OSError as error:
            why = cause_and_remedy(error, "Check the path.")
            raise InputError(f"Cannot be read: {why}") from error
        except (*DAMAGE, NotImplementedError, ValueError) as error:
            raise InputError(f"The archive cannot be opened ({error}). Unpack it first.") from error
        if not self.head:
            raise InputError("The file is empty or holds nothing readable. Fetch the log again.")

    def skip(self, count: int) -> None:
        """From now on the content starts that many bytes in."""
        self._start += count
        self.head = next(self.chunks(), b"")

    def _read(self, stream: IO[bytes], count: int) -> bytes:
        """Fewer than `count` bytes only at the end, or at damage."""
        pieces = bytearray()
        try:
            while piece := stream.read(min(count - len(pieces), PIECE_BYTES)):
                pieces += piece
        except DAMAGE:
            if CUT_SHORT not in self.notes:
                self.notes.append(CUT_SHORT)
        return bytes(pieces)

    def chunks(self, limit: Limit | None = None) -> Iterator[bytes]:
        """From the start. `limit` replaces the source's own."""
        limit = limit or self._limit
        limit.require(self.least_size)
        with self._file.open() as stored, decompressed(stored) as stream:
            for skipped in range(0, self._start, CHUNK_BYTES):
                self._read(stream, min(self._start - skipped, CHUNK_BYTES))
            total, count = 0, HEAD_BYTES
            while chunk := self._read(stream, count):
                total += len(chunk)
                limit.require(total)
                yield chunk
                if len(chunk) < count:
                    break
                self._progress(stored.tell(), self._file.size)
                count = CHUNK_BYTES

    def copy_to(self, stream: IO[bytes], limit: Limit | None = None) -> None:
        """For libraries that must seek."""
        try:
            stream.writelines(self.chunks(limit))
            stream.flush()
        except OSError as error:
            raise InputError(
                f"A working copy cannot be written: {error.strerror}. Make room on the disk."
            ) from error
