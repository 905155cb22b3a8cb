"""The strips under the header: the worst unacknowledged alarm, a bypass left on, and notices."""

from collections.abc import Sequence

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from rmmconsole.interfaces.control import Control, Silenced
from rmmconsole.interfaces.source import LinkState, Mode, Snapshot
from rmmconsole.messages.commands import reason_text
from rmmconsole.messages.events import alarm_text, severity_text
from rmmconsole.messages.states import duration_text, moment_text
from rmmconsole.navaid.alarms.alarm_list import Alarm, most_urgent
from rmmconsole.navaid.alarms.conditions import AlarmCode
from rmmconsole.navaid.command_rules import Reason
from rmmconsole.navaid.limits import Verdict
from rmmconsole.navaid.user_roles import Role
from rmmconsole.station.model import Station
from rmmconsole.support.i18n import phrase, tr
from rmmconsole.ui.sound.buzzer import Buzzer
from rmmconsole.ui.theme import Tone, paint, theme, tone_of_verdict
from rmmconsole.ui.widgets.factories import add_to, button, row_of
from rmmconsole.ui.widgets.labels import ElidedLabel, Label
from rmmconsole.ui.widgets.lamp import draw_mark

FLASH_MS = 500


def is_flash_lit(snapshot: Snapshot) -> bool:
    return snapshot.utc_ms // FLASH_MS % 2 == 0


def _standing_alarm(snapshot: Snapshot, device: str) -> Alarm | None:
    """An active alarm of the device, acknowledged or not. Being off the air comes first."""
    active = (a for a in snapshot.alarms if a.active and a.device == device)
    alarms = most_urgent(alarm for alarm in active if alarm.severity is Verdict.ALARM)
    return min(alarms, key=lambda alarm: alarm.code is not AlarmCode.OFF_AIR, default=None)


class _Strip(QWidget):
    def __init__(self, height: int, pixels: int) -> None:
        super().__init__()
        self.setFixedHeight(height)
        self.message = ElidedLabel(pixels=pixels, bold=True)
        self.look = (Tone.PLAIN, False)
        self._row = row_of((self.message, 1), on=self, margins=(42, 0, 12, 0))

    def _show(self, text: str, tone: Tone, lit: bool) -> None:
        self.message.setText(text)
        if (tone, lit) != self.look:
            self.look = (tone, lit)
            for label in self.findChildren(Label):
                label.set_colour(paint(tone).on_strong if lit else paint(tone).text)
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        tone, lit = self.look
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(paint(tone).strong if lit else paint(tone).tint))
            painter.setPen(QColor(theme().border))
            painter.drawLine(self.rect().topLeft(), self.rect().topRight())
            painter.drawLine(self.rect().bottomLeft(), self.rect().bottomRight())
            draw_mark(painter, QRectF(14, self.height() / 2 - 9, 18, 18), tone, inverted=lit)


class AlarmLine(_Strip):
    """The worst unacknowledged alarm. By itself it has no buttons and no flash, as in a replay."""

    def __init__(self, station: Station, height: int = 26, pixels: int = 13) -> None:
        super().__init__(height, pixels)
        self._station = station
        self._shown: list[Alarm] = []
        self.prefix = ""

    def refresh(self, snapshot: Snapshot) -> None:
        new = most_urgent(alarm for alarm in snapshot.alarms if not alarm.acknowledged)
        if new:
            worst, station = new[0], self._station
            self._shown = [worst, *(alarm for alarm in new if alarm.under == worst.id)]
            standing = None if worst.active else _standing_alarm(snapshot, worst.device)
            severity = standing.severity if standing else worst.severity
            device = station.devices.get(worst.device)
            what = alarm_text(worst, device)
            if standing:
                what = tr(
                    "Still active: {standing}  ·  To acknowledge: {alarm}",
                    standing=alarm_text(standing, device),
                    alarm=what,
                )
            parts = [
                severity_text(severity),
                station.title_of(worst.device),
                what,
                "" if worst.active or standing else tr("now cleared"),
                tr("{count} more", count=len(new) - 1) if new[1:] else "",
                moment_text(worst.raised_ms, station.timezone),
            ]
            text = "  ·  ".join(part for part in parts if part)
            lit = snapshot.mode is not Mode.REPLAY and is_flash_lit(snapshot)
            self._show_prefixed(text, tone_of_verdict(severity), lit)
        elif left := [alarm for alarm in snapshot.alarms if alarm.active or alarm.shelf]:
            shelved = sum(alarm.shelf is not None for alarm in left)
            counts = {
                phrase("Acknowledged and still active: {count}"): len(left) - shelved,
                phrase("Shelved: {count}"): shelved,
            }
            text = "  ·  ".join(tr(words, count=count) for words, count in counts.items() if count)
            worst_left = max(Verdict.WARNING if a.shelf else a.severity for a in left)
            self._show_prefixed(text, tone_of_verdict(worst_left), False)
        elif all(view.line is LinkState.UNRECORDED for view in snapshot.devices.values()):
            self._show_prefixed(tr("Not recorded"), Tone.UNKNOWN, False)
        else:
            self._show_prefixed(tr("No alarms"), Tone.PLAIN, False)

    def _show_prefixed(self, text: str, tone: Tone, lit: bool) -> None:
        self._show(f"{self.prefix}  ·  {text}" if self.prefix else text, tone, lit)


class AlarmBar(AlarmLine):
    login_wanted = Signal()

    def __init__(self, station: Station, control: Control | None, buzzer: Buzzer) -> None:
        super().__init__(station, 42, 14)
        self._control = control
        self._buzzer = buzzer
        self.no_sound = Label(tr("No sound device: alarms are silent"))
        self.acknowledge = button(tr("Acknowledge (F8)"), self._acknowledge)
        self.silence = button(tr("Silence (F9)"), self._silence)
        add_to(self._row, self.no_sound, 8)
        for each in (self.acknowledge, self.silence):
            each.setMinimumWidth(110)
            # The space bar must not acknowledge whichever alarm happens to come next.
            each.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            self._row.addWidget(each)
        self.acknowledge.setVisible(control is not None)

    def refresh(self, snapshot: Snapshot) -> None:
        super().refresh(snapshot)
        self.silence.setEnabled(self._buzzer.sounding)
        self.no_sound.setVisible(self._buzzer.speaker.is_missing)
        lacks = self._control and self._control.identity.lacks(Role.OPERATOR)
        # An alarm with no id is the window's own: the service is lost and cannot acknowledge.
        is_new = any(not alarm.acknowledged for alarm in snapshot.alarms)
        has_service = all(alarm.id > 0 for alarm in snapshot.alarms)
        self.acknowledge.setEnabled(is_new and has_service and lacks is not Reason.FORBIDDEN)
        asks = is_new and lacks is Reason.NOT_LOGGED_IN
        self.acknowledge.setText(
            tr("Log in to acknowledge (F8)") if asks else tr("Acknowledge (F8)")
        )
        about = reason_text(lacks) if lacks else tr("This alarm, and what followed from it")
        self.acknowledge.setToolTip(about)

    def _acknowledge(self) -> None:
        if self._control and self._control.identity.lacks(Role.OPERATOR):
            self.login_wanted.emit()
        elif self._control:
            self._control.acknowledge(self._shown)

    def _silence(self) -> None:
        self._buzzer.silence()
        self.silence.setEnabled(False)
        if self._control:
            self._control.do(Silenced())


class BypassBanner(_Strip):
    """Shown for as long as a monitor is bypassed, acknowledged or not."""

    def __init__(self, station: Station) -> None:
        super().__init__(28, 13)
        self._station = station

    def refresh(self, snapshot: Snapshot) -> None:
        texts = [
            tr(
                "{title}: monitor bypass on for {time}. A bypassed monitor protects nothing.",
                title=self._station.title_of(alarm.device),
                time=duration_text(max(0, snapshot.utc_ms - alarm.raised_ms) / 1000),
            )
            for alarm in snapshot.alarms
            if alarm.code is AlarmCode.BYPASS and alarm.active
        ]
        self.setVisible(bool(texts))
        self._show("   ".join(texts), Tone.WARNING, True)


class NoticeBanner(_Strip):
    """Shows publishing faults, which may leave the tower without data."""

    def __init__(self) -> None:
        super().__init__(26, 12)

    def show_notices(self, texts: Sequence[str]) -> None:
        self.setVisible(bool(texts))
        self._show("   ".join(texts), Tone.WARNING, False)
