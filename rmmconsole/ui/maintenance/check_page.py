"""The base class of the conformance, ground check and signal tabs."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QComboBox

from rmmconsole.interfaces.control import Control
from rmmconsole.interfaces.source import Snapshot, Source
from rmmconsole.support.i18n import tr
from rmmconsole.support.paths import system_user
from rmmconsole.ui.theme import Tone
from rmmconsole.ui.widgets.background_task import in_background
from rmmconsole.ui.widgets.factories import button
from rmmconsole.ui.widgets.labels import Notice
from rmmconsole.ui.widgets.page import Page
from rmmconsole.ui.widgets.report_button import ReportButton

T = TypeVar("T")


def wide_combo(characters: int) -> QComboBox:
    """Its width does not follow its entries, which hold users' text."""
    box = QComboBox()
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(characters)
    box.setMaxVisibleItems(20)
    return box


class CheckPage(Page):
    """A tab whose result can be put on record and printed."""

    def __init__(self, source: Source, control: Control | None) -> None:
        super().__init__()
        self.source = source
        self._control = control
        self._runs: dict[str, int] = {}
        self.keep = button(tr("Save to the log"), self._save)
        self.keep.setEnabled(False)
        self.report = ReportButton()
        self.message = Notice()

    @property
    def user(self) -> str:
        return self._control.user if self._control else system_user()

    def refresh(self, snapshot: Snapshot) -> None:
        """A check is of one moment, so it does not follow the readings."""

    def showEvent(self, event: QShowEvent) -> None:
        self.load_records()

    def fetch(self, job: str, work: Callable[[], T], done: Callable[[T], object]) -> None:
        """Runs `work` in the background. Only the latest run of each job is shown."""
        run = self._runs[job] = self._runs.get(job, 0) + 1

        def if_latest(action: Callable[[], object]) -> None:
            if run == self._runs[job]:
                action()

        in_background(
            self,
            work,
            lambda result: if_latest(partial(done, result)),
            lambda problem: if_latest(partial(self.failed, job, problem)),
        )

    def cancel_fetch(self, job: str) -> None:
        self._runs[job] = self._runs.get(job, 0) + 1

    def failed(self, job: str, problem: str) -> None:
        self.message.show_text(problem)
        if job == "keep":
            self.keep.setEnabled(True)

    def record(self) -> Callable[[], object]:
        """Returns a function that saves the result to the log, to be run on another thread."""
        raise NotImplementedError

    def load_records(self) -> None:
        raise NotImplementedError

    def _save(self) -> None:
        self.keep.setEnabled(False)
        self.fetch("keep", self.record(), lambda _: self._on_saved())

    def _on_saved(self) -> None:
        self.message.show_text(tr("The check is on record."), Tone.PLAIN)
        self.load_records()
