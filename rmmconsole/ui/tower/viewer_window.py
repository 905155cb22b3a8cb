"""The window around a tower's or a wall's panel: clock, buzzer, Silence, lamp test, day and night.

It also refreshes on a timer, because a state expires when no message arrives.
"""

import sys
from datetime import UTC

from PySide6.QtCore import QEvent, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QColor, QKeyEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QPushButton, QWidget

from rmmconsole.messages.states import time_text
from rmmconsole.remote.status.freshness import Viewer
from rmmconsole.remote.status.status_report import Status
from rmmconsole.support.clock import system_clock
from rmmconsole.support.i18n import tr
from rmmconsole.ui.sound.speaker import Speaker
from rmmconsole.ui.theme import Tone, font
from rmmconsole.ui.tower.panel import Panel, PanelTheme
from rmmconsole.ui.tower.tiles import Alert, StatusTile
from rmmconsole.ui.widgets.factories import column_of, row_of
from rmmconsole.ui.widgets.labels import ElidedLabel, Label

LAMP_TEST_MS = 2000
_CHECK_MS = 100
_FLASH_S = 0.5


class _Pulse(QWidget):
    """A block that steps along. From across the room it shows that the computer is running."""

    _PLACES, _SIDE_PX = 3, 30

    def __init__(self) -> None:
        super().__init__()
        self.place, self.colour = 0, QColor()
        self.setFixedSize(self._PLACES * self._SIDE_PX, self._SIDE_PX)

    def step_to(self, now_s: float) -> None:
        if (place := int(now_s) % self._PLACES) != self.place:
            self.place = place
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setPen(self.colour)
            painter.drawRect(self.rect().adjusted(0, 0, -1, -1))
            side = self._SIDE_PX
            painter.fillRect(self.place * side, 0, side, side, self.colour)


class ViewerWindow(QWidget):
    refreshed = Signal()  # after each refresh, for the freeze watchdog
    _changed = Signal()

    def __init__(self, title: str, viewer: Viewer, panel: Panel, night: bool) -> None:
        """Closes the viewer when it is closed."""
        super().__init__()
        self.setWindowTitle(title)
        self.panel = panel
        self.sounding = False  # whether or not there is a device to hear it on
        self.speaker = Speaker()
        self._viewer = viewer
        self._night = night
        self._alerts: frozenset[Alert] = frozenset()
        self._silenced: frozenset[Alert] = frozenset()
        self._test = QTimer(self, singleShot=True, interval=LAMP_TEST_MS)

        self.clock, self.notice = Label(pixels=26, bold=True), ElidedLabel(pixels=16, bold=True)
        self.problem = Label(pixels=18, bold=True, wrap=True)
        self.silence, self.lamp_test = (
            QPushButton(tr("Silence (F9)")),
            QPushButton(tr("Lamp test (F7)")),
        )
        self.shade, self.whole_screen = QPushButton(), QPushButton(tr("Full screen (F11)"))
        self.pulse = _Pulse()
        bar = self._bar = row_of(
            self.pulse, self.clock, (self.notice, 1), margins=(12, 4, 10, 8), spacing=10
        )
        for button, action in (
            (self.whole_screen, self._toggle_full_screen),
            (self.shade, self._toggle_night),
            (self.lamp_test, lambda: self._test.start()),
            (self.silence, self._silence),
        ):
            button.setFont(font(20 if button is self.silence else 16, button is self.silence))
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            button.setFixedHeight(44)
            button.clicked.connect(action)
            button.clicked.connect(self.refresh)
            bar.addWidget(button)
        column_of(self.problem, (panel, 1), bar, on=self, margins=0, spacing=0)
        panel.setMinimumHeight(200)
        self.resize(1000, 600)

        self._keys = {
            Qt.Key.Key_F6: self.shade.click,
            Qt.Key.Key_F7: self.lamp_test.click,
            Qt.Key.Key_F9: self.silence.click,
            Qt.Key.Key_Space: self.silence.click,
            Qt.Key.Key_F11: self.whole_screen.click,
            Qt.Key.Key_Escape: self.showNormal,
        }
        self._apply_theme()
        self._changed.connect(self.refresh, Qt.ConnectionType.QueuedConnection)
        viewer.changed = self._changed.emit
        self._timer = QTimer(self, interval=_CHECK_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self.refresh)
        self._timer.start()
        self.speaker.start()
        self.refresh()

    def refresh(self) -> None:
        if not self._timer.isActive():
            return
        now, tiles = system_clock(), self._tiles()
        before, self._alerts = self._alerts, frozenset().union(*(t.alerts for t in tiles))
        if self._viewer.problem:
            self._alerts |= {("problem",)}
        if self._alerts - before:
            self._test.stop()  # a lamp test must not hide a new alert
            if handbook := self.findChild(QWidget, "handbook"):  # nor must the handbook
                handbook.close()
        self._silenced &= self._alerts
        new, testing = self._alerts - self._silenced, self._test.isActive()
        self.sounding = bool(new) or testing
        self.speaker.play(self.sounding)
        lit = now.monotonic_s % (2 * _FLASH_S) < _FLASH_S
        self.panel.show_tiles(tiles, PanelTheme(self._night, testing, new if lit else frozenset()))
        self.silence.setEnabled(self.sounding)
        self.clock.setText(f"{time_text(now.utc_ms, UTC, '%H:%M:%S')} UTC")
        mute = tr("No sound device: alarms are silent") if self.speaker.is_missing else ""
        self.notice.setText(tr("Lamp test") if testing else mute)
        self.problem.setText(problem := self._viewer.problem or "")
        self.problem.setVisible(bool(problem))
        self.pulse.step_to(now.monotonic_s)
        self.refreshed.emit()

    def offer_only(self, button: QPushButton) -> None:
        """In place of every control but Silence."""
        button.setFont(self.lamp_test.font())
        button.setFixedHeight(self.lamp_test.height())
        button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._bar.insertWidget(self._bar.indexOf(self.whole_screen), button)
        for other in (self.whole_screen, self.shade, self.lamp_test):
            other.hide()
            other.setEnabled(False)

    def _tiles(self) -> list[StatusTile]:
        try:
            return self.panel.tiles_of(self._viewer.stations())
        except Exception as error:  # whatever it is, the last green lamp must not stay lit
            if ("fault",) not in self._alerts:
                sys.excepthook(type(error), error, error.__traceback__)
            alerts = frozenset({("fault",)})
            return [StatusTile("", False, "", "", Status.NO_DATA, str(error), alerts=alerts)]

    def _silence(self) -> None:
        """Silences the current alerts in this window. A new or returning one sounds."""
        self._silenced = self._alerts
        self._test.stop()

    def _toggle_full_screen(self) -> None:
        self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)

    def _toggle_night(self) -> None:
        self._night = not self._night
        self._apply_theme()

    def _apply_theme(self) -> None:
        theme = PanelTheme(self._night).theme
        ground, ink = ("#0d0e12", theme.muted) if self._night else (theme.window, theme.text)
        alarm = theme.tones[Tone.ALARM]
        self.shade.setText(tr("Day (F6)") if self._night else tr("Night (F6)"))
        self.notice.set_colour(theme.tones[Tone.WARNING].text)
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.setStyleSheet(f"""
            ViewerWindow, QScrollBar {{ background: {ground}; border: none; }}
            QScrollBar::handle {{ background: {theme.tones[Tone.PLAIN].strong}; min-height: 30px;
                margin: 2px; border-radius: 4px; }}
            QScrollBar::add-line, QScrollBar::sub-line {{ height: 0; }}
            QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
            QPushButton {{ background: {theme.surface}; color: {ink}; padding: 0 16px;
                border: 1px solid {theme.border}; border-radius: 4px; }}
            QPushButton:hover {{ background: {theme.selection}; }}
            QPushButton:disabled {{ background: {ground}; color: {theme.tones[Tone.PLAIN].strong} }}
        """)
        self.pulse.colour = QColor(theme.muted)
        self.clock.setStyleSheet(f"color: {ink};")
        self.silence.setStyleSheet(f":enabled {{ background: {ink}; color: {ground}; }}")
        self.problem.setStyleSheet(f"background: {alarm.tint}; color: {alarm.text}; padding: 10px;")

    def event(self, event: QEvent) -> bool:
        # A console in the same program has F9 too. While this window is in front, it is ours.
        is_offer = event.type() is QEvent.Type.ShortcutOverride
        if is_offer and isinstance(event, QKeyEvent) and event.key() in self._keys:
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        # A key that is held down, or leant on, does not silence what comes next.
        if event.key() in self._keys and not event.isAutoRepeat():
            self._keys[Qt.Key(event.key())]()

    def closeEvent(self, event: QCloseEvent) -> None:
        self._timer.stop()
        self._viewer.close()
        self.speaker.close()
