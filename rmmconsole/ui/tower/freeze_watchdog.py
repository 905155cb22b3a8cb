"""A frozen window keeps its last lamps lit, and cannot say so. A second process watches it.

The window writes a line to that process each time that it has refreshed. When the
lines stop, the process covers the window with NO DATA and sounds, until they come again.
"""

import os
import signal
import sys
import threading
from typing import IO

from PySide6.QtCore import QObject, QProcess, QProcessEnvironment, QRect, Qt, QTimer

from rmmconsole.remote.status.freshness import NoDataCause, StationView
from rmmconsole.support.i18n import Language, language, set_language, tr
from rmmconsole.support.streams import take_standard_input
from rmmconsole.ui.qt_application import application
from rmmconsole.ui.tower.repeater import Repeater
from rmmconsole.ui.tower.viewer_window import ViewerWindow
from rmmconsole.ui.widgets.factories import button, call_every

_CHECK_MS = 100
# Checks are counted, not seconds, so that a computer that wakes from sleep raises no alarm.
_MISSED_CHECKS = 20
_START_AGAIN_MS = 5000


class FreezeWatchdog(QObject):
    """The window's side. Nothing here waits for the other process."""

    def __init__(self, window: ViewerWindow) -> None:
        super().__init__(window)
        self._window = window
        process = self._process = QProcess(self)
        environment = QProcessEnvironment.systemEnvironment()
        environment.insert("PYTHONPATH", os.pathsep.join(sys.path))
        process.setProcessEnvironment(environment)
        process.setProcessChannelMode(QProcess.ProcessChannelMode.ForwardedChannels)
        process.setProgram(sys.executable)
        self._again = call_every(_START_AGAIN_MS, self, self._start)
        self._start()
        window.refreshed.connect(self._beat)

    def close(self) -> None:
        self._again.stop()
        self._process.kill()
        self._process.waitForFinished(1000)

    def _start(self) -> None:
        if self._process.state() is QProcess.ProcessState.NotRunning:
            # With the first beat, since the window may freeze before it can write one.
            own = [str(os.getpid()), language().value, self._window.windowTitle(), self._place()]
            self._process.setArguments(["-P", "-m", __name__, *own])
            self._process.start()

    def _place(self) -> str:
        box, night = self._window.geometry(), self._window.panel.look.night
        return f"{box.x()} {box.y()} {box.width()} {box.height()} {night:d}"

    def _beat(self) -> None:
        process = self._process
        if process.state() is QProcess.ProcessState.Running and not process.bytesToWrite():
            process.write(f"{self._place()}\n".encode())


class _Frozen:
    """A viewer with one station, whose display has frozen."""

    problem = None

    def __init__(self, title: str) -> None:
        self.changed = lambda: None
        self._title = title

    def stations(self) -> list[StationView]:
        return [StationView("", self._title, loss=NoDataCause.FROZEN)]

    def close(self) -> None:
        pass


class _Watcher:
    """The other process's side."""

    def __init__(self, watched_pid: int, title: str, place: str) -> None:
        self._watched_pid = watched_pid
        self._title = title
        self._place = place
        self._missed = 0
        self._cover: ViewerWindow | None = None

    def listen(self, beats: IO[bytes]) -> None:
        for line in beats:
            self._place, self._missed = line.decode(), 0
        os._exit(0)  # the window has gone, and its lamps with it

    def check(self) -> None:
        self._missed += 1
        is_frozen = self._missed > _MISSED_CHECKS
        if is_frozen and not self._cover:
            self._cover = self._covered(*map(int, self._place.split()))
        elif self._cover and not is_frozen:
            self._cover.close()
            self._cover.deleteLater()
            self._cover = None

    def _covered(self, x: int, y: int, width: int, height: int, night: int) -> ViewerWindow:
        cover = ViewerWindow(self._title, _Frozen(self._title), Repeater(), bool(night))
        end = button(tr("Close the frozen window"), self._end_watched)
        cover.offer_only(end)
        kind = Qt.WindowType
        # A window manager would keep a full-screen window above one that is merely on top.
        cover.setWindowFlags(
            kind.FramelessWindowHint | kind.WindowStaysOnTopHint | kind.X11BypassWindowManagerHint
        )
        cover.setGeometry(QRect(x, y, width, height))
        cover.show()
        cover.activateWindow()
        return cover

    def _end_watched(self) -> None:
        os.kill(self._watched_pid, getattr(signal, "SIGKILL", signal.SIGTERM))


def _watch(watched_pid: str, language_code: str, title: str, place: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        os.setpgid(0, 0)  # Ctrl-Z at the terminal is to stop the window alone
    set_language(Language(language_code))
    watcher = _Watcher(int(watched_pid), title, place)
    threading.Thread(target=watcher.listen, args=[take_standard_input()], daemon=True).start()
    app = application()
    app.setQuitOnLastWindowClosed(False)
    timer = QTimer(app, interval=_CHECK_MS, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(watcher.check)
    timer.start()
    app.exec()


if __name__ == "__main__":
    _watch(*sys.argv[1:])
