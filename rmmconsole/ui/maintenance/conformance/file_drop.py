"""Accepts files, such as vendors' reports, that are dropped on a widget."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QWidget

from rmmconsole.station.model import Station

_DRAGS = (QEvent.Type.DragEnter, QEvent.Type.DragMove, QEvent.Type.Drop)


def accept_reports(
    window: QWidget,
    station: Callable[[], Station | None],
    open_log: Callable[[Path], object],
    user: Callable[[], str] | None = None,
) -> None:
    """Files or folders dropped on `window` open the import dialog.

    `station` gives the one that is shown, if any. Its log is offered, unless it is simulated.
    `open_log` replays the log that took the reports. `user` is by default the system's.
    Nothing heavy is loaded until something is dropped.
    """

    def offer(paths: list[Path]) -> None:
        from rmmconsole.ui.maintenance.conformance.import_dialog import VendorImportDialog

        VendorImportDialog(window, paths, station(), open_log, user and user()).show()

    take_drops(window, offer)


def take_drops(
    widget: QWidget, dropped: Callable[[list[Path]], object], suffixes: tuple[str, ...] = ()
) -> None:
    """With suffixes, other files go on to the widget's parent."""
    widget.setAcceptDrops(True)
    widget.installEventFilter(_Catcher(widget, dropped, suffixes))


class _Catcher(QObject):
    def __init__(
        self, widget: QWidget, dropped: Callable[[list[Path]], object], suffixes: tuple[str, ...]
    ) -> None:
        super().__init__(widget)
        self._dropped, self._suffixes = dropped, suffixes

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() not in _DRAGS or not isinstance(event, QDropEvent):
            return False
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        paths = [p for p in paths if not self._suffixes or p.suffix.lower() in self._suffixes]
        if not paths:
            return False
        event.setDropAction(Qt.DropAction.CopyAction)  # after a move, the source deletes them
        event.accept()
        if event.type() is QEvent.Type.Drop:
            self._dropped(paths)
        return True
