"""The diagnostic log, in real processes."""

import subprocess
import sys
import textwrap

import pytest

from rmmconsole.support.diagnostic_log import MAX_BYTES, OLDER_FILES, diagnostic_files
from tests.helpers.common import console, needs_pty, spawn, write_station

START = """
import asyncio, logging, os, sys, threading
from pathlib import Path
from rmmconsole.support.diagnostic_log import *
start_diagnostics("serve", Path(sys.argv[1]))
log = logging.getLogger("rmmconsole.test")
def fail(text): raise RuntimeError(text)
"""


@pytest.fixture
def station(tmp_path):
    return write_station(tmp_path, str(tmp_path / "no-port"), "sdm120", protocol="modbus-rtu")


def command(station, program):
    return [sys.executable, "-c", START + textwrap.dedent(program), station]


def run(station, program):
    return subprocess.run(command(station, program), capture_output=True, text=True, timeout=100)


def written(station):
    return "".join(path.read_text("utf-8") for path in diagnostic_files(station))


def test_uncaught_errors_of_every_kind_are_written_and_a_repeat_only_once(station):
    done = run(
        station,
        """
        for _ in range(50):
            (thread := threading.Thread(target=fail, args=["in a " + "thread"])).start()
            thread.join()
        async def task(): fail("in a " + "task")
        async def main():
            asyncio.create_task(task())
            asyncio.get_running_loop().call_soon(fail, "in a " + "callback")
            await asyncio.sleep(0.01)
        asyncio.run(main())
        log.warning("mqtts://north:%s@centre \\udc80", "hunter" + "2")
        fail("in " + "main")
        """,
    )
    text = written(station)
    for place in ("a thread", "a task", "a callback", "main"):
        assert text.count(f"RuntimeError: in {place}\n") == 1 and place in done.stderr
    assert done.returncode == 1 and "@centre" in text and "hunter2" not in text


def test_it_rotates_and_two_processes_never_share_a_file(cleanup, station):
    first = spawn(
        cleanup,
        command(station, "print(diagnostic_file(), flush=True); input()"),
        stdin=subprocess.PIPE,
    )
    held = first.stdout.readline().strip()
    done = run(station, "[log.info('%d %s', n, 'x ' * 5000) for n in range(600)]")
    own = [path for path in diagnostic_files(station) if str(path) != held]
    assert (done.stderr, len(own)) == ("", 1 + OLDER_FILES)
    assert all("-2.log" in path.name and path.stat().st_size <= MAX_BYTES for path in own)


@needs_pty
def test_a_full_disk_stops_nothing_and_writing_resumes(station):
    done = run(
        station,
        """
        import resource
        usual = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (1, usual[1]))
        log.info("lost")
        print(diagnostic_file())
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
        log.info("room again")
        """,
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "None\n", "")
    assert "room again" in written(station)


def test_folders_that_cannot_be_made_stop_nothing(station, home):
    station.with_name("diagnostics").touch()
    assert run(station, "print(diagnostic_file())").stdout.startswith(str(home))
    (home / "diagnostics").rename(home / "moved")
    (home / "diagnostics").touch()
    done = run(station, "log.error('x'); print(diagnostic_file(), error_count())")
    assert (done.returncode, done.stdout) == (0, "None 1\n")


@needs_pty
def test_a_native_crash_leaves_its_stack(station):
    run(station, "import resource; resource.setrlimit(resource.RLIMIT_CORE, (0, 0)); os.abort()")
    assert "Fatal Python error" in written(station)


@pytest.mark.parametrize("program", ["serve", "record", "open"])
def test_each_program_says_why_it_would_not_start(station, program):
    station.write_text(station.read_text().replace("\\", "/") + "pw = hunter2\n")
    assert console(program, station).returncode == 2
    text = written(station)
    assert "started" in text and "line 11: not valid TOML" in text and "hunter2" not in text


def test_the_window_tells_of_an_error_in_a_slot_once(station):
    done = run(
        station,
        """
        from PySide6.QtCore import QTimer, qWarning
        from PySide6.QtWidgets import QApplication, QWidget
        from rmmconsole.ui.widgets.error_notice import ErrorNotice
        from rmmconsole.ui.qt_application import application, run
        app, window, steps = application(), QWidget(), []
        flood = QTimer(window, interval=5)
        flood.timeout.connect(lambda: fail("in a " + "slot"))
        flood.start()
        qWarning("Qt grumbles")
        def look():
            notice = window.findChild(ErrorNotice)
            if steps or notice.isVisible():
                steps.append(notice.isVisible())
                notice.dismiss.click()
            if len(steps) == 1:
                print(notice.label.text(), QApplication.activeModalWidget())
            return len(steps) == 5
        run(app, window, look)
        print(steps)
        """,
    )
    said, steps = done.stdout.splitlines()
    assert "unexpected error" in said and said.endswith(".log None")
    assert steps == str([True] + [False] * 4)
    assert written(station).count("RuntimeError: in a slot\n") == 1
    assert "Qt grumbles" in written(station) and "Qt grumbles" in done.stderr
