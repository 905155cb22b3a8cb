"""Opens, switches and closes the main window's replay."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from rmmconsole.interfaces.source import Source
from rmmconsole.ui.history_context import HistoryContext
from rmmconsole.ui.widgets.background_task import in_background
from rmmconsole.ui.widgets.message_boxes import show_warning

if TYPE_CHECKING:
    from rmmconsole.history.query.archive import History
    from rmmconsole.history.replay.player import Player
    from rmmconsole.ui.history.replay_bar import ReplayBar


class ReplayController(QObject):
    switched = Signal()  # into a replay, to another log, or back to live

    def __init__(
        self,
        window: QWidget,
        live: Source | None,
        history: "History | None",
        player: "Player | None",
        changed: Callable[[], None],
    ) -> None:
        """`history` is the live station's; by default, the log that the station names."""
        super().__init__(window)
        self.player: Player | None = None
        self._window = window
        self._live = live
        self._own = history
        self._changed = changed
        self._unsubscribe: Callable[[], None] = lambda: None
        self._follow(player)

    def history_context(self) -> HistoryContext:
        history = self.player.history if self.player else self._own_history()
        return HistoryContext(history, self.replay, self.open_log, self.player is not None)

    def make_bar(self) -> "ReplayBar | None":
        if self.player is None:
            return None
        from rmmconsole.ui.history.replay_bar import ReplayBar

        return ReplayBar(self.player, self.leave if self._live else None)

    def replay(self, utc_ms: int, session: int | None) -> None:
        if self.player:
            self.player.seek(utc_ms, session)
        elif self._live:
            self._open(self._own_history(), self._live.station.log, utc_ms, session)

    def open_log(self, path: Path) -> None:
        from rmmconsole.history.query.archive import Archive

        self._open(Archive(path), path, None, None)

    def leave(self) -> None:
        self._switch_to(None)

    def close(self) -> None:
        self._drop()
        if self._own:
            self._own.close()

    def _own_history(self) -> "History":
        from rmmconsole.history.query.archive import Archive

        assert self._live
        self._own = self._own or Archive(self._live.station.log)
        return self._own

    def _open(self, history: "History", log: Path, utc_ms: int | None, session: int | None) -> None:
        from rmmconsole.history.replay.player import Player

        in_background(
            self,
            lambda: Player(history, log, utc_ms, session),
            self._switch_to,
            lambda problem: show_warning(self._window, problem),
        )

    def _switch_to(self, player: "Player | None") -> None:
        self._drop()
        self._follow(player)
        self.switched.emit()

    def _follow(self, player: "Player | None") -> None:
        self.player = player
        if player:
            self._unsubscribe = player.subscribe(self._changed)

    def _drop(self) -> None:
        self._unsubscribe()
        if self.player:
            self.player.close(with_history=self.player.history is not self._own)
