"""The Site page's small dialogs. None is modal, so that Silence stays within reach."""

from collections.abc import Callable, Mapping
from datetime import date

from PySide6.QtCore import QDate, Qt
from PySide6.QtWidgets import QDateEdit, QDialog, QMessageBox, QVBoxLayout, QWidget

from rmmconsole.support.i18n import tr
from rmmconsole.ui.site.study_controller import StudyController
from rmmconsole.ui.theme import Tone
from rmmconsole.ui.widgets.factories import button, row_of
from rmmconsole.ui.widgets.labels import Label


def ask(parent: QWidget, question: str, answers: Mapping[str, Callable[[], object]]) -> QMessageBox:
    box = QMessageBox(QMessageBox.Icon.Question, tr("Site"), question, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    for text, action in answers.items():
        answer = box.addButton(text, QMessageBox.ButtonRole.AcceptRole)
        answer.clicked.connect(lambda _=False, action=action: action())
    box.setDefaultButton(box.addButton(tr("Cancel"), QMessageBox.ButtonRole.RejectRole))
    box.setModal(False)
    return box


class SaveDialog(QDialog):
    def __init__(self, parent: QWidget, controller: StudyController) -> None:
        super().__init__(parent)
        self._controller = controller
        self.setWindowTitle(tr("Save the survey"))
        self.day = QDateEdit(QDate.currentDate())
        self.day.setCalendarPopup(True)
        self.day.setDisplayFormat("yyyy-MM-dd")
        self.day.dateChanged.connect(self._warn)
        self.message = Label(wrap=True)
        self.ok = button("", self._save)
        self._replaces = False
        column = QVBoxLayout(self)
        column.addLayout(row_of(Label(tr("Surveyed on")), self.day))
        column.addWidget(self.message)
        column.addLayout(row_of(None, self.ok, button(tr("Cancel"), self.reject)))
        self.setMinimumWidth(340)
        self._warn()

    @property
    def _day(self) -> date:
        chosen = self.day.date()
        return date(chosen.year(), chosen.month(), chosen.day())

    def _warn(self) -> None:
        day, study = self._day, self._controller.study
        self._replaces = study is not None and day in study.days
        warning = tr("This replaces the saved survey of {day}.", day=day)
        self.message.show_text(warning if self._replaces else "", Tone.WARNING)
        self.ok.setText(tr("Replace the survey") if self._replaces else tr("Save the survey"))

    def _save(self) -> None:
        day, replaces = self._day, self._replaces
        self._controller.edit(
            lambda study: study.saved(day, replaces),
            self.accept,
            lambda why: self.message.show_text(why, Tone.ALARM),
        )
