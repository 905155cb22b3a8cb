"""Words for those errors of files and sockets that Windows words badly."""

import errno
import os

from rmmconsole.support.i18n import phrase, tr

_HELD_OPEN = (5, 32, 33)  # Windows' access denied, sharing violation and lock violation
# Python gives these Windows' socket numbers, for which `os.strerror` has no words.
_SOCKET_CAUSES = {
    errno.EADDRINUSE: phrase("the port is in use"),
    errno.EADDRNOTAVAIL: phrase("the address is not one of this computer's"),
    10013: phrase("the port is reserved, or held by another user"),
}


def is_held_open(error: Exception) -> bool:
    """Whether Windows refused a renaming, as it does while another program has the file open."""
    return getattr(error, "winerror", None) in _HELD_OPEN and bool(getattr(error, "filename2", ""))


def held_open_text(path: object) -> str:
    return tr(
        "{path} was not saved: it is open in another program, or read-only. Close it there, or "
        "name another file.",
        path=path,
    )


def listening_cause(error: Exception) -> str:
    """Why a port cannot be listened on, without the address that asyncio repeats."""
    number = getattr(error, "errno", None) or 0
    if number in _SOCKET_CAUSES:
        return tr(_SOCKET_CAUSES[number])
    return os.strerror(number) if 0 < number < 200 else str(error)
