"""A tower that opens at login, and whose screen stays on."""

import ctypes
import os
import shlex
import subprocess
import sys
import time

import pytest

from rmmconsole.support.login_entry import tower_urls_at_login
from rmmconsole.ui.tower.address_dialog import AddressDialog
from tests.helpers.common import CONSOLE, console, needs, spawn, wait_for
from tests.helpers.ports import free_port

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


@pytest.fixture
def entry(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    return tmp_path / "autostart" / "rmmconsole-tower.desktop"


def test_the_login_entry_opens_the_tower_and_can_be_taken_out(entry, monkeypatch):
    url = f"http://127.0.0.1:{free_port()}"
    assert console("tower", "ftp://north", "--at-login").returncode == 2 and not entry.exists()
    assert console("tower", url, "--night", "--at-login").returncode == 0
    command = shlex.split(entry.read_text("utf-8").partition("Exec=")[2])
    assert command[-1] == "--night" and tower_urls_at_login() == [url]
    with monkeypatch.context() as moved:
        moved.setattr(sys, "executable", "/elsewhere/python")
        assert tower_urls_at_login() == []
    assert subprocess.run([*command, "--seconds", "1"], timeout=100).returncode == 0
    assert console("tower", "--not-at-login").returncode == 0 and not entry.exists()


def test_the_box_in_the_question_follows_and_sets_the_entry(qtbot, entry):
    for offered, was_set, is_set in (("north", 0, 1), ("south", 0, 0), ("north", 1, 0)):
        qtbot.addWidget(dialog := AddressDialog([offered], list))
        assert dialog.at_login.isChecked() == was_set
        dialog.at_login.setChecked(bool(is_set))
        dialog.ok.click()
        assert entry.exists() == (not was_set)


@needs("Xvfb")
def test_the_tower_ends_the_x_servers_screen_saver_again_and_again(cleanup):
    options = ["-displayfd", "1", "-nolisten", "tcp", "-noreset"]
    screen = spawn(cleanup, ["Xvfb", *options], stderr=subprocess.DEVNULL)
    cleanup.callback(screen.terminate)
    name = f":{screen.stdout.readline().strip()}"
    x11, saver = ctypes.CDLL("libX11.so.6"), ctypes.CDLL("libXss.so.1")
    x11.XOpenDisplay.restype, x11.XDefaultRootWindow.restype = ctypes.c_void_p, ctypes.c_ulong
    display = ctypes.c_void_p(x11.XOpenDisplay(name.encode()))
    cleanup.callback(x11.XCloseDisplay, display)
    root, info = ctypes.c_ulong(x11.XDefaultRootWindow(display)), (ctypes.c_int * 12)()

    def is_blank():
        time.sleep(0.1)
        saver.XScreenSaverQueryInfo(display, root, info)
        return info[2] == 1  # its state, after the window

    shown = {"DISPLAY": name, "QT_QPA_PLATFORM": "xcb", "DBUS_SESSION_BUS_ADDRESS": "disabled:"}
    spawn(cleanup, [*CONSOLE, "tower", f"127.0.0.1:{free_port()}"], env=os.environ | shown)
    for _ in range(2):
        x11.XForceScreenSaver(display, 1)
        assert is_blank()
        wait_for(lambda: not is_blank(), 60)
