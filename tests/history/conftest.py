import pytest

from tests.helpers.common import station_with
from tests.helpers.logs import PROFILE


@pytest.fixture
def station(tmp_path):
    return station_with(tmp_path, PROFILE)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "log.db"
