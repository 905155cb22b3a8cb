from types import SimpleNamespace

import pytest
from PySide6.QtCore import Qt

from rmmconsole.ui.garbage_collector import GarbageCollector
from rmmconsole.ui.main_window.window import MainWindow
from rmmconsole.ui.qt_application import application
from tests.helpers.live import Live


@pytest.fixture(autouse=True, scope="session")
def collector(qapp):
    """Also for the tests that make a widget without `application`."""
    GarbageCollector.of(qapp)


@pytest.fixture
def show(qtbot, cleanup):
    def show(source, control=None, fault_injector=None, **more):
        application()
        window = MainWindow(source, control, fault_injector, **more)
        cleanup.callback(window.deleteLater)
        cleanup.callback(window.close)
        window.resize(1366, 700)
        with qtbot.waitExposed(window):
            window.show()
        return window

    return show


@pytest.fixture
def until(qtbot):
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=20_000)


@pytest.fixture
def gui(qtbot, cleanup, tmp_path, show, until):
    """The real window on the simulated station."""

    def gui(**options):
        live = Live(cleanup, tmp_path, **options)
        return SimpleNamespace(
            live=live,
            window=show(live.source, live.session, live.simulator),
            click=lambda button: qtbot.mouseClick(button, Qt.MouseButton.LeftButton),
            until=until,
        )

    return gui
