import socket

import pytest

from groundstation.errors import InputError
from groundstation.link.connection import Address, connect
from groundstation.link.failures import cannot_open


def why_not(url):
    with pytest.raises(InputError) as failure, connect(Address(url)):
        pass
    assert "rrno" not in str(failure.value)
    return str(failure.value)


def test_a_link_that_does_not_open_is_given_its_own_cause(tmp_path):
    with socket.socket() as deaf, socket.socket(type=socket.SOCK_DGRAM) as taken:
        for each in (deaf, taken):
            each.bind(("127.0.0.1", 0))
        assert "Nothing answers" in why_not(f"tcp:127.0.0.1:{deaf.getsockname()[1]}")
        assert "Another program" in why_not(f"udpin:127.0.0.1:{taken.getsockname()[1]}")
    assert "No such port" in why_not(str(tmp_path / "ttyACM0"))
    assert "tcp:HOST:PORT" in why_not("tcp:127.0.0.1")


def test_a_port_that_mission_planner_holds_is_known_by_pyserials_words():
    error = OSError("could not open port 'COM5': PermissionError(13, 'Access is denied.', None, 5)")
    assert "Another program" in str(cannot_open("COM5", error))
