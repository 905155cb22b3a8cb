"""The handbook is whole in both languages, uses the window's own names, and its examples run."""

import re
import shlex
import subprocess
import sys
from contextlib import closing

import pytest

from rmmconsole.demo.simulated_station import start_simulator
from rmmconsole.station.station_file import load_station
from rmmconsole.support.i18n import Language, catalog
from rmmconsole.ui.handbook.topics import PAGES, handbook_folder, page_text
from tests.helpers.common import CONSOLE, console, spawn

COMMAND = r"(?m)(?:^|`)(?:rmmconsole|python3 scripts/run\.py) ([^`\n]+)"
WHOLE = "\n".join(page_text(page, Language.ENGLISH) for page in PAGES)
WITH_A_WINDOW = ("replay", "demo", "setup", "open", "tower")
UNTIL_A_WINDOW_SHOWS = """
from PySide6.QtWidgets import QApplication
from rmmconsole.cli.main import main
from rmmconsole.cli.shared.stop_request import StopRequest
shown = []
def is_due(_):
    shown.extend(each for each in QApplication.topLevelWidgets() if each.isVisible())
    return bool(shown)
StopRequest.is_due = property(is_due)
try:
    main()
finally:
    print("shown" if shown else "no window")
"""


def in_both(pattern, page):
    return [re.findall(pattern, page_text(page, language)) for language in Language]


@pytest.mark.parametrize("language", Language)
def test_every_file_is_a_listed_page_or_a_picture_on_one(language):
    folder = handbook_folder(language)
    pictures = [re.findall(r"!\[.+\]\((.+)\)", page_text(page, language)) for page in PAGES]
    used = {f"{page}.md" for page in PAGES}.union(*pictures)
    files = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*.*")}
    assert all(pictures) and set(files) == used
    assert sum(path.stat().st_size for path in files.values()) < 1_000_000


@pytest.mark.parametrize("page", PAGES)
def test_the_chinese_has_each_heading_step_row_link_and_example(page):
    for pattern in (r"(?m)^(#+ |\d+\. |- |\||!)", r"\]\(([^)#]*)", r"(?s)```.*?```", COMMAND):
        english, chinese = in_both(pattern, page)
        assert english == chinese
    prose = re.sub(r"(?s)```.*?```|\|.*?\n", "", page_text(page, Language.CHINESE))
    assert [line for line in prose.splitlines() if line and line.isascii()] == []


@pytest.mark.parametrize("page", PAGES)
def test_links_stay_within_the_handbook_which_is_all_that_ships(page):
    for targets in in_both(r"(?<!!)\[[^\]]+\]\(([^)#]+)", page):
        assert set(targets) <= {f"{name}.md" for name in PAGES}


@pytest.mark.parametrize("page", PAGES)
def test_bold_names_are_those_of_the_window(page):
    names = {(text, forms[0]) for (_, text), forms in catalog("rmmconsole").items() if forms}
    names |= {(f"{english}…", f"{chinese}…") for english, chinese in names}
    english, chinese = in_both(r"\*\*(.+?)\*\*", page)
    assert english and [e for e in english if not any((e, c) in names for c in chinese)] == []
    assert [c for c in chinese if not any((e, c) in names for e in english)] == []


@pytest.fixture
def station(tmp_path, cleanup, monkeypatch):
    simulator, path = start_simulator(tmp_path)
    cleanup.enter_context(closing(simulator))
    monkeypatch.chdir(tmp_path)
    return path


def test_the_lines_for_the_station_file_load(station):
    lines = "".join(re.findall(r"(?s)```toml(.*?)```", WHOLE))
    for url in re.findall(r"`((?!http|tcp|udp)\w+://[^`]+)`", WHOLE):
        lines += f'[[notify]]\nurl = "{url}"\n'
    station.write_text(station.read_text("utf-8") + lines, "utf-8")
    loaded = load_station(station)
    assert loaded.backup and loaded.feed and len(loaded.notify) == 6


@pytest.mark.timeout(400)
def test_every_command_runs(station, cleanup):
    """In the handbook's order, since one may need what another has made."""
    assert console("record", station, "--db", "station.db", "--seconds", 0.2).returncode == 0
    examples = [shlex.split(line) for line in dict.fromkeys(re.findall(COMMAND, WHOLE))]
    assert len(examples) >= 8
    for words in examples:
        if words[0] == "simulate":
            assert "ready\n" in spawn(cleanup, [*CONSOLE, *words]).stdout
        elif words[0] in WITH_A_WINDOW:
            command = [sys.executable, "-c", UNTIL_A_WINDOW_SHOWS, *words]
            done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=100)
            assert (done.returncode, done.stdout) == (0, "shown\n"), (words, done.stderr)
        elif words[0] == "doctor":  # it exits 1 on a computer with no loudspeaker
            assert console(*words).returncode in (0, 1) and station.with_name(words[-1]).exists()
        else:
            done = console(*words)
            assert done.returncode == 0, (words, done.stderr)
