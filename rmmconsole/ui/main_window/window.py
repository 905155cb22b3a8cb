"""The main window: the header, the alarm bars, and the pages of the station or a replay."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QApplication, QMainWindow, QWidget

from rmmconsole.interfaces.control import Control
from rmmconsole.interfaces.source import Mode, Source
from rmmconsole.support.i18n import Language, language, set_language, tr
from rmmconsole.support.preferences import Preferences
from rmmconsole.ui.access.login_button import LoginButton
from rmmconsole.ui.demo.fault_panel import FaultInjector, FaultPanel
from rmmconsole.ui.equipment.rows import rows_of
from rmmconsole.ui.handbook.opening import open_handbook
from rmmconsole.ui.history_context import TrendView
from rmmconsole.ui.main_window.alarm_bar import (
    FLASH_MS,
    AlarmBar,
    AlarmLine,
    BypassBanner,
    NoticeBanner,
)
from rmmconsole.ui.main_window.header import Header
from rmmconsole.ui.main_window.page_list import ALARMS, DEVICE, OVERVIEW, TRENDS, PageList
from rmmconsole.ui.main_window.replay_controller import ReplayController
from rmmconsole.ui.main_window.side_rail import Actions, PageStack
from rmmconsole.ui.maintenance.conformance.file_drop import accept_reports
from rmmconsole.ui.qt_application import follow_language
from rmmconsole.ui.sound.buzzer import Buzzer
from rmmconsole.ui.theme import apply_theme, theme
from rmmconsole.ui.widgets.factories import column_of
from rmmconsole.ui.widgets.labels import Label
from rmmconsole.ui.widgets.message_boxes import ask_to_close
from rmmconsole.ui.widgets.page import Page

if TYPE_CHECKING:
    from rmmconsole.history.query.archive import History
    from rmmconsole.history.replay.player import Player
    from rmmconsole.ui.history.replay_bar import ReplayBar

_SLOTS = ("live alarms", "header", "replay", "alarms", "bypass", "notices", "pages", "faults")


def _app() -> QApplication:
    app = QApplication.instance()
    assert isinstance(app, QApplication)
    return app


class MainWindow(QMainWindow):
    _changed = Signal()

    def __init__(
        self,
        source: Source | None,
        control: Control | None,
        fault_injector: FaultInjector | None = None,
        make_setup: Callable[[], Page] | None = None,
        *,
        history: "History | None" = None,
        player: "Player | None" = None,
        notices: Callable[[], Sequence[str]] = tuple,
    ) -> None:
        """With no live `source`, it shows the `player` alone."""
        super().__init__()
        self._live = source
        self._control = control
        self._fault_injector = fault_injector
        self._make_setup = make_setup
        self._notices = notices
        self._trends = TrendView()
        self._notified = False
        self._placed: dict[str, QWidget] = {}
        self.replays = ReplayController(self, source, history, player, self._notify)
        self.replays.switched.connect(self._switch_source)
        self.buzzer = Buzzer(self)
        self.fault_panel: FaultPanel | None = None
        self.setCentralWidget(central := QWidget())
        self._column = column_of(on=central, margins=0, spacing=0)
        self._reset_trends()
        self._build(OVERVIEW)
        user = (lambda: control.user) if control else None
        accept_reports(self, lambda: self.source.station, self.replays.open_log, user)
        f9 = QShortcut(QKeySequence(Qt.Key.Key_F9), self)
        f9.setContext(Qt.ShortcutContext.ApplicationShortcut)  # over a dialog too
        f9.activated.connect(self._silence)
        f8 = QShortcut(QKeySequence(Qt.Key.Key_F8), self, autoRepeat=False)
        f8.activated.connect(self._acknowledge)
        self._changed.connect(self.refresh, Qt.ConnectionType.QueuedConnection)
        self._unsubscribe = source.subscribe(self._notify) if source else lambda: None
        self._timer = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self._tick()

    @property
    def source(self) -> Source:
        """The one that the pages show."""
        shown = self.replays.player or self._live
        assert shown
        return shown

    @property
    def page(self) -> Page:
        return self.pages.page

    def show_page(self, key: str) -> None:
        self.pages.select(key)

    def show_device(self, name: str) -> None:
        self.show_page(DEVICE + name)

    def show_trend(self, device: str, point: str) -> None:
        rows = (row.points for row in rows_of(self.source.station.devices[device]))
        points = next((points for points in rows if point in points), (point,))
        self._trends.chosen = [(device, each) for each in points]
        self._trends.span.end_ms = None
        self.show_page(TRENDS)

    def refresh(self) -> None:
        self._notified = False
        live = self._live and self._live.snapshot()
        if live and self.alarm_bar:  # first, so that no fault of a replay can hide a live alarm
            self.buzzer.follow(live.alarms)
            self.alarm_bar.refresh(live)
            shows = any(alarm.active or not alarm.acknowledged for alarm in live.alarms)
            self.alarm_bar.setVisible(not self.replays.player or shows or self.buzzer.sounding)
            if self.buzzer.sounding and not self.isActiveWindow():
                QApplication.alert(self)
        self.notice_banner.show_notices(self._notices())
        if self.login:
            self.login.refresh()
        snapshot = live
        if (player := self.replays.player) and self.replay_bar:
            player.take()
            if player.station is not self._station:
                self._build_station(self.pages.current)
            snapshot = player.snapshot()
            self.replay_bar.refresh()
        assert snapshot
        self.header.refresh(snapshot)
        self.bypass_banner.refresh(snapshot)
        if self.replayed_alarms:
            self.replayed_alarms.refresh(snapshot)
        self.pages.show_count(ALARMS, sum(not alarm.acknowledged for alarm in snapshot.alarms))
        mode = self.header.badge.text()
        self.setWindowTitle(f"{self._station.name} [{mode}] - {tr('RMM Console')}")
        self.pages.refresh(snapshot)

    def closeEvent(self, event: QCloseEvent) -> None:
        live = self._live
        is_owner = live and not live.station.served_by and live.snapshot().mode is Mode.LIVE
        if event.spontaneous() and is_owner:
            event.ignore()
            ask_to_close(
                self,
                tr("Close the console? Its alarms and its log stop. The equipment carries on."),
            )
            return
        self._unsubscribe()
        self._timer.stop()
        self.replays.close()
        self.buzzer.speaker.close()
        event.accept()

    def _log_in(self) -> None:
        if self.login:
            self.login.click()

    def _acknowledge(self) -> None:
        if self.alarm_bar:
            self.alarm_bar.acknowledge.click()

    def _silence(self) -> None:
        if self.alarm_bar:
            self.alarm_bar.silence.click()

    def _notify(self) -> None:
        """Runs on the engine's thread, or the replay's. A burst of changes costs one refresh."""
        if not self._notified:
            self._notified = True
            self._changed.emit()

    def _tick(self) -> None:
        # In step with the clock, so that seconds and flashes are even.
        utc_ms = self._live.snapshot().utc_ms if self._live else 0
        self._timer.start(FLASH_MS + 2 - utc_ms % FLASH_MS)
        self.refresh()

    def _place(self, slot: str, widget: QWidget | None) -> None:
        if old := self._placed.pop(slot, None):
            self._column.removeWidget(old)
            old.hide()
            old.deleteLater()
        if widget:
            above = sum(other in self._placed for other in _SLOTS[: _SLOTS.index(slot)])
            self._column.insertWidget(above, widget, slot == "pages")
            self._placed[slot] = widget

    def _build(self, current: str) -> None:
        """Rebuilds every widget, in the current language and theme."""
        player, live = self.replays.player, self._live
        self.alarm_bar = AlarmBar(live.station, self._control, self.buzzer) if live else None
        self.replay_bar: ReplayBar | None = self.replays.make_bar()
        self.notice_banner = NoticeBanner()
        if live and self.alarm_bar:
            self.alarm_bar.login_wanted.connect(self._log_in)
            if player:
                self.alarm_bar.prefix = tr("LIVE NOW: {station}", station=live.station.name)
        self._place("notices", self.notice_banner)
        self._place("live alarms", self.alarm_bar if player else None)
        self._place("alarms", None if player else self.alarm_bar)
        self._place("replay", self.replay_bar)
        self._build_station(current)

    def _build_station(self, current: str) -> None:
        """Rebuilds what depends on the station, which can change in the middle of a replay."""
        source, replaying = self.source, bool(self.replays.player)
        self._station = station = source.station
        self.header = Header(station)
        self.bypass_banner = BypassBanner(station)
        self.replayed_alarms = AlarmLine(station) if replaying else None
        contents = PageList(
            source,
            None if replaying else self._control,
            self.replays.history_context,
            self._trends,
            self.show_device,
            self.show_trend,
            None if replaying else self._make_setup,
        )
        self.login: LoginButton | None = LoginButton(self._control) if self._control else None
        foot = [*self._client_note(), *filter(None, [self.login])]
        self.pages: PageStack = PageStack(contents.entries(), self._actions(), current, foot)
        self.pages.page_changed.connect(self.refresh)
        self._place("header", self.header)
        if replaying:
            self._place("alarms", self.replayed_alarms)
        self._place("bypass", self.bypass_banner)
        self._place("pages", self.pages)

    def _client_note(self) -> list[QWidget]:
        if not (self._live and (station := self._live.station).served_by):
            return []
        text = tr("Attached to {host}", host=station.served_by)
        note = Label(tr("Attached") if station.is_log_here else text, 11, muted=True, wrap=True)
        note.setToolTip(tr("Another program polls and records. Closing this window stops nothing."))
        return [note]

    def _actions(self) -> Actions:
        other = "English" if language() is Language.CHINESE else "Chinese"
        faults = {"faults": (tr("Inject faults…"), self._show_fault_panel)}
        return {
            **(faults if self._fault_injector else {}),
            **({"buzzer": (tr("Test buzzer"), self.buzzer.test)} if self._live else {}),
            "theme": (tr("Light theme") if theme().dark else tr("Dark theme"), self._switch_theme),
            "language": (other, self._switch_language),
            "help": (tr("Help (F1)"), lambda: open_handbook(self)),
        }

    def _reset_trends(self) -> None:
        view, sessions = self._trends, self.replays.player.sessions if self.replays.player else []
        view.span.end_ms = None
        view.cursors_ms.clear()
        if sessions and not any(session.origin.is_recording for session in sessions):
            # Imported reports lie days apart.
            first_ms, last_ms = (pick(s.start_ms for s in sessions) for pick in (min, max))
            margin_ms = max(60_000, (last_ms - first_ms) // 20)
            view.span.show(first_ms - margin_ms, last_ms + margin_ms)

    def _switch_source(self) -> None:
        self._reset_trends()
        current = self.pages.current
        self._build(OVERVIEW if self.replays.player and current == "history" else current)
        self.refresh()

    def _show_fault_panel(self) -> None:
        if self._fault_injector:
            self.fault_panel = FaultPanel(self._fault_injector)
            self._place("faults", self.fault_panel)

    def _switch_language(self) -> None:
        set_language(Language.ENGLISH if language() is Language.CHINESE else Language.CHINESE)
        follow_language(_app())
        Preferences.remember(language=language())
        self._rebuild()

    def _switch_theme(self) -> None:
        apply_theme(_app(), not theme().dark)
        Preferences.remember(dark=theme().dark)
        self._rebuild()

    def _rebuild(self) -> None:
        self._build(self.pages.current)
        self.refresh()
        if self.fault_panel and self.fault_panel.isVisible():
            self._show_fault_panel()
