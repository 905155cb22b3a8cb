"""Waits for a file that another program holds for a moment.

Windows neither replaces nor deletes a file while a reader or a virus scanner has it open. Nor does
it open one that is being replaced.
"""

import sys
import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")
READ_S, REPLACE_S = 0.1, 2.0  # how long each waits
_PAUSE_S = 0.02


def despite_sharing(action: Callable[[], T], patience_s: float) -> T:
    for _ in range(round(patience_s / _PAUSE_S) if sys.platform == "win32" else 0):
        try:
            return action()
        except PermissionError:
            time.sleep(_PAUSE_S)
    return action()
