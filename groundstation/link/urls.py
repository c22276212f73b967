"""Telling a connection string from a file's name."""

import re

_NETWORK = r"(udp|udpin|udpout|udpbcast|tcp|tcpin):[^/\\]*"
_SERIAL = (
    r"(/dev/(tty\w+|cu\.[\w.-]+|pts/\d+|rfcomm\d+|serial/by-\w+/[\w:-][\w.:-]*)|(?i:COM)\d+)(,\d+)?"
)


def is_link(text: str) -> bool:
    return bool(re.fullmatch(f"auto|{_NETWORK}|{_SERIAL}", text))
