"""Keeping ArduPilot from logging during a download.

It closes its log to read one. If it is still meant to log, it opens a new one each time that a
request ends, so that one download fills the card with logs of nothing.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from pymavlink.dialects.v20 import common as mavlink

from groundstation.errors import Reason, Refusal
from groundstation.files.sharing import delete
from groundstation.link.connection import Link
from groundstation.link.parameters import ParameterClient
from groundstation.runs.owed import OwedSetting

Notify = Callable[[str], None]
LOG_DISARMED = "LOG_DISARMED"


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


def _note_path(link: Link) -> Path:
    return OwedSetting.path_for(link.about().hardware_id or f"system-{link.system}")


def _present_value(link: Link) -> float:
    return ParameterClient(link).probe([LOG_DISARMED], "LOG_BITMASK").get(LOG_DISARMED, 0)


def owed_value(link: Link) -> float | None:
    """What an earlier download should have put back, unless someone has seen to it since."""
    if link.autopilot != "ardupilot" or not (path := _note_path(link)).exists():
        return None
    if _present_value(link):
        delete(path)
        return None
    return OwedSetting.read(path).value


def _switch_on_again(link: Link, value: float, note: Path, notify: Notify) -> None:
    try:
        ParameterClient(link).write(LOG_DISARMED, value)
    except Refusal:
        left = (
            f"{LOG_DISARMED} could not be put back, and may be left at 0: the vehicle then logs "
            f"only while armed. The next download sets it to {value:g} again, or you can do so in "
            "a ground station."
        )
        notify(Reason(left, "setting_owed"))
    else:
        delete(note)


@contextmanager
def quiet_logger(link: Link, notify: Notify) -> Iterator[bool]:
    """Gives whether the vehicle has stopped logging, or does not mind a download."""
    if link.autopilot != "ardupilot":
        yield True
        return
    usual = owed_value(link) or (_present_value(link) if _is_logging(link) else 0)
    if not usual:
        yield _await_quiet(link, notify)
        return
    note = _note_path(link)
    OwedSetting(format=OwedSetting.version(), name=LOG_DISARMED, value=usual).write(note)
    notify(f"{LOG_DISARMED} is 0 while the download lasts, and then {usual:g} again.")
    try:
        ParameterClient(link).write(LOG_DISARMED, 0)
        yield _await_quiet(link, notify)
    finally:
        _switch_on_again(link, usual, note, notify)
