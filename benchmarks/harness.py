"""What the benchmarks share: a screen, a scratch home, and a line in the report."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import psutil


@contextmanager
def scratch_desktop() -> Iterator[None]:
    """Keeps the user's own logs and choices out of it. With no display, brings a virtual one."""
    with ExitStack() as stack:
        os.environ["RMMCONSOLE_HOME"] = stack.enter_context(tempfile.TemporaryDirectory())
        if not os.environ.get("DISPLAY") and shutil.which("Xvfb"):
            command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1366x768x24", "-noreset"]
            server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
            stack.callback(server.terminate)
            assert server.stdout
            os.environ["DISPLAY"] = f":{server.stdout.readline().decode().strip()}"
        yield


def report(measure: str, figure: str, target: str, met: bool) -> None:
    print(f"{measure}: {figure}; target {target}: {'met' if met else 'MISSED'}", flush=True)


def with_service(window: psutil.Process) -> list[psutil.Process]:
    """Waits for any other child to end: the demo generates its past at its first start."""
    while True:
        children = [each for each in window.children() if each.status() != psutil.STATUS_ZOMBIE]
        with suppress(psutil.Error):
            if all("rmmconsole.service" in each.cmdline() for each in children):
                return [window, *children]
        time.sleep(1)


@contextmanager
def subject(*arguments: str) -> Iterator[tuple[psutil.Process, float]]:
    """Starts one of `subjects`; gives its process, and the seconds to its first painted reading."""
    command = [sys.executable, "-m", "benchmarks.subjects", *arguments]
    began_s = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            assert process.stdout
            if process.stdout.readline().strip() != b"painted":
                raise RuntimeError(f"{' '.join(command)} did not open its window")
            yield psutil.Process(process.pid), time.perf_counter() - began_s
        finally:
            for child in psutil.Process(process.pid).children():
                child.kill()
            process.kill()
