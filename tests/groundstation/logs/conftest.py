import pytest

from groundstation.logs import read_flight
from groundstation.logs.tabular.mapping import parse_flags


@pytest.fixture
def read(tmp_path):
    """Reads these bytes or this text as a log, with a mapping from flags."""

    def of(content, *flags, **parameters):
        (path := tmp_path / "log").write_bytes(
            content.encode() if isinstance(content, str) else bytes(content)
        )
        return read_flight(path, parse_flags(flags), parameters=parameters)

    return of
