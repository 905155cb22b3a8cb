"""The real command in a process of its own, whose window runs the lines of Python it is sent."""

import queue
import subprocess
import sys
import threading

import psutil

from rmmconsole.support.streams import take_standard_input
from tests.helpers.common import kill_children, spawn, wait_for


class WindowProcess:
    def __init__(self, cleanup, *arguments):
        command = [sys.executable, "-m", __name__, *arguments]
        self.process = spawn(cleanup, command, stdin=subprocess.PIPE)
        cleanup.callback(kill_children, self.process)
        self.wait("w.source.snapshot().devices['dvor'].state.name == 'NORMAL'")

    def ask(self, expression):
        """`w` is the main window. Gives the value's repr."""
        print(expression, file=self.process.stdin, flush=True)
        return self.process.stdout.readline().strip()

    def wait(self, expression):
        heard = [expression, ""]

        def is_true():
            heard[1] = self.ask(f"bool({expression})")
            return heard[1] == "True"

        wait_for(is_true, 60, heard)

    def service(self):
        children = psutil.Process(self.process.pid).children()
        running = [each for each in children if each.status() != psutil.STATUS_ZOMBIE]
        return next((each for each in running if "rmmconsole.service" in each.cmdline()), None)


def _main():
    from PySide6.QtCore import QTimer

    from rmmconsole.cli.main import main
    from rmmconsole.ui.main_window.window import MainWindow

    lines, names, show = queue.Queue(), {}, MainWindow.show

    def answer(window):
        if not lines.empty():
            try:
                print(repr(eval(lines.get(), names | {"w": window})), flush=True)
            except Exception as error:
                print(repr(error), flush=True)

    def show_and_listen(window):
        show(window)
        timer = QTimer(window, interval=10)
        timer.timeout.connect(lambda: window.isVisible() and answer(window))
        timer.start()

    def listen(stream):
        for line in stream:
            lines.put(line)

    MainWindow.show = show_and_listen
    threading.Thread(target=listen, args=[take_standard_input()], daemon=True).start()
    main()


if __name__ == "__main__":
    _main()
