"""Checks that a window can be opened, because Qt aborts the process if it cannot."""

import builtins
import ctypes
import importlib
import os
import sys
import tomllib
from functools import cache

from rmmconsole.support.i18n import tr
from rmmconsole.support.paths import resource


def prepare_display(import_qt: bool = True) -> str | None:
    """Returns why no window can be opened and how to fix that, or None if Qt may be imported."""
    if (problem := _problem()) or not import_qt:
        return problem
    # PySide6 wraps every later import to offer `__feature__`, which nothing here uses. The wrapper
    # reads each module's source and leaves it all in memory.
    plain_import = builtins.__import__
    importlib.import_module("PySide6")
    builtins.__import__ = plain_import
    return None


@cache
def _problem() -> str | None:
    if sys.platform != "linux":
        return None
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    wayland = bool(os.environ.get("WAYLAND_DISPLAY"))
    x11 = platform.startswith("xcb") or not (platform or wayland)
    if x11 and not os.environ.get("DISPLAY"):
        return tr("There is no display, so no window can be opened.")
    needs = tomllib.loads(resource("system-packages.toml").read_text(encoding="utf-8"))
    libraries = needs["qt"] | (needs["x11"] if x11 else {})
    if missing := [package for library, package in libraries.items() if not _loads(library)]:
        return tr(
            "The window needs system libraries that are missing. On Debian or Ubuntu, run:\n{line}",
            line=f"  sudo apt-get install {' '.join(missing)}",
        )
    if x11 and not _x_server_answers():
        return tr(
            "The display {name} does not answer, so no window can be opened.",
            name=os.environ["DISPLAY"],
        )
    return None


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _x_server_answers() -> bool:
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    # Left open: an X server resets when its last client leaves, and might turn Qt away meanwhile.
    return not xcb.xcb_connection_has_error(connection)
