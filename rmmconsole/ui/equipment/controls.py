"""The command buttons, the reasons why any are disabled, and the last command's outcome."""

from collections import Counter
from concurrent.futures import Future
from functools import partial

from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QGridLayout, QPushButton, QSizePolicy, QVBoxLayout, QWidget

from drivers.errors import LineFault
from rmmconsole.interfaces.control import Control, KeepChanges, Release, Request, Take
from rmmconsole.interfaces.source import DeviceView, Snapshot
from rmmconsole.messages.access import holder_text
from rmmconsole.messages.commands import command_name, outcome_text, reason_text, request_text
from rmmconsole.messages.events import alarm_text, event_text
from rmmconsole.messages.states import moment_text
from rmmconsole.navaid.alarms.alarm_list import Alarm, unrestored
from rmmconsole.navaid.command_rules import TEST_COMMANDS, TEST_OFF, Outcome, Reason, Result
from rmmconsole.navaid.events import EventType
from rmmconsole.navaid.user_roles import Role, role_for
from rmmconsole.station.model import Device, Station
from rmmconsole.support.i18n import tr
from rmmconsole.ui.equipment.confirm_dialog import ConfirmDialog, blocking_reason
from rmmconsole.ui.theme import Tone
from rmmconsole.ui.widgets.factories import add_to, button, row_of
from rmmconsole.ui.widgets.labels import Card, ElidedLabel, Label, Notice, literal, tip

_TONES = {
    Result.CONFIRMED: Tone.GOOD,
    Result.ACKNOWLEDGED: Tone.PLAIN,
    Result.REFUSED: Tone.WARNING,
    Result.UNKNOWN: Tone.ALARM,
}


def _button_of(name: str) -> str:
    """Commands that belong together share a button, and the dialog offers the choice."""
    if name in ("voting", "watch-standby"):
        return "monitors"
    head = name.partition("-")[0]
    return head if head in ("bypass", "limit") else name


class Controls(Card):
    def __init__(
        self, station: Station, device: Device, control: Control, view: DeviceView
    ) -> None:
        super().__init__()
        self._station = station
        self._device = device
        self._control = control
        self._view = view
        self._pending: Future[Outcome] | None = None
        self._events: object = None
        self.dialog: ConfirmDialog | None = None
        self._groups: dict[str, list[str]] = {}
        for name in device.profile.commands:
            if name not in TEST_COMMANDS:
                self._groups.setdefault(_button_of(name), []).append(name)
        self.buttons: dict[str, QPushButton] = {}
        grid = QGridLayout()
        grid.setSpacing(5)
        titles = {"monitors": tr("Monitor set-up"), "limit": tr("Alarm limits")}
        for index, (key, names) in enumerate(self._groups.items()):
            title = titles.get(key) or command_name(names[0], device)
            made = self.buttons[key] = button(literal(title), partial(self._ask, key))
            made.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            grid.addWidget(made, *divmod(index, 2))
        # Shown only while a test signal is on, so that a forgotten one can be switched off.
        self.test_off = button(literal(command_name(TEST_OFF, device)), lambda: self._ask(TEST_OFF))
        self.test_off.hide()
        # Shown only while an interrupted test has left something changed.
        self._unrestored: list[Alarm] = []
        self.restore = button(tr("Restore") + "…", self._restore)
        self.keep = button(tr("Keep as it is"), lambda: control.do(KeepChanges(device.name)))
        self.left_over = Label(pixels=12, bold=True, wrap=True)
        self._holder: str | None = None
        # It keeps its one line while empty, so that the buttons never move under the pointer.
        self.holder = ElidedLabel(pixels=12, bold=True)
        self.holder.setFixedHeight(self.holder.fontMetrics().height() + 2)
        self.hold = button("", self._take_or_release)
        self.taking: QWidget | None = None
        self.why = Label(pixels=12, muted=True, wrap=True)
        self.outcome = Notice(bold=True)
        column = QVBoxLayout(self)
        column.setContentsMargins(10, 8, 10, 8)
        column.setSpacing(5)
        column.addLayout(row_of(Label(tr("Remote control"), bold=True), None, self.hold))
        add_to(column, self.holder, grid, self.test_off)
        add_to(column, self.left_over, row_of(self.restore, self.keep), self.why, self.outcome)

    def refresh(self, snapshot: Snapshot) -> None:
        self._view = snapshot.devices[self._device.name]
        self._holder = snapshot.holders.get(self._device.name)
        self._enable()
        self._show_holder()
        self._show_unrestored(snapshot)
        can_end = TEST_OFF in self._device.profile.commands and not self._unrestored
        self.test_off.setVisible(can_end and self._view.readings.is_under_test())
        if self.dialog:
            self.dialog.refresh(self._view)
        if snapshot.events is not self._events:
            self._events = snapshot.events
            self._show_outcome(snapshot)
        if self._pending and self._pending.done():
            outcome, self._pending = self._pending.result(), None
            if outcome.reason in (Reason.NO_SERVICE, Reason.SERVICE_LOST):  # these log no event
                text = outcome_text(outcome.result, outcome.reason, outcome.sent)
                self.outcome.show_text(text, _TONES[outcome.result])

    def hideEvent(self, event: QHideEvent) -> None:
        """A confirmation must not stay open over another equipment's page."""
        if self.dialog:
            self.dialog.reject()

    def _disabled_reason(self, name: str) -> str:
        readings = self._view.readings
        if self._pending and not self._pending.done():
            return reason_text(Reason.BUSY)
        if self._view.fault is LineFault.NO_SERVICE:
            return reason_text(Reason.NO_SERVICE)
        identity = self._control.identity
        if reason := blocking_reason(name, self._device, self._view) or identity.lacks(
            role_for(name), self._holder
        ):
            return reason_text(reason)
        if name == "on" and readings.transmitter():
            return reason_text(Reason.ON_AIR)
        return tr("It is off already") if name == "off" and readings.flag("switched_off") else ""

    def _can_send(self, name: str) -> bool:
        return name in self._device.profile.commands and not self._disabled_reason(name)

    def _enable(self) -> None:
        reasons = {key: self._disabled_reason(names[0]) for key, names in self._groups.items()}
        for key, each in self.buttons.items():
            each.setEnabled(not reasons[key])
            each.setToolTip(tip(reasons[key] or each.text().replace("&&", "&")))
        self.test_off.setEnabled(self._can_send(TEST_OFF))
        counts = Counter(reasons.values())
        lines = [
            tr("{side}: {name}", side=command_name(key, self._device), name=reason)
            if counts[reason] == 1 < len(reasons)
            else reason
            for key, reason in reasons.items()
            if reason
        ]
        lines = list(dict.fromkeys(lines))
        self.why.setText("\n".join(lines))
        self.why.setVisible(any(lines))

    def _show_unrestored(self, snapshot: Snapshot) -> None:
        self._unrestored = left = unrestored(snapshot.alarms, self._device.name)
        for widget in (self.left_over, self.restore, self.keep):
            widget.setVisible(bool(left))
        if left:
            name = left[0].subject
            self.left_over.show_text(alarm_text(left[0], self._device), Tone.ALARM)
            self.restore.setEnabled(self._can_send(name))
            self.keep.setEnabled(not self._control.identity.lacks(Role.MAINTAINER))

    def _restore(self) -> None:
        alarm = self._unrestored[0]
        self._ask_for([alarm.subject]).choose(alarm.details["restore"])

    def _show_holder(self) -> None:
        identity, holder = self._control.identity, self._holder
        is_own = holder == identity.name
        text = "" if holder is None else holder_text(holder)
        self.holder.show_text(text, Tone.PLAIN if is_own else Tone.WARNING)
        self.hold.setText(tr("Release control") if is_own else tr("Take control"))
        self.hold.setVisible(not identity.lacks(Role.OPERATOR))
        self.hold.setEnabled(is_own or not holder or not identity.lacks(Role.ADMINISTRATOR))

    def _take_or_release(self) -> None:
        name, holder = self._device.name, self._holder
        if holder in (None, self._control.user):
            self._control.do(Release(name) if holder else Take(name))
            return
        from rmmconsole.ui.access.action_form import ActionForm

        about = tr("{user} has control, and may be in the middle of a job.", user=holder)
        self.taking = form = ActionForm(
            self, self._control, tr("Take control"), (), lambda: Take(name, holder), about
        )
        form.ok.setDefault(False)

    def _show_outcome(self, snapshot: Snapshot) -> None:
        device = self._device
        for event in reversed(snapshot.events):
            if event.type is EventType.STARTED:  # an earlier run's outcome would look current
                break
            if event.device == device.name and event.type is EventType.COMMAND:
                text = tr("{request}: under way…", request=request_text(event.details, device))
                self.outcome.show_text(text, Tone.PLAIN)
                break
            if event.device == device.name and event.type is EventType.COMMAND_OUTCOME:
                zone = self._station.timezone
                when = moment_text(event.utc_ms, zone)
                tone = _TONES[Result(event.details["outcome"])]
                self.outcome.show_text(f"{when}  {event_text(event, device)}", tone)
                break

    def _ask(self, key: str) -> None:
        self._ask_for(self._groups.get(key, [key]))

    def _ask_for(self, names: list[str]) -> ConfirmDialog:
        if self.dialog:
            self.dialog.reject()
        self.dialog = ConfirmDialog(
            self, self._station, self._device, names, self._view, self._send
        )
        self.dialog.finished.connect(self._forget_dialog)
        self.dialog.show()
        return self.dialog

    def _forget_dialog(self) -> None:
        if self.dialog:
            self.dialog.deleteLater()
        self.dialog = None

    def _send(self, request: Request) -> None:
        self._pending = self._control.request(request)
        self._enable()
