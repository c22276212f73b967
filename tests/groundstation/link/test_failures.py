import socket

import pytest
import serial

from groundstation.errors import InputError
from groundstation.link.connection import Address, connect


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


@pytest.mark.parametrize(
    ("quoted", "words"),
    [
        ("PermissionError(13, 'Access is denied.', None, 5)", "Another program holds it"),
        ("FileNotFoundError(2, 'The system cannot find the file.', None, 2)", "No such port"),
    ],
)
def test_a_port_that_mission_planner_holds_is_known_by_pyserials_words(quoted, words, monkeypatch):
    def as_on_windows(*_, **__):
        raise serial.SerialException(f"could not open port 'COM5': {quoted}")

    monkeypatch.setattr(serial, "Serial", as_on_windows)
    assert words in why_not("COM5")
