"""The Lua script, as it goes on a card."""

from importlib import resources

from onboard import script


def script_source() -> bytes:
    """With the same line ends on every system, so that its checksum is too."""
    return (resources.files("onboard") / script.FILE).read_bytes().replace(b"\r\n", b"\n")
