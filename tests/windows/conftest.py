"""One installer for all of these tests, and a screen and a Wine prefix for each worker."""

import fcntl
import os
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest

from installer.build import build
from installer.downloads import conda_packages
from tests.helpers.common import spawn
from tests.windows.installation import Installation
from tests.windows.wine import SYSTEM_LIBRARIES, Wine


def pytest_addoption(parser):
    parser.addoption("--short", action="store_true", help="compress little; leave out `long` tests")


def pytest_configure(config):
    config.addinivalue_line("markers", "long: left out by --short")


def pytest_collection_modifyitems(config, items):
    if config.option.short:
        items[:] = [item for item in items if not item.get_closest_marker("long")]


@pytest.fixture(scope="session")
def installer(request, tmp_path_factory, testrun_uid):
    """The first worker to ask builds it, and fetches what the prefixes need."""
    with (tmp_path_factory.getbasetemp().parent / f"installer-{testrun_uid}").open("a+") as note:
        fcntl.flock(note, fcntl.LOCK_EX)
        if not os.fstat(note.fileno()).st_size:
            conda_packages(SYSTEM_LIBRARIES)
            note.write(str(build(fast=request.config.option.short)))
        note.seek(0)
        return Path(note.read())


@pytest.fixture(scope="session")
def wine(tmp_path_factory, installer, worker_id):
    cores = sorted(os.sched_getaffinity(0))
    core = cores[int(worker_id[2:]) % len(cores)] if worker_id != "master" else cores[0]
    with ExitStack() as stack:
        options = ["-displayfd", "1", "-screen", "0", "1366x768x24", "-nolisten", "tcp", "-noreset"]
        screen = spawn(stack, ["Xvfb", *options], stderr=subprocess.DEVNULL)
        stack.callback(screen.terminate)
        made = Wine(tmp_path_factory.mktemp("wine"), f":{screen.stdout.readline().strip()}", core)
        stack.callback(made.delete)
        made.create()
        yield made


@pytest.fixture
def program(wine, installer):
    installation = Installation(wine, installer)
    if not installation.runtime.exists():
        installation.install("/LANGUAGE=en")
    yield installation
    if wine.has_running_programs():
        wine.restart()


@pytest.fixture
def folder(wine, tmp_path):
    """On drive C, with a space and Chinese in its name."""
    path = wine.drive / "北 台站" / tmp_path.name
    path.mkdir(parents=True)
    return path
