"""The Traffic tab: shows the frames on one link, with round-trip times and error counts."""

from concurrent.futures import Future
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtGui import QColor, QFontDatabase, QShowEvent
from PySide6.QtWidgets import QComboBox, QFileDialog, QVBoxLayout, QWidget

from drivers.traffic import Frame, TrafficCounts
from rmmconsole.messages.setup import counts_text, frame_cells, traffic_report
from rmmconsole.setup.connection_test.line_access import LineTests, LinkTraffic
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.text_reader import write_text
from rmmconsole.ui.setup.workspace import PendingRequest
from rmmconsole.ui.theme import Tone, paint
from rmmconsole.ui.widgets.factories import button, fill, make_table, offer, row_of
from rmmconsole.ui.widgets.labels import Label

_SHOWN_FRAMES = 200


class TrafficTab(QWidget):
    def __init__(self, lines: LineTests) -> None:
        super().__init__()
        self._lines = lines
        self._shown: tuple[TrafficCounts, list[Frame]] = (TrafficCounts(), [])
        self._names: list[str] = []
        self._request = PendingRequest(self, self._show)
        self.link = QComboBox()
        self.link.setMinimumWidth(200)
        self.link.currentIndexChanged.connect(self._fetch)
        self.hold = button(tr("Hold"), self._refresh)
        self.hold.setCheckable(True)
        self.counts = Label(tr("Nothing has been sent or heard yet."), wrap=True)
        self.frames = make_table(
            [tr("Time ({zone})", zone="UTC"), "", tr("Round trip"), tr("Hex"), tr("Text")],
            [110, 80, 100, 640],
        )
        self._fixed = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
        self._fixed.setPixelSize(12)
        column = QVBoxLayout(self)
        column.addLayout(
            row_of(
                Label(tr("Link")),
                self.link,
                None,
                self.hold,
                button(tr("Save…"), self._choose_file),
            )
        )
        column.addWidget(self.counts)
        column.addWidget(self.frames, 1)
        timer = QTimer(self, interval=1000)
        timer.timeout.connect(self._refresh)
        timer.start()

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if self.isVisible() and not (self.hold.isChecked() or self._request.is_running):
            self._fetch()

    def _fetch(self) -> None:
        self._request.start(self._lines.traffic(self.link.currentData()))

    def _show(self, done: Future[LinkTraffic]) -> None:
        try:
            traffic = done.result()
        except InputError as error:
            self.counts.show_text(str(error), Tone.ALARM)
            return
        if traffic.links != self._names:
            self._names = traffic.links
            offer(self.link, {name: name for name in traffic.links}, self.link.currentData())
        if not traffic.links:
            return
        counts, frames = self._shown = traffic.counts, traffic.frames
        self.counts.show_text(
            counts_text(counts), Tone.WARNING if counts.silences or counts.garbled else Tone.PLAIN
        )
        newest = frames[: -_SHOWN_FRAMES - 1 : -1]
        fill(self.frames, map(frame_cells, newest))
        for row, frame in enumerate(newest):
            for column in (2, 3, 4):
                if item := self.frames.item(row, column):
                    item.setFont(self._fixed if column > 2 else self.font())
                    tone = (
                        Tone.ALARM if frame.failed else Tone.UNKNOWN if frame.sent else Tone.PLAIN
                    )
                    item.setForeground(QColor(paint(tone).text))

    def _choose_file(self) -> None:
        suggested = str(Path.home() / "traffic.txt")
        if path := QFileDialog.getSaveFileName(self, tr("Save…"), suggested)[0]:
            self.save_to(Path(path))

    def save_to(self, path: Path) -> None:
        try:
            write_text(path, traffic_report(self.link.currentText(), *self._shown))
        except InputError as error:
            self.hold.setChecked(True)
            self.counts.show_text(str(error), Tone.ALARM)
