import ctypes
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from drivers.protocols import FAMILIES
from rmmconsole.station.profile_file import load_profile, protocol_of, shipped_profiles
from rmmconsole.station.station_file import load_station
from rmmconsole.support.clock import Instant

ROOT = Path(__file__).parents[2]
CONSOLE = [sys.executable, "-m", "rmmconsole"]
EPOCH_MS = 1_800_000_000_000  # on the hour
PATIENT = "timeout_s = 5"  # for a link to another process, which a busy machine may hold up

needs_pty = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no ptys")
both_lines = pytest.mark.parametrize(
    "serial", [pytest.param(False, id="tcp"), pytest.param(True, id="pty", marks=needs_pty)]
)


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


class Clock:
    def __init__(self):
        self.seconds = 0.0

    def __call__(self):
        return Instant(1000 + self.seconds, EPOCH_MS + round(self.seconds * 1000))


def shipped(name):
    path = shipped_profiles()[name]
    return load_profile(
        path, next(f.profile for f in FAMILIES.values() if f.name == protocol_of(path))
    )


def wait_for(condition, seconds=30, heard=()):
    """For what happens on real lines and in other processes. Gives the condition's value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "\n".join(["waited in vain", *heard])
        time.sleep(0.01)
    return value


def console(*arguments, **options):
    command = [*CONSOLE, *map(str, arguments)]
    options.setdefault("stdin", subprocess.DEVNULL)
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=100, **options)


def spawn(cleanup, command, **options):
    """A process that is gone when the test is."""
    command = [str(word) for word in command]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8", **options)
    cleanup.enter_context(process)
    cleanup.callback(process.kill)
    return process


def ask_to_end(process):
    """SIGTERM, or Ctrl-Break as Windows' console gives it. There, `terminate` would kill."""
    if sys.platform != "win32":
        process.terminate()
    elif process.poll() is None:
        routine, handle = ctypes.windll.kernelbase.CtrlRoutine, ctypes.c_void_p(process._handle)
        event = ctypes.c_void_p(signal.CTRL_BREAK_EVENT)
        assert ctypes.windll.kernel32.CreateRemoteThread(
            handle, None, None, routine, event, 0, None
        )


def write_station(folder, port, profile, *, protocol="modbus-tcp", link="", device=""):
    """A station with the one device `box`. `profile` is a shipped name or a profile's text."""
    if "\n" in profile:
        (folder / "box.toml").write_text(profile, encoding="utf-8")
        profile = "box.toml"
    path = folder / "one.toml"
    path.write_text(
        f'name = "One"\n[links.line]\nprotocol = "{protocol}"\nport = "{port}"\n{link}\n'
        f'[devices.box]\nlink = "line"\nunit = 1\nprofile = "{profile}"\n{device}\n',
        encoding="utf-8",
    )
    return path


def station_with(folder, profile, port="tcp://127.0.0.1:1", **options):
    return load_station(write_station(folder, port, profile, **options))


def kill_children(process):
    if process.poll() is None:
        for child in psutil.Process(process.pid).children():
            child.kill()
