"""Catches every signal by which a user or the system asks the program to end."""

import signal
import sys
import time
from collections.abc import Callable

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")
_CTRL_CLOSE_EVENT = 2
_WINDOWS_GRACE_S = 4.5  # Windows allows 5 s after a console window is closed
_console_handlers: list[object] = []  # Windows holds only a pointer to the handler


def on_request_to_end(handler: Callable[[], None]) -> None:
    """Calls `handler` instead of ending the program. Call it from the main thread.

    Ctrl-Z is ignored from then on: a suspended program could not release a relay."""
    if sys.platform != "win32":
        signal.signal(signal.SIGTSTP, lambda *_: None)  # children would inherit SIG_IGN
    for name in _NAMES:
        number = getattr(signal, name, None)
        is_under_nohup = name == "SIGHUP" and number and signal.getsignal(number) is signal.SIG_IGN
        if number and not is_under_nohup:
            signal.signal(number, lambda *_: handler())
    if sys.platform == "win32":
        import ctypes
        from ctypes import wintypes

        @ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.DWORD)
        def on_console_event(event: int) -> bool:
            if event == _CTRL_CLOSE_EVENT:  # the process ends as soon as this returns
                handler()
                time.sleep(_WINDOWS_GRACE_S)
            return False

        _console_handlers.append(on_console_event)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(on_console_event, True)
