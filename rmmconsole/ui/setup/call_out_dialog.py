"""The dialog for one call-out entry."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QFormLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QWidget,
)

from rmmconsole.setup.station_draft import DEVICES, StationDraft
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import phrase, tr
from rmmconsole.ui.setup.workspace import Workspace
from rmmconsole.ui.theme import Tone
from rmmconsole.ui.widgets.background_task import in_background
from rmmconsole.ui.widgets.factories import (
    button,
    column_of,
    combo,
    number_edit,
    number_in,
    row_of,
)
from rmmconsole.ui.widgets.labels import Label

SEVERITIES = {"alarm": phrase("Alarms"), "warning": phrase("Alarms and warnings")}


def start_test(
    work: Workspace, draft: StationDraft, index: int, sender: QWidget, message: Label
) -> None:
    """Disables the `sender` button until the outcome is shown."""

    def show(text: str, tone: Tone) -> None:
        sender.setEnabled(True)
        message.show_text(text, tone)

    station = draft.station()
    sender.setEnabled(False)
    message.show_text(tr("Sending a test…"), Tone.PLAIN)
    in_background(
        message,
        lambda: work.test_call_out(station, index),
        lambda text: show(text, Tone.PLAIN),
        lambda text: show(text, Tone.ALARM),
    )


class CallOutDialog(QDialog):
    """Not modal, so that Silence stays within reach."""

    def __init__(self, parent: QWidget, work: Workspace, index: int | None) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Call-out"))
        self.setMinimumWidth(640)
        self._work, self._index = work, index
        entry = {} if index is None else work.draft.notify_entries()[index]

        def field(key: str, hint: str) -> QLineEdit:
            return QLineEdit(str(entry.get(key, "")), placeholderText=hint)

        def word(key: str) -> str:
            return str(entry.get(key, "")).strip().lower()

        self.name = field("name", tr("optional, such as Duty technician"))
        self.url = field("url", "mailtos://user:password@example.com?to=duty@example.com")
        reveal = QCheckBox(tr("Show the URL"))
        reveal.toggled.connect(self._reveal_url)
        reveal.setChecked(index is None)
        self._reveal_url(index is None)
        self.url_file = field("url_file", tr("instead of a URL that holds a secret"))
        self.url_file.setReadOnly(work.remote_files is not None)
        self.severity = combo({k: tr(text) for k, text in SEVERITIES.items()}, word("severity"))
        languages = {"": tr("The service's own"), "en": "English", "zh": "中文"}
        self.language = combo(languages, word("language"))
        self.wait = number_edit(entry.get("wait_minutes"), tr("none: send at once"))
        self.summary = field("daily_summary", tr("none, or a time such as 08:00"))
        self.devices = QListWidget()
        self.devices.setMaximumHeight(96)
        chosen = entry.get("devices") if isinstance(entry.get("devices"), list) else None
        for name in dict.fromkeys([*work.draft.entries(DEVICES), *map(str, chosen or ())]):
            is_on = chosen is None or name in chosen
            item = QListWidgetItem(name, self.devices)
            item.setCheckState(Qt.CheckState.Checked if is_on else Qt.CheckState.Unchecked)
        form = QFormLayout()
        for text, widget in (
            (tr("Name"), self.name),
            (tr("Apprise URL"), self.url),
            ("", reveal),
            (tr("File with the URL"), self.url_file),
            (tr("Sends"), self.severity),
            (tr("Devices"), self.devices),
            (tr("Language"), self.language),
            (tr("Wait for acknowledgement (min)"), self.wait),
            (tr("Daily summary"), self.summary),
        ):
            form.addRow(text, widget)
        self.message = Label(wrap=True)
        self.message.setMinimumHeight(40)
        self.test = button(tr("Send a test"), self._test)
        self.ok = button(tr("OK"), self._accept)
        self.ok.setDefault(True)
        buttons = row_of(self.test, None, self.ok, button(tr("Cancel"), self.reject))
        column_of(form, self.message, buttons, on=self)

    def _reveal_url(self, is_shown: bool) -> None:
        self.url.setEchoMode(QLineEdit.EchoMode.Normal if is_shown else QLineEdit.EchoMode.Password)

    def _values(self) -> dict[str, object]:
        items = [self.devices.item(row) for row in range(self.devices.count())]
        chosen = [item.text() for item in items if item.checkState() is Qt.CheckState.Checked]
        is_all = set(chosen) == set(self._work.draft.entries(DEVICES))
        return {
            "name": self.name.text().strip() or None,
            "url": self.url.text().strip() or None,
            "url_file": self.url_file.text().strip() or None,
            "severity": "warning" if self.severity.currentData() == "warning" else None,
            "devices": None if is_all else chosen,
            "language": self.language.currentData() or None,
            "wait_minutes": number_in(self.wait.text()),
            "daily_summary": self.summary.text().strip() or None,
        }

    def _checked_draft(self) -> StationDraft | None:
        trial = self._work.draft.copy()
        trial.put_notify_entry(self._index, self._values())
        try:
            trial.station()
        except InputError as error:
            self.message.show_text(self._work.error_text(error), Tone.ALARM)
            return None
        return trial

    def _test(self) -> None:
        if trial := self._checked_draft():
            index = len(trial.notify_entries()) - 1 if self._index is None else self._index
            start_test(self._work, trial, index, self.test, self.message)

    def _accept(self) -> None:
        if self._checked_draft():
            self._work.draft.put_notify_entry(self._index, self._values())
            self.accept()
