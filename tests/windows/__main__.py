"""Tests under Wine: python -m tests.windows [PYTEST ARGUMENTS], or `make test-windows`."""

import subprocess
import sys

from tests.windows import wine

CHOSEN = [
    "tests/windows",
    "tests/groundstation/commands/test_demo_and_sim.py",
    "tests/groundstation/commands/test_shell.py",
    "tests/groundstation/files",
    "tests/groundstation/logs/test_exports.py",
    "tests/groundstation/logs/test_formats.py::test_a_packed_log_reads_as_its_content",
    "tests/groundstation/logs/test_formats.py::test_every_format_gives_the_same_gains",
    "tests/groundstation/review/test_review.py::test_a_table_is_reviewed_from_the_command_line",
    "tests/groundstation/runs/test_formats.py::test_run_format_1_opens_whole",
    "tests/groundstation/web/test_api.py",
]
OPTIONS = [
    f"--basetemp={wine.on_windows(wine.FOLDER)}\\temporary files",
    "--timeout=900",  # Wine is slow to open files
    "--ignore=tests/groundstation/link/test_usb.py",  # pyserial cannot list ports under Wine 8
]
FROM_OUTSIDE = [sys.executable, "-m", "pytest", "tests/windows/from_outside.py"]

with wine.windows():
    status = wine.run("python", "-m", "pytest", *OPTIONS, *(sys.argv[1:] or CHOSEN))
    if not sys.argv[1:]:
        status |= subprocess.run(FROM_OUTSIDE, cwd=wine.ROOT).returncode
sys.exit(status)
