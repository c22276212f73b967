"""Converting a file in a process of its own.

A damaged MATLAB file or spreadsheet can crash or hang a library's compiled code, or make it ask
for any amount of memory.
"""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from groundstation.errors import InputError
from groundstation.files.packing import TooLarge
from groundstation.files.source import Source
from groundstation.files.tables.table import TABLE_LIMIT

MAX_MEMORY_BYTES = 900 << 20
TOO_LARGE_STATUS = 3


@contextmanager
def converted(source: Source, module: str, kind: str) -> Iterator[Path]:
    """The file that `module` makes of the source. That module's main calls `serve`."""
    with TemporaryDirectory(prefix="rolltune-") as folder:
        given, result = Path(folder, "given"), Path(folder, "result")
        with given.open("wb") as stream:
            source.copy_to(stream, TABLE_LIMIT)
        try:
            subprocess.run(
                [sys.executable, "-P", "-m", module, given, result],
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                capture_output=True,
                timeout=120 + given.stat().st_size / 2e6,
                check=True,
            )
        except subprocess.SubprocessError as error:
            if isinstance(error, subprocess.CalledProcessError):
                _raise_if_too_large(error, kind)
            raise InputError(f"The {kind} is damaged or cut short. Save it again.") from error
        given.unlink()
        yield result


def _raise_if_too_large(error: subprocess.CalledProcessError, kind: str) -> None:
    if error.returncode == TOO_LARGE_STATUS:
        raise TooLarge(error.stdout.decode().strip())
    if b"MemoryError" in error.stderr or b"memory allocation" in error.stderr:
        raise TooLarge(
            f"The {kind} needs more than {MAX_MEMORY_BYTES >> 20} MB of memory, or is damaged. "
            "Save the columns that matter as CSV."
        )


def serve(convert: Callable[[Path, Path], None]) -> None:
    if sys.platform == "linux":
        import resource

        limits = resource.getrlimit(resource.RLIMIT_DATA)
        most = min([MAX_MEMORY_BYTES, *(limit for limit in limits if limit >= 0)])
        resource.setrlimit(resource.RLIMIT_DATA, (most, limits[1]))
    try:
        convert(Path(sys.argv[1]), Path(sys.argv[2]))
    except TooLarge as error:
        print(error)
        sys.exit(TOO_LARGE_STATUS)
