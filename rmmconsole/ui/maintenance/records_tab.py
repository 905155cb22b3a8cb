"""The base class of the tabs that read and write the log, which they do in the background."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Generic, TypeVar

from PySide6.QtWidgets import QWidget

from rmmconsole.interfaces.control import Control
from rmmconsole.interfaces.source import Snapshot, Source
from rmmconsole.support.i18n import tr
from rmmconsole.ui.theme import Tone
from rmmconsole.ui.widgets.background_task import in_background
from rmmconsole.ui.widgets.labels import Notice
from rmmconsole.ui.widgets.page import Page
from rmmconsole.ui.widgets.report_button import ReportButton

if TYPE_CHECKING:
    from rmmconsole.reports.document import Report

T = TypeVar("T")
_STALE_MS = 30_000  # by the source's clock, which in a replay may jump
_REST = 5  # the pause after a read, as a multiple of how long it took


class RecordsTab(Page, Generic[T]):
    """It reads again on coming to the front, after a write, and while it stays in front."""

    def __init__(self, source: Source, control: Control | None) -> None:
        super().__init__()
        self.source, self.control, self.station = source, control, source.station
        self.found: T | None = None
        self.report = ReportButton()
        self.message = Notice()
        self._asked_ms: int | None = None
        self._began_s = self._rested_s = 0.0
        self._reading = self._again = self._failed = False

    def reader(self, utc_ms: int) -> Callable[[], T]:
        """Returns a function that reads the log, to be run on another thread."""
        raise NotImplementedError

    def present(self, found: T) -> None:
        raise NotImplementedError

    def refresh(self, snapshot: Snapshot) -> None:
        rested = not self._reading and time.monotonic() >= self._rested_s
        if self._asked_ms is None or (rested and abs(snapshot.utc_ms - self._asked_ms) > _STALE_MS):
            self.reload()

    def hideEvent(self, _: object) -> None:
        self._asked_ms = None

    def reload(self) -> None:
        self._again = self._reading
        if not self._reading:
            self._reading, self._asked_ms = True, self.source.snapshot().utc_ms
            self._began_s = time.monotonic()
            in_background(self, self.reader(self._asked_ms), self._on_read, self._fail)

    def offer_report(self, make: "Callable[[], Report] | None", name: str) -> None:
        def marked() -> "Report":
            assert make
            report = make()
            return replace(report, simulated=report.simulated or simulated)

        # Equipment can say that it is a simulator, whatever the station file says.
        simulated = self.source.snapshot().is_simulated
        self.report.offer(marked if make else None, name)

    def lock_in_replay(self, *widgets: QWidget) -> None:
        for widget in widgets if self.control is None else ():
            widget.setEnabled(False)
            widget.setToolTip(tr("Nothing can be put on record in a replay."))

    def write(
        self, held: QWidget, work: Callable[[str, int], str], then: Callable[[], object] = bool
    ) -> None:
        """`work` is given the user and the time, and returns a message. `held` is disabled
        meanwhile, so that a double click writes once."""
        if self.control is None or not held.isEnabled():
            return
        user, utc_ms = self.control.user, self.source.snapshot().utc_ms

        def end(text: str, tone: Tone) -> None:
            held.setEnabled(True)
            if tone is Tone.PLAIN:
                then()
                self.reload()
            self.message.show_text(text, tone)

        held.setEnabled(False)
        done, failed = partial(end, tone=Tone.PLAIN), partial(end, tone=Tone.ALARM)
        in_background(self, partial(work, user, utc_ms), done, failed)

    def _finish_read(self) -> bool:
        """Ends a read. False if it is out of date, because a reload was asked for meanwhile."""
        now_s = time.monotonic()
        self._reading, self._rested_s = False, now_s + _REST * (now_s - self._began_s)
        if self._again:
            self.reload()
        return not self._reading

    def _on_read(self, found: T) -> None:
        if not self._finish_read():
            return
        if self._failed:
            self._failed = False
            self.message.show_text("")
        self.found = found
        self.present(found)

    def _fail(self, why: str) -> None:
        if self._finish_read():
            self._failed = True
            self.report.offer(None)
            self.message.show_text(why)
