"""Frees reference cycles from the event loop, and nowhere else.

Left alone, Python frees them on any thread and at any allocation. Some hold widgets, such as a
discarded plot's menus, and the program crashes if one goes while Qt is restyling all of them.
"""

import gc
import sys

from PySide6.QtCore import QCoreApplication, QTimer

_EVERY_MS = 1000
_MIDDLE_TURNS, _OLDEST_TURNS = 10, 60
# Searching the oldest generation holds every thread for about 0.1 s, so it needs memory growth.
_GROWTH = 1.05


class GarbageCollector(QTimer):
    def __init__(self, app: QCoreApplication) -> None:
        super().__init__(app, interval=_EVERY_MS)
        self._turn = self._blocks = 0
        self.timeout.connect(self._collect)
        self.start()
        gc.disable()

    @classmethod
    def of(cls, app: QCoreApplication) -> "GarbageCollector":
        return app.findChild(cls) or cls(app)

    def _collect(self) -> None:
        self._turn += 1
        if self._turn % _OLDEST_TURNS == 0 and sys.getallocatedblocks() >= _GROWTH * self._blocks:
            gc.collect()
            self._blocks = sys.getallocatedblocks()
        else:
            gc.collect(1 if self._turn % _MIDDLE_TURNS == 0 else 0)
