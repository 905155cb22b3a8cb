"""One installer, one screen and one Wine prefix for all of these tests."""

import subprocess
from contextlib import ExitStack

import pytest

from installer.build import build
from tests.helpers.common import spawn
from tests.windows.installation import Installation
from tests.windows.wine import Wine


def pytest_addoption(parser):
    parser.addoption("--short", action="store_true", help="compress little; leave out `long` tests")


def pytest_configure(config):
    config.addinivalue_line("markers", "long: left out by --short")


def pytest_collection_modifyitems(config, items):
    if config.option.short:
        items[:] = [item for item in items if not item.get_closest_marker("long")]


@pytest.fixture(scope="session")
def installer(request):
    return build(fast=request.config.option.short)


@pytest.fixture(scope="session")
def wine(tmp_path_factory):
    with ExitStack() as stack:
        options = ["-displayfd", "1", "-screen", "0", "1366x768x24", "-nolisten", "tcp", "-noreset"]
        screen = spawn(stack, ["Xvfb", *options], stderr=subprocess.DEVNULL)
        stack.callback(screen.terminate)
        made = Wine(tmp_path_factory.mktemp("wine"), f":{screen.stdout.readline().strip()}")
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
        wine.shut_down()
        wine.boot()


@pytest.fixture
def folder(wine, tmp_path):
    """On drive C, with a space and Chinese in its name."""
    path = wine.drive / "北 台站" / tmp_path.name
    path.mkdir(parents=True)
    return path
