"""What each process has loaded by the first reading. More would make the start slower."""

import os
import subprocess
import sys

HEAVY = {"PySide6.QtWidgets", "asyncio", "numpy", "pydantic", "sqlite_utils"}
FOR_LATER = {"aiohttp", "argon2", "jinja2", "openpyxl", "paho", "pyqtgraph", "tomlkit"}
FOR_LATER |= {f"rmmconsole.{name}" for name in ("history.query", "reports", "siting")}

# Prints the modules when the service is started, and again when a green lamp is painted.
WINDOW = """
import sys
from rmmconsole.cli.main import main
from rmmconsole.service.launch import ServiceProcess

start, wait = ServiceProcess.__init__, ServiceProcess.wait

def report_and_start(process):
    print(*sys.modules)
    start(process)

def watch_and_wait(process):
    from PySide6.QtWidgets import QApplication
    from rmmconsole.ui.widgets.lamp import Lamp, LampState

    def report(lamp, event):
        if lamp.state is LampState.NORMAL:
            print(*sys.modules)
            QApplication.exit()

    assert QApplication.instance(), "Qt starts while the service does"
    Lamp.paintEvent = report
    wait(process)

ServiceProcess.__init__, ServiceProcess.wait = report_and_start, watch_and_wait
main()
"""


def loaded_by(program: str, *arguments: object) -> list[set[str]]:
    command = [sys.executable, "-c", program, *map(str, arguments)]
    env = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    lines = subprocess.check_output(command, text=True, env=env).splitlines()
    return [set(line.split()) for line in lines]


def test_a_window_starts_its_service_first_and_loads_no_more_than_it_shows(tmp_path):
    before, shown, *_ = loaded_by(WINDOW, "demo", "--db", tmp_path / "log.db", "--seconds", 60)
    assert not before & HEAVY
    assert "rmmconsole.ui.overview.page" in shown
    assert not shown & (FOR_LATER | {"sqlite_utils", "rmmconsole.engine"})


def test_a_service_loads_nothing_that_is_for_later():
    [loaded] = loaded_by("import sys, rmmconsole.service.service; print(*sys.modules)")
    assert "rmmconsole.history.recording.recorder" in loaded
    assert not loaded & (FOR_LATER | {"PySide6"})


def test_a_service_is_tuned_before_it_loads_its_libraries():
    [loaded] = loaded_by("import sys, rmmconsole.service.__main__; print(*sys.modules)")
    assert "rmmconsole.support.tuning" in loaded
    assert not loaded & HEAVY


def test_a_lamp_needs_only_qt():
    [loaded] = loaded_by("import sys, rmmconsole.ui.widgets.lamp; print(*sys.modules)")
    assert loaded & HEAVY == {"PySide6.QtWidgets"}
