"""Tells a long-running command when to stop."""

import math
import threading
import time
from collections.abc import Callable

from rmmconsole.support.signals import on_request_to_end


class StopRequest:
    """Due at Ctrl-C, at any other request to end the program, or after some seconds."""

    def __init__(self, seconds: float | None = None, also_when: Callable[[], bool] = bool) -> None:
        self._also_when = also_when
        self._requested = False
        self._deadline_s = math.inf if seconds is None else time.monotonic() + seconds
        if threading.current_thread() is threading.main_thread():
            on_request_to_end(self._request)

    def _request(self) -> None:
        self._requested = True

    @property
    def is_due(self) -> bool:
        return self._requested or self._also_when() or time.monotonic() >= self._deadline_s
