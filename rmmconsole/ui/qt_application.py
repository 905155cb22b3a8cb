"""Starts Qt, and runs a window until it closes."""

import gc
import logging
import os
import sys
from collections.abc import Callable

from PySide6.QtCore import (
    QCoreApplication,
    QLibraryInfo,
    QMessageLogContext,
    Qt,
    QtMsgType,
    QTranslator,
    qInstallMessageHandler,
)
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication, QWidget

from rmmconsole.support.diagnostic_log import start_diagnostics
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import Language, language, tr
from rmmconsole.support.paths import resource
from rmmconsole.support.preferences import Preferences
from rmmconsole.ui.garbage_collector import GarbageCollector
from rmmconsole.ui.handbook.opening import add_help_key
from rmmconsole.ui.theme import apply_theme
from rmmconsole.ui.widgets.error_notice import ErrorNotice
from rmmconsole.ui.widgets.factories import call_every

_logger = logging.getLogger("rmmconsole.qt")


def _report(kind: QtMsgType, context: QMessageLogContext, message: str) -> None:
    if kind is QtMsgType.QtFatalMsg:
        _logger.info("Fatal: %s", message)
        print(
            tr("The window cannot be opened: {cause}", cause=message), file=sys.stderr, flush=True
        )
        os._exit(2)  # Qt would abort next
    _logger.warning("%s", message)  # which is printed too


def follow_language(app: QCoreApplication) -> None:
    """Puts Qt's own texts, such as those of its file dialog, into the current language."""
    folder = QLibraryInfo.path(QLibraryInfo.LibraryPath.TranslationsPath)
    catalogues = (f"{folder}/qtbase_zh_CN", str(resource("locale", "zh_CN", "qt.qm")))
    translators = list(app.findChildren(QTranslator)) or [QTranslator(app) for _ in catalogues]
    for translator, catalogue in zip(translators, catalogues, strict=False):
        app.removeTranslator(translator)
        if language() is Language.CHINESE and translator.load(catalogue):
            app.installTranslator(translator)


def application() -> QApplication:
    app = QApplication.instance()
    if not isinstance(app, QApplication):
        start_diagnostics("window")
        qInstallMessageHandler(_report)
        gc.freeze()  # what is loaded stays, so no search for cycles need hold the window for it
        app = QApplication(["rmmconsole"])
    if not app.screens():
        raise InputError(tr("There is no display, so no window can be opened."))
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

    timer = call_every(250, window, stop_if_asked)
    ErrorNotice(window)
    add_help_key(window)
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
