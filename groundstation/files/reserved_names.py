"""Names that Windows takes for a device, in any folder and with any suffix."""

import re

_DEVICE = re.compile(r"(?i)(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[0-9¹²³]) *(\.|$)")


def unreserved(name: str) -> str:
    """On every system, since a workspace may be copied to Windows."""
    return f"_{name}" if _DEVICE.match(name) else name
