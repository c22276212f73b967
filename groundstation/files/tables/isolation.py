"""Converting a file in a process of its own.

A damaged MATLAB file or spreadsheet can crash or hang a library's compiled code, or make it ask
for any amount of memory.
"""

import errno
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NoReturn

from groundstation.errors import InputError
from groundstation.files.packing import TooLarge
from groundstation.files.source import Source
from groundstation.files.tables.table import TABLE_LIMIT

MAX_MEMORY_BYTES = 900 << 20
# The child's own exit statuses. Python exits with 1 or 2, and an abort on Windows with 3.
TOO_LARGE_STATUS, REJECTED_STATUS, NO_ROOM_STATUS = 70, 71, 72
LONGEST_CAUSE = 200


@contextmanager
def converted(source: Source, module: str, kind: str) -> Iterator[Path]:
    """The file that `module` makes of the source. That module's main calls `serve`."""
    with TemporaryDirectory(prefix="rolltune-", ignore_cleanup_errors=True) as folder:
        given, result = Path(folder, "given"), Path(folder, "result")
        with given.open("wb") as stream:
            source.copy_to(stream, TABLE_LIMIT)
        try:
            subprocess.run(
                [sys.executable, "-P", "-m", module, given, result],
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONIOENCODING": "utf-8"},
                capture_output=True,
                timeout=120 + given.stat().st_size / 2e6,
                check=True,
            )
        except subprocess.CalledProcessError as error:
            raise _failure(error, kind) from error
        except subprocess.TimeoutExpired as error:
            raise InputError(
                f"The {kind} was not read in {error.timeout:.0f} s. It may be damaged, or the "
                "computer busy. Try again, or save it as CSV."
            ) from error
        except OSError as error:
            raise _broken_reader(kind, str(error)) from error
        with suppress(OSError):  # only to make room
            given.unlink()
        yield result


def _broken_reader(kind: str, cause: str) -> InputError:
    return InputError(
        f"The reader of the {kind} cannot run on this computer ({cause}). The file may well be "
        "sound. Install rolltune again, or save the file as CSV."
    )


def _failure(error: subprocess.CalledProcessError, kind: str) -> InputError:
    said = error.stderr.decode(errors="replace").strip()
    last_line, status = said.rpartition("\n")[2], error.returncode
    cause = last_line[:LONGEST_CAUSE]
    if status == TOO_LARGE_STATUS:
        return TooLarge(last_line)
    if "MemoryError" in said or "memory allocation" in said:
        return TooLarge(
            f"The {kind} needs more than {MAX_MEMORY_BYTES >> 20} MB of memory, or is damaged. "
            "Save the columns that matter as CSV."
        )
    if status == NO_ROOM_STATUS:
        return InputError(f"A working copy cannot be written: {cause}. Make room on the disk.")
    if status in (1, 2):
        return _broken_reader(kind, cause)
    how = cause if status == REJECTED_STATUS else f"its reader crashed, with status {status}"
    return InputError(
        f"The {kind} cannot be read ({how}). It may be damaged or cut short. Save it again, or "
        "as CSV."
    )


def _leave(status: int, cause: object) -> NoReturn:
    print(" ".join(str(cause).split()), file=sys.stderr)
    sys.exit(status)


def serve(convert: Callable[[Path, Path], None]) -> None:
    if sys.platform == "linux":
        import resource

        limits = resource.getrlimit(resource.RLIMIT_DATA)
        most = min([MAX_MEMORY_BYTES, *(limit for limit in limits if limit >= 0)])
        resource.setrlimit(resource.RLIMIT_DATA, (most, limits[1]))
    try:
        convert(Path(sys.argv[1]), Path(sys.argv[2]))
    except TooLarge as error:
        _leave(TOO_LARGE_STATUS, error)
    except ImportError:
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        if isinstance(error, OSError) and error.errno == errno.ENOSPC:
            _leave(NO_ROOM_STATUS, error.strerror)
        _leave(REJECTED_STATUS, f"{type(error).__name__}: {error}")
