"""Runs a long job in the background, with a progress bar, a Cancel button and its result."""

import threading
from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QProgressBar, QWidget

from rmmconsole.history.export.output_file import Cancelled, Progress
from rmmconsole.history.storage.poll_arrays import Damaged
from rmmconsole.support.i18n import tr
from rmmconsole.ui.theme import Tone
from rmmconsole.ui.widgets.background_task import in_background
from rmmconsole.ui.widgets.factories import button, call_every, column_of, row_of
from rmmconsole.ui.widgets.labels import Label


class ProgressDialog(QDialog):
    def __init__(
        self, parent: QWidget, title: str, work: Callable[[Progress, Damaged], str]
    ) -> None:
        """`work` runs on another thread, and returns the sentence to show at the end."""
        super().__init__(parent.window())
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(460)
        self.is_over = False
        self.message = Label(title, wrap=True)
        self.bar = QProgressBar(maximum=1000)
        self.button = button(tr("Cancel"), self.reject)
        column_of(self.message, self.bar, row_of(None, self.button), on=self)
        stop, done, damage = threading.Event(), [0.0], []
        self.finished.connect(stop.set)
        self.destroyed.connect(stop.set)

        def progress(part: float) -> None:
            done[0] = part
            if stop.is_set() or not threading.main_thread().is_alive():
                raise Cancelled

        def run() -> tuple[str, Tone]:
            try:
                text = work(progress, lambda *where: damage.append(where))
            except Cancelled:
                return "", Tone.PLAIN
            if damage:
                return f"{text} {tr('Damaged blocks were left out.')}", Tone.WARNING
            return text, Tone.PLAIN

        call_every(100, self, lambda: self.bar.setValue(round(1000 * done[0])))
        in_background(
            self, run, lambda end: self._end(*end), lambda why: self._end(why, Tone.ALARM)
        )
        self.show()

    def _end(self, text: str, tone: Tone) -> None:
        self.is_over = True
        self.message.show_text(text, tone)
        self.bar.hide()
        self.button.setText(tr("Close"))
