"""Runs the console's windows."""

from collections.abc import Callable
from contextlib import ExitStack

from PySide6.QtCore import QTimer
from PySide6.QtGui import QFontMetrics

from rmmconsole.support.i18n import tr
from rmmconsole.ui.main_window.window import MainWindow
from rmmconsole.ui.qt_application import application, run, run_large
from rmmconsole.ui.theme import font
from rmmconsole.ui.welcome import Choice, Welcome
from rmmconsole.ui.widgets.page import Page


def prepare_console() -> None:
    """Does what needs no station: it starts Qt, and has it load the fonts."""
    application()
    for bold in (False, True):
        QFontMetrics(font(bold=bold)).horizontalAdvance(tr("RMM Console"))


def run_console(
    make: Callable[[], MainWindow], should_stop: Callable[[], bool], tower_url: str | None = None
) -> None:
    app = application()
    with ExitStack() as stack:
        window = make()
        if tower_url:
            from rmmconsole.ui.tower.launch import open_tower

            QTimer.singleShot(0, window, lambda: stack.callback(open_tower(tower_url).close))
        run_large(app, window, should_stop)


def run_page(make: Callable[[], Page], should_stop: Callable[[], bool]) -> None:
    """A page as a window by itself."""
    app = application()
    run_large(app, make(), should_stop)


def run_welcome(problem: str, should_stop: Callable[[], bool]) -> Choice:
    app = application()
    welcome = Welcome(problem)
    run(app, welcome, should_stop)
    return welcome.choice
