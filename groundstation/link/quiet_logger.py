"""Keeping ArduPilot from logging during a download.

It closes its log to read one. If it is still meant to log, it opens a new one each time that a
request ends, so that one download fills the card with logs of nothing.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pymavlink.dialects.v20 import common as mavlink

from groundstation.errors import Refusal
from groundstation.link.connection import Link
from groundstation.link.parameters import ParameterClient

Notify = Callable[[str], None]
SWITCH = "LOG_DISARMED"


def _is_logging(link: Link) -> bool:
    status = link.request("SYS_STATUS")
    return bool(status and status.onboard_control_sensors_enabled & mavlink.MAV_SYS_STATUS_LOGGING)


def _await_quiet(link: Link, notify: Notify) -> bool:
    if not _is_logging(link):
        return True
    notify("Waiting for the vehicle to finish its log, which goes on for 15 s after disarming.")
    deadline = time.monotonic() + link.patience.logging
    while time.monotonic() < deadline:
        link.listen(0.25)
        if link.armed:
            raise Refusal("The vehicle was armed. Disarm it and try again.")
        if not _is_logging(link):
            return True
    notify("The vehicle is still logging, so this download will make it start a new log.")
    return False


def _switch_on_again(client: ParameterClient, value: float, notify: Notify) -> None:
    try:
        client.write(SWITCH, value)
    except Refusal:
        notify(f"{SWITCH} could not be put back. Set it to {value:g} in a ground station.")


@contextmanager
def quiet_logger(link: Link, notify: Notify) -> Iterator[bool]:
    """Gives whether the vehicle has stopped logging, or does not mind a download."""
    if link.autopilot != "ardupilot" or not _is_logging(link):
        yield True
        return
    client = ParameterClient(link)
    usual = client.probe([SWITCH], "LOG_BITMASK").get(SWITCH, 0)
    if not usual:
        yield _await_quiet(link, notify)
        return
    notify(f"{SWITCH} is 0 while the download lasts, and then {usual:g} again.")
    try:
        client.write(SWITCH, 0)
        yield _await_quiet(link, notify)
    finally:
        _switch_on_again(client, usual, notify)
