"""The Lua script on a vehicle: whether it can run there, and whether it does. Reads only."""

import time
from dataclasses import dataclass

from groundstation.errors import Reason
from groundstation.firmware.target import Values
from groundstation.link.connection import Link
from groundstation.link.ftp import FileClient, checksum
from groundstation.link.parameters import ParameterClient
from onboard import script
from onboard.host.script_source import script_source

OLDEST_FIRMWARE = (4, 3, 0)
CHANNELS = range(1, 17)
HEAP_BYTES = 100 * 1024
SENTINEL = "RCMAP_ROLL"
BY_HAND = "Fly the test by hand, as the field guide says."


def scripts_folder(card: FileClient) -> str:
    """A board keeps all its files under /APM, and ArduPlane's own simulator does not."""
    return "scripts" if card.names_in("/APM") is None else "/APM/scripts"


def why_not_scripted(link: Link) -> Reason | None:
    """Why this vehicle can never run the script, if it cannot."""
    if link.autopilot != "ardupilot":
        text = "PX4 runs no scripts. Its own autotune can fly the test, with FW_AT_APPLY at 0."
    elif (link.about().version or OLDEST_FIRMWARE) < OLDEST_FIRMWARE:
        text = f"The script needs ArduPlane 4.3 or later. Update the firmware. Or: {BY_HAND}"
    elif not ParameterClient(link).probe(["SCR_ENABLE"], SENTINEL):
        text = f"This board's firmware has no scripting, which needs over 1 MB of flash. {BY_HAND}"
    else:
        return None
    return Reason(text, "no_scripting")


def is_running(link: Link, patience_s: float = 3.0) -> bool:
    """Its parameters outlive it until the next start, so it must be seen to count."""
    client, deadline = ParameterClient(link), time.monotonic() + patience_s
    if link.autopilot != "ardupilot" or not client.probe(["SCR_ENABLE"], SENTINEL).get(
        "SCR_ENABLE"
    ):
        return False
    first = None
    while time.monotonic() < deadline:
        uptime = client.probe(["RTS_UPTIME"], SENTINEL).get("RTS_UPTIME")
        if first is not None and uptime not in (None, first):
            return True
        first = uptime
        link.listen(0.1)
    return False


@dataclass(frozen=True)
class ScriptState:
    settings: Values  # those of scripting, and what each RC channel is used for
    folder: str
    is_installed: bool
    is_current: bool  # the file is this release's
    other_scripts: list[str]

    def channel_for(self, option: int) -> int | None:
        return next((n for n in CHANNELS if self.settings.get(f"RC{n}_OPTION") == option), None)


def script_state(link: Link) -> ScriptState:
    """Of a vehicle that can run scripts."""
    names = ["SCR_ENABLE", "SCR_HEAP_SIZE", "FLTMODE_CH", *(f"RC{n}_OPTION" for n in CHANNELS)]
    names += [f"RCMAP_{stick}" for stick in ("ROLL", "PITCH", "THROTTLE", "YAW")]
    settings, card = ParameterClient(link).probe(names, SENTINEL), FileClient(link)
    folder = scripts_folder(card)
    found = card.checksum_of(f"{folder}/{script.FILE}")
    others = [n for n in card.names_in(folder) or () if n.endswith(".lua") and n != script.FILE]
    return ScriptState(
        settings, folder, found is not None, found == checksum(script_source()), others
    )
