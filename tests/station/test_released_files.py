"""The files in released/ were made or shipped by release d46ba36, and must open whole."""

import json
from pathlib import Path

from rmmconsole.demo.scenario_file import load_scenario
from rmmconsole.remote.status.status_report import FeedResponse
from rmmconsole.station.accounts_file import is_password_of, read_accounts
from rmmconsole.station.station_file import load_station
from tests.helpers.common import station_with, wait_for
from tests.helpers.remote import Service, status

RELEASED = Path(__file__).with_name("released")


def test_station_file():
    devices = load_station(RELEASED / "station.toml").devices
    kinds = {name: device.profile.kind for name, device in devices.items()}
    assert kinds == {"dvor": "dvor", "dme": "dme", "meter": "auxiliary", "room": "auxiliary"}


def test_imported_profile(tmp_path):
    station = station_with(tmp_path, (RELEASED / "meter.toml").read_text("utf-8"))
    points = station.devices["box"].profile.points.values()
    assert [(p.address, p.scale, p.unit) for p in points] == [(0, 0.1, "V"), (1, 0.01, "Hz")]


def test_scenario():
    steps = (RELEASED / "scenario.toml").read_text("utf-8").count("\n[[step]]")
    assert len(load_scenario(RELEASED / "scenario.toml").step) == steps > 0


def test_accounts():
    chief = read_accounts(RELEASED / "accounts.json")["chief"]
    assert is_password_of(chief, "sample password") and not is_password_of(chief, "another one")


def test_the_feed_is_read_and_written_as_it_was(cleanup, tmp_path):
    text = (RELEASED / "feed.json").read_text("utf-8")
    assert [each.state for each in FeedResponse.model_validate_json(text).devices] == ["normal"] * 2
    then, url = json.loads(text), Service(cleanup, tmp_path).url

    def is_as_then():
        now = status(url)
        return now.keys() >= then.keys() and all(
            new.items() >= (old | {"age_ms": new["age_ms"]}).items()
            for new, old in zip(now["devices"], then["devices"], strict=True)
        )

    wait_for(is_as_then)
