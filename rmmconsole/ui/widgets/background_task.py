"""Runs slow work on a background thread, and delivers the result on the Qt thread."""

import contextlib
import threading
from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from rmmconsole.support.errors import InputError

T = TypeVar("T")


class _Relay(QObject):
    arrived = Signal(object)

    def __init__(self, owner: QObject) -> None:
        super().__init__(owner)
        self.arrived.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def _deliver(self, action: Callable[[], None]) -> None:
        self.deleteLater()
        action()


def in_background(
    owner: QObject,
    work: Callable[[], T],
    done: Callable[[T], object],
    failed: Callable[[str], object],
) -> None:
    """`done` or `failed` runs on the window's thread, unless `owner` has gone by then."""
    relay = _Relay(owner)

    def send(action: Callable[[], object]) -> None:
        with contextlib.suppress(RuntimeError):
            relay.arrived.emit(action)

    def run() -> None:
        try:
            result = work()
        except Exception as error:
            message = str(error) or type(error).__name__
            send(lambda: failed(message))
            if not isinstance(error, InputError | OSError):
                raise
        else:
            send(lambda: done(result))

    threading.Thread(target=run, name="background").start()
