import pytest
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from groundstation.errors import InputError
from groundstation.link.usb import only_port

CUBE, RADIO = (0x2DAE, 0x1016), (0x10C4, 0xEA60)


def port(device, description, location, serial_number="2B0035", ids=CUBE):
    info = ListPortInfo(device, skip_link_detection=True)
    info.description, info.location, info.serial_number = description, location, serial_number
    info.vid, info.pid = ids
    return info


ONE_BOARD = {
    "windows": [
        port("COM12", "Cube Orange Mavlink (COM12)", "1-3:x.0"),
        port("COM4", "Cube Orange SLCAN (COM4)", "1-3:x.2"),
    ],
    "windows, plain driver": [
        port("COM9", "USB Serial Device (COM9)", None),
        port("COM8", "USB Serial Device (COM8)", "1-3:x.2"),
    ],
    "linux": [
        port("/dev/ttyACM9", "CubeOrange", "1-3:1.0"),
        port("/dev/ttyACM10", "CubeOrange", "1-3:1.2"),
        port("/dev/ttyS0", "n/a", None, None, (None, None)),
    ],
    "macos": [
        port("/dev/cu.usbmodem1101", "CubeOrange", "1-1"),
        port("/dev/cu.usbmodem1103", "CubeOrange", "1-1"),
    ],
}
NO_CHOICE = {
    "nothing": [],
    "two like boards": [
        port("/dev/ttyACM0", "CubeOrange", "1-3:1.0"),
        port("/dev/ttyACM1", "CubeOrange", "1-4:1.0", "3C0041"),
    ],
    "two radios with one serial number": [
        port("/dev/ttyUSB0", "CP2102", "1-3", "0001", RADIO),
        port("/dev/ttyUSB1", "CP2102", "1-4", "0001", RADIO),
    ],
    "two that tell nothing": [port("COM3", "x", None, ""), port("COM4", "x", None, "")],
    "a board and a radio": [port("COM3", "x", None), port("COM4", "x", None, ids=RADIO)],
}


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("system", ONE_BOARD)
def test_of_one_boards_ports_the_mavlink_one_is_chosen(system, order, monkeypatch):
    monkeypatch.setattr(list_ports, "comports", lambda: ONE_BOARD[system][::order])
    assert only_port() == ONE_BOARD[system][0].device


@pytest.mark.parametrize("case", NO_CHOICE)
def test_no_board_is_chosen_for_the_user(case, monkeypatch):
    monkeypatch.setattr(list_ports, "comports", lambda: NO_CHOICE[case])
    with pytest.raises(InputError, match="Cannot choose"):
        only_port()
