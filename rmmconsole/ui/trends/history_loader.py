"""Reads a page's time span from the log in the background, and caches the result."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from PySide6.QtCore import QObject

from rmmconsole.ui.widgets.background_task import in_background

T = TypeVar("T")


@dataclass(frozen=True)
class ChartRequest:
    what: object
    start_ms: int
    end_ms: int


class HistoryLoader(QObject, Generic[T]):
    """One read at a time, with a margin on both sides so that panning finds data there."""

    def __init__(self, parent: QObject, arrived: Callable[[], None], margin: float = 0.5) -> None:
        super().__init__(parent)
        self.answer: T | None = None
        self.answered: ChartRequest | None = None
        self.problem = ""
        self._arrived = arrived
        self._margin = margin
        self._asked: ChartRequest | None = None
        self._asked_s = 0.0
        self._busy = False

    def request(
        self, wanted: ChartRequest, read: Callable[[int, int], T], fresh_within_s: float = 10
    ) -> None:
        if self._busy or (
            self._covers(wanted) and time.monotonic() - self._asked_s < fresh_within_s
        ):
            return
        margin_ms = round((wanted.end_ms - wanted.start_ms) * self._margin)
        asked = ChartRequest(wanted.what, wanted.start_ms - margin_ms, wanted.end_ms + margin_ms)
        self._asked, self._asked_s, self._busy = asked, time.monotonic(), True
        in_background(
            self,
            lambda: read(asked.start_ms, asked.end_ms),
            lambda answer: self._store(asked, answer, ""),
            lambda problem: self._store(asked, None, problem),
        )

    def _covers(self, wanted: ChartRequest) -> bool:
        if (asked := self._asked) is None or asked.what != wanted.what:
            return False
        zoom = (asked.end_ms - asked.start_ms) / max(1, wanted.end_ms - wanted.start_ms)
        inside = asked.start_ms <= wanted.start_ms and wanted.end_ms <= asked.end_ms
        return inside and zoom <= 1.1 * (1 + 2 * self._margin)

    def _store(self, asked: ChartRequest, answer: T | None, problem: str) -> None:
        self.answered, self.answer, self.problem, self._busy = asked, answer, problem, False
        self._arrived()
