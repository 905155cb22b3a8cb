"""The Service tab: shows the station's system service, and installs, stops or removes it."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget

from rmmconsole.service.system import operations
from rmmconsole.service.system.elevation import invoking_user, run_service_command
from rmmconsole.service.system.manager import system_manager
from rmmconsole.service.system.operations import Health, Status
from rmmconsole.service.system.station_needs import needs_of
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import phrase, tr
from rmmconsole.ui.setup.workspace import Workspace
from rmmconsole.ui.theme import Tone
from rmmconsole.ui.widgets.background_task import in_background
from rmmconsole.ui.widgets.factories import button, call_every, column_of, row_of
from rmmconsole.ui.widgets.labels import Label
from rmmconsole.ui.widgets.message_boxes import confirm

_LOOK_EVERY_MS = 2000
_TONES = {Health.RUNNING: Tone.GOOD, Health.NOT_INSTALLED: Tone.PLAIN, Health.STOPPED: Tone.WARNING}
_INSTALLED = set(Health) - {Health.NOT_INSTALLED}
_POSSIBLE_IN = {
    "install": set(Health),
    "start": {Health.STOPPED, Health.FAILED},
    "stop": _INSTALLED - {Health.STOPPED},
    "remove": _INSTALLED,
}
_QUESTIONS = {
    "install": phrase(
        "Only the service, technicians and administrators will be able to open {path}. "
        "Monitoring pauses for a few seconds. Nothing changes on air."
    ),
    "stop": phrase(
        "The station will not be monitored or recorded, and the tower will show NO DATA, "
        "until it is opened or started again. Nothing changes on air."
    ),
    "remove": phrase(
        "The station will be monitored and recorded only while a window has it open. "
        "No file is deleted. Nothing changes on air."
    ),
}
# By station file. A hand-over makes the window anew, and the outcome must outlast it.
_outcomes: dict[Path, tuple[str, Tone]] = {}


class ServiceTab(QWidget):
    def __init__(self, work: Workspace) -> None:
        super().__init__()
        self._work = work
        self._health: Health | None = None
        self._is_looking = self._is_working = False
        self.question: QMessageBox | None = None
        about = tr(
            "As a service, the station is monitored and recorded with no window open and nobody "
            "logged in. It starts with this computer, and again after a crash."
        )
        self.state = Label(pixels=14, bold=True, wrap=True)
        self.hint, self.message = Label(muted=True, wrap=True), Label(wrap=True)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._texts = {
            "install": tr("Install the service…"),
            "start": tr("Start the service"),
            "stop": tr("Stop the service…"),
            "remove": tr("Remove the service…"),
        }
        self.buttons = {
            verb: button(text, partial(self._ask, verb)) for verb, text in self._texts.items()
        }
        row = row_of(*self.buttons.values(), None)
        parts = (Label(about, wrap=True), self.state, row, self.hint, self.message, None)
        self.setLayout(column_of(*parts))
        call_every(_LOOK_EVERY_MS, self, self.look)
        self._refresh()

    def showEvent(self, event: object) -> None:
        self.state.show_text("", Tone.PLAIN)  # it may be old
        self.look()

    def look(self) -> None:
        self._refresh()
        if self.isVisible() and not (self._is_looking or self._work.remote_files):
            self._is_looking, file = True, self._work.draft.path
            status = partial(operations.status_of, system_manager(), file)
            in_background(self, status, self._show_status, self._show_unknown)

    def _show_status(self, status: Status) -> None:
        self._is_looking, self._health = False, status.health
        tone = _TONES.get(status.health, Tone.ALARM)
        self.state.show_text(
            status.text, Tone.WARNING if tone is Tone.GOOD and status.detail else tone
        )
        self._refresh()

    def _show_unknown(self, problem: str) -> None:
        self._is_looking, self._health = False, None
        self.state.show_text(problem, Tone.ALARM)
        self._refresh()

    def _obstacle(self) -> str:
        work = self._work
        if work.remote_files:
            return tr("The service is managed at the station's own computer.")
        # A service that is down can log nobody in, so the system's consent has to do.
        if work.refusal and self._health not in (Health.STOPPED, Health.FAILED):
            return tr("Only an administrator can change the station.")
        if work.is_simulated:
            return tr("A simulated station needs no service.")
        if work.draft.is_changed or not work.draft.path.exists():
            return tr("Save the station first.")
        return tr("Waiting for the system…") if self._is_working else ""

    def _refresh(self) -> None:
        obstacle = self._obstacle()
        self.message.show_text(*_outcomes.get(self._work.draft.path, ("", Tone.PLAIN)))
        self.hint.setText(obstacle or tr("The system asks for an administrator's consent."))
        for verb, each in self.buttons.items():
            each.setEnabled(not obstacle and self._health in _POSSIBLE_IN[verb])

    def _ask(self, verb: str) -> None:
        if verb == "start":
            self._run(verb)
            return
        question = tr(_QUESTIONS[verb], path=self._work.draft.path.resolve().parent)
        yes = self._texts[verb].rstrip("…")
        self.question = confirm(self, tr("Service"), question, yes, partial(self._run, verb))
        self.question.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)

    def _run(self, verb: str) -> None:
        if self._obstacle():
            return
        self._is_working = True
        _outcomes.pop(self._work.draft.path, None)
        self._refresh()
        work = partial(_carry_out, verb, self._work.draft.path)
        in_background(self, work, partial(self._finish, verb), self._fail)

    def _finish(self, verb: str, is_done: bool) -> None:
        self._is_working = False
        self._work.reload_unless_changed()
        if is_done and verb == "remove" and self._work.is_running:
            self._work.open_station(self._work.draft.path)  # this window runs it from now on
        self.look()

    def _fail(self, problem: str) -> None:
        _outcomes[self._work.draft.path] = (problem, Tone.ALARM)
        self._finish("", False)


def _carry_out(verb: str, file: Path) -> bool:
    notes, options = [], []
    try:
        if verb == "install":
            notes = operations.name_the_log(file.resolve())  # this user's, not the administrator's
            needs_of(file)  # refuses before a password is asked for
            options = ["--technician", invoking_user()]
        notes.append(run_service_command(verb, file.resolve(), *options))
    except InputError as error:
        _outcomes[file] = ("\n".join([*notes, str(error)]), Tone.ALARM)
        return False
    _outcomes[file] = ("\n".join(notes), Tone.PLAIN)
    return True
