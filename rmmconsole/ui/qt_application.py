"""Starts Qt, and runs a window until it closes."""

import logging
import os
import sys
from collections.abc import Callable

from PySide6.QtCore import QMessageLogContext, Qt, QTimer, QtMsgType, qInstallMessageHandler
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication, QWidget

from rmmconsole.support.diagnostic_log import start_diagnostics
from rmmconsole.support.i18n import tr
from rmmconsole.support.paths import resource
from rmmconsole.support.preferences import Preferences
from rmmconsole.ui.garbage_collector import GarbageCollector
from rmmconsole.ui.qt_translations import follow_language
from rmmconsole.ui.theme import apply_theme
from rmmconsole.ui.widgets.error_notice import ErrorNotice

_logger = logging.getLogger("rmmconsole.qt")


def _report(kind: QtMsgType, context: QMessageLogContext, message: str) -> None:
    if kind is QtMsgType.QtFatalMsg:
        _logger.info("Fatal: %s", message)
        print(
            tr("The window cannot be opened: {cause}", cause=message), file=sys.stderr, flush=True
        )
        os._exit(2)  # Qt would abort next
    _logger.warning("%s", message)  # which is printed too


def application() -> QApplication:
    app = QApplication.instance()
    if not isinstance(app, QApplication):
        start_diagnostics("window")
        qInstallMessageHandler(_report)
        app = QApplication(["rmmconsole"])
    GarbageCollector.of(app)
    app.setStyle("Fusion")
    app.setWindowIcon(QIcon(str(resource("icons", "app.png"))))
    follow_language(app)
    dark = Preferences.load().dark
    apply_theme(
        app, app.styleHints().colorScheme() is Qt.ColorScheme.Dark if dark is None else dark
    )
    return app


def run(app: QApplication, window: QWidget, should_stop: Callable[[], bool]) -> None:
    def stop_if_asked() -> None:
        if should_stop():
            window.close()
            app.quit()

    timer = QTimer(window, interval=250)
    timer.timeout.connect(stop_if_asked)
    timer.start()
    ErrorNotice(window)
    window.show()
    app.exec()
    timer.stop()
    window.deleteLater()


def run_large(app: QApplication, window: QWidget, should_stop: Callable[[], bool]) -> None:
    room = window.screen().availableGeometry()
    window.resize(min(1500, room.width()), min(900, room.height()))
    if room.width() <= 1500 or room.height() <= 900:
        window.setWindowState(Qt.WindowState.WindowMaximized)
    run(app, window, should_stop)
