"""Finding the one USB serial port that `--link auto` stands for."""

import re
from typing import TYPE_CHECKING

from groundstation.errors import InputError

if TYPE_CHECKING:
    from serial.tools.list_ports_common import ListPortInfo


def _socket(port: "ListPortInfo") -> str:
    """Where it is plugged in. A location is "1-2.3:1.0", and what follows ":" is the interface."""
    return (port.location or "").partition(":")[0]


def _is_same_board(one: "ListPortInfo", other: "ListPortInfo") -> bool:
    """Descriptions are no guide: Windows gives each port its own, and Linux all boards the same."""
    if (one.vid, one.pid) != (other.vid, other.pid):
        return False
    # Cheap radios all have one serial number, and Windows does not tell every port's socket.
    if _socket(one) and _socket(other):
        return _socket(one) == _socket(other)
    return bool(one.serial_number) and one.serial_number == other.serial_number


def _rank(port: "ListPortInfo") -> tuple[bool, int, int, str]:
    """An autopilot's first interface is MAVLink. Windows numbers its ports in any order."""
    is_for_can = "slcan" in port.description.lower()
    interface = re.search(r":\w+\.(\d+)$", port.location or "")
    return is_for_can, int(interface[1]) if interface else 0, len(port.device), port.device


def only_port() -> str:
    from serial.tools import list_ports

    ports = sorted((port for port in list_ports.comports() if port.vid), key=_rank)
    if ports and all(_is_same_board(ports[0], other) for other in ports[1:]):
        return ports[0].device
    if not ports:
        raise InputError(
            "Cannot choose a USB serial port, since none is plugged in. Plug in the autopilot or "
            "its radio, or use another kind of link.",
            code="which_port",
        )
    found = ", ".join(f"{port.device} ({port.description})" for port in ports)
    raise InputError(f"Cannot choose a USB serial port; found {found}.", code="which_port")
