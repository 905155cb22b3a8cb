from datetime import time

import pytest

from rmmconsole.setup.station_draft import StationDraft
from rmmconsole.station.saving import changes_between, check_remote_save
from rmmconsole.station.station_file import load_station
from rmmconsole.support.errors import InputError

BASE = """name = "North"
links.a = { protocol = "modbus-tcp", port = "tcp://127.0.0.1:1" }
devices.dvor = { link = "a", unit = 1, profile = "reference-dvor" }
"""
URL = "dingtalk://SECRET"
ENTRY = f'[[notify]]\nurl = "{URL}"\n'


@pytest.fixture
def write(tmp_path):
    def write(text):
        (file := tmp_path / "station.toml").write_text(BASE + text, "utf-8")
        return file

    return write


@pytest.mark.parametrize("typed", ['"8:30"', '"08：30"', "08:30:00"])
def test_an_entry_is_read(write, typed):
    station = load_station(write(f"{ENTRY}daily_summary = {typed}"))
    assert (station.notify[0].label, station.notify[0].summary_time) == ("#1", time(8, 30))
    assert "SECRET" not in repr(station)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[[notify]]", "either url or url_file"),
        (f'{ENTRY}url_file = "a"', "either url or url_file"),
        ('[[notify]]\nurl = "SECRET"', "one URL"),
        (f'[[notify]]\nurl = "{URL} {URL}"', "one URL"),
        (f'[[notify]]\nurl = ["{URL}"]', "text in quotes"),
        (f"[[notify]]\nurl = {URL}", "not valid TOML"),
        ("[[notify]]\nurl = SECRET", "not valid TOML"),
        (f"[[notify]]\n{URL}", "not valid TOML"),
        (f"[[notify]]\nurl = “{URL}”", "straight quotes"),
        (f'[[notify]]\nurl_file = "{URL}"', "goes in the key url"),
        (f'[[notify]]\nuri = "{URL}"', 'Did you mean "url"'),
        (f'[notify]\nurl = "{URL}"', "double brackets"),
        (f'notify = ["{URL}"]', "a table"),
        (ENTRY * 2, "line 6.*earlier entry"),
        (f'{ENTRY}devices = ["dvr"]', 'Did you mean "dvor"'),
        (f"{ENTRY}devices = []", "not be empty"),
        (f'{ENTRY}severity = "warn"', 'Did you mean "warning"'),
        (f'{ENTRY}language = "fr"', "en, zh"),
        (f'{ENTRY}daily_summary = "25:00"', "time of day"),
        (f"{ENTRY}daily_summary = 8", "text in quotes"),
        (f"{ENTRY}daily_summary = true", "true or false"),
    ],
)
def test_a_mistake_is_named_and_the_url_is_not(write, text, words):
    with pytest.raises(InputError, match=words) as caught:
        load_station(write(text))
    assert "SECRET" not in str(caught.value)


def test_a_changed_url_is_logged_as_changed_and_no_more():
    assert changes_between(ENTRY, ENTRY.replace("SECRET", "OTHER") + "wait_minutes = 5") == [
        ("notify.#1.url", "dingtalk://[removed]", "dingtalk://[removed]"),
        ("notify.#1.wait_minutes", None, "5"),
    ]


@pytest.mark.parametrize(
    "line",
    [
        'url_file = "other.txt"',
        'url = "slack://a/b/c?template=other.txt"',
        'url = "mailto://a:b@127.0.0.1?to=a@example.com&pgpprv=other.txt"',
        'url = "mailto://a:b@127.0.0.1?to=a@example.com;%70gppub=other.txt"',
    ],
)
def test_another_computer_names_no_new_file_and_may_keep_an_old_one(write, line):
    text = f"[[notify]]\n{line}\n"
    with pytest.raises(InputError, match="From another computer"):
        check_remote_save(write(""), BASE + text, {})
    check_remote_save(write(text), f"{BASE}{text}wait_minutes = 5\n{ENTRY}", {})


def test_another_computer_cannot_have_a_secret_read_as_a_profile(write):
    file, own = write(""), BASE.replace("reference-dvor", "own.toml")
    check_remote_save(file, own, {"own.toml": 'extends = "reference-dvor"'})
    for text, profiles in (
        (own.replace("own.toml", "duty.url"), {}),
        (own.replace("own.toml", "../own.toml"), {}),
        (own, {"own.toml": 'extends = "duty.url"'}),
    ):
        with pytest.raises(InputError, match="From another computer"):
            check_remote_save(file, text, profiles)


@pytest.mark.parametrize("text", ["", "notify = []\n", ENTRY, f'notify = [{{url = "{URL}"}}]\n'])
def test_a_draft_adds_changes_and_removes_entries(write, text):
    draft = StationDraft(write(text))
    before = draft.notify_entries()
    draft.put_notify_entry(None, {"url": "json://a", "name": None})
    draft.put_notify_entry(len(before), {"url": None, "url_file": "a", "devices": ["dvor"]})
    assert draft.station().notify[-1].entry.devices == ("dvor",)
    draft.remove_notify_entry(len(before))
    assert draft.copy().notify_entries() == before
