"""Keeps the screen from blanking or locking, and the computer from sleeping."""

import ctypes
import logging
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from PySide6.QtCore import QObject
from PySide6.QtGui import QGuiApplication

from rmmconsole.support.i18n import tr
from rmmconsole.ui.widgets.factories import call_every

_CONTINUOUS, _DISPLAY_AND_SYSTEM = 0x8000_0000, 0x3
_RESET_EVERY_MS = 10_000
_ANSWER_MS = 1000
_DESKTOP_SERVICES = (
    ("org.freedesktop.ScreenSaver", "/org/freedesktop/ScreenSaver"),
    ("org.freedesktop.PowerManagement.Inhibit", "/org/freedesktop/PowerManagement/Inhibit"),
)
_logger = logging.getLogger(__name__)


@contextmanager
def screen_kept_awake() -> Iterator[None]:
    """Logs a warning if the system offers no way. Needs a running Qt application."""
    with ExitStack() as stack:
        if sys.platform == "win32":
            set_state = ctypes.windll.kernel32.SetThreadExecutionState
            is_kept = bool(set_state(ctypes.c_uint(_CONTINUOUS | _DISPLAY_AND_SYSTEM)))
            stack.callback(set_state, ctypes.c_uint(_CONTINUOUS))
        else:
            # A desktop blanks the screen by its own timer, and a bare X server by another.
            is_kept = _inhibit_desktop(stack) | _keep_resetting_x11(stack)
        if not is_kept and QGuiApplication.platformName() != "offscreen":
            _logger.warning(tr("The screen cannot be kept awake. Turn off its screen saver."))
        yield


def _inhibit_desktop(stack: ExitStack) -> bool:
    """The desktop lifts the inhibition when the connection closes."""
    from PySide6.QtDBus import QDBus, QDBusConnection, QDBusMessage

    bus = QDBusConnection.connectToBus(QDBusConnection.BusType.SessionBus, __name__)
    stack.callback(QDBusConnection.disconnectFromBus, __name__)
    is_inhibited = False
    for name, path in _DESKTOP_SERVICES:
        request = QDBusMessage.createMethodCall(name, path, name, "Inhibit")
        request.setArguments(["rmmconsole", tr("Tower repeater")])
        reply = bus.call(request, QDBus.CallMode.Block, _ANSWER_MS)
        is_inhibited |= reply.type() is QDBusMessage.MessageType.ReplyMessage
    return is_inhibited


def _keep_resetting_x11(stack: ExitStack) -> bool:
    if QGuiApplication.platformName() != "xcb":
        return False
    x11 = ctypes.CDLL("libX11.so.6")  # Qt has loaded it
    x11.XOpenDisplay.restype = ctypes.c_void_p
    if not (display := ctypes.c_void_p(x11.XOpenDisplay(None))):
        return False
    stack.callback(x11.XCloseDisplay, display)

    def reset() -> None:
        x11.XResetScreenSaver(display)
        x11.XFlush(display)

    owner = QObject()
    stack.callback(owner.deleteLater)
    stack.callback(call_every(_RESET_EVERY_MS, owner, reset).stop)
    reset()
    return True
