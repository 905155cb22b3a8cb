import os
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from rmmconsole.support.i18n import Language, set_language
from tests.helpers.pace import SteadyTime

os.environ["QT_QPA_PLATFORM"] = "offscreen"
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("RMM_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"No test may skip here: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """No test sees the user's logs, choices, language or loudspeaker."""
    monkeypatch.setenv("RMMCONSOLE_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("LANGUAGE", "en")
    monkeypatch.setenv("PULSE_SERVER", f"unix:{tmp_path / 'pulse'}")
    set_language(Language.ENGLISH)
    return tmp_path / "home"


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def steady_time():
    with pytest.MonkeyPatch.context() as patch, closing(SteadyTime(patch)):
        yield


@pytest.fixture
def reference_data():
    folder = os.environ.get("RMM_REFERENCE_DATA")
    if not folder:
        pytest.skip("RMM_REFERENCE_DATA does not name the folder of real files")
    return Path(folder)
