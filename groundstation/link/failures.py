"""A link's failures in a pilot's words: the cause, and what is true afterwards."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager

from groundstation.errors import InputError, Stop

LOST = "The link to the vehicle was lost. Check its power, and the cable or the radio."
FORMS = "auto, a serial port such as COM5, udpin:HOST:PORT, udpout:HOST:PORT or tcp:HOST:PORT"


def _is_taken(error: OSError) -> bool:
    taken = (errno.EACCES, errno.EBUSY, errno.EADDRINUSE)
    return error.errno in taken or isinstance(error, PermissionError)


def cannot_open(url: str, error: Exception) -> InputError:
    if not isinstance(error, OSError):
        why = f"It is not written as a link is. Give {FORMS}."
    elif _is_taken(error):
        why = (
            "Another program holds it, or you have no right to use it. Disconnect any other "
            "ground station from it."
        )
    elif url.startswith(("tcp:", "udpout:")):
        why = "Nothing answers there. Check that the vehicle is on, and that the address is right."
    elif url.startswith(("tcpin:", "udp")):
        why = "That address is not one of this computer's. Check it."
    else:
        why = "No such port is plugged in. Check the cable; the port's name may have changed."
    return InputError(f"Cannot open {url}. {why}", code="cannot_open")


@contextmanager
def if_stopped(*then_true: str, by: type[Stop] = Stop) -> Iterator[None]:
    """Adds to a failure's reasons what only the caller knows: where it leaves things."""
    try:
        yield
    except by as failure:
        failure.args += then_true
        raise
