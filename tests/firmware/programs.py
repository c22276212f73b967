"""Finding the firmware programs that the environment names. The project holds none."""

import os
import socket
from pathlib import Path

import pytest


def _has_loopback_alone():
    routes = Path("/proc/net/route")
    return routes.exists() and len(routes.read_text().splitlines()) <= 1


def named_program(variable):
    """The file that this environment variable names. Without one, the test is skipped."""
    if not os.environ.get(variable):
        pytest.skip(f"{variable} is not set")
    # A SITL program listens on every interface, and multicasts its state.
    if not _has_loopback_alone():
        pytest.skip("firmware runs with no network but loopback: use `make test-firmware`")
    path = Path(os.environ[variable]).resolve()
    if not path.exists():
        pytest.fail(f"{variable} names {path}, which does not exist")
    return path


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(socket.AF_INET, kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
