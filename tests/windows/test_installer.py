"""Installing, upgrading and uninstalling."""

import hashlib
import json
import re

import pytest

from installer.build import MOST_BYTES
from installer.runtime import packages_in
from installer.trimming import linked_libraries
from tests.helpers.common import console
from tests.windows.stations import simulate

REFUSED, IN_USE, NOT_STARTED = 2, 3, 4
SERVICES = r"HKLM\SYSTEM\CurrentControlSet\Services"
APPS = r"HKLM\Software\Microsoft\Windows\CurrentVersion\Uninstall"
ENVIRONMENT = r"HKLM\SYSTEM\CurrentControlSet\Control\Session Manager\Environment"


def contents(*folders):
    return {p: p.read_bytes() for folder in folders for p in folder.rglob("*") if p.is_file()}


def path_entries(wine):
    listed = wine.run("reg", "query", ENVIRONMENT, "/v", "Path").out
    return re.search(r"REG_EXPAND_SZ\s+(.*)", listed)[1].split(";")


def service_states(program):
    told = program.start("service", "status", "--json")
    told.process.wait(120)
    return [service["state"] for service in json.loads(told.out)]


def starts_and_stops(folder):
    lines = console("events", folder / "记录.db", "--json").stdout.splitlines()
    return [kind for line in lines if (kind := json.loads(line)["type"]) in ("started", "stopped")]


def entries(program):
    return sorted(path.stem for path in program.menu.iterdir())


@pytest.mark.long
def test_it_is_small_enough(installer):
    assert installer.stat().st_size <= MOST_BYTES


def test_it_has_its_checksum_and_needs_only_windows(installer):
    digest = hashlib.sha256(installer.read_bytes()).hexdigest()
    checksum = installer.with_name(f"{installer.name}.sha256").read_text()
    assert checksum == f"{digest}  {installer.name}\n"
    assert not [name for name in linked_libraries(installer) if name.startswith("lib")]


def test_every_package_has_its_notice(program):
    notices = (program.folder / "THIRD-PARTY-NOTICES.txt").read_text("utf-8-sig")
    titles = [f"{package.name} {package.version}" for package in packages_in(program.runtime)]
    assert len(titles) > 30 and [title for title in titles if f"=\n{title}\n=" not in notices] == []
    for words in ("PYTHON SOFTWARE FOUNDATION", "GNU LESSER GENERAL", "MICROSOFT SOFTWARE LICENSE"):
        assert words in notices


def test_every_module_of_the_program_loads_with_what_was_kept(program):
    assert int(program.python("import_all.py").out) > 300


def test_the_command_is_on_the_path_and_another_python_does_not_disturb_it(program, folder):
    (folder / "click.py").write_text("raise SystemExit(9)")
    place = program.wine.name_of(folder)
    other = {"cwd": folder, "PYTHONHOME": place, "PYTHONPATH": place}
    assert "version" in program.wine.run("cmd", "/c", "rmmconsole --version", **other).out


def test_it_is_not_installed_in_a_second_place(program, folder):
    program.install(folder=folder, code=REFUSED)
    assert not list(folder.iterdir())


@pytest.mark.long
def test_an_upgrade_stops_nothing_while_a_window_is_open(program, folder, cleanup):
    station = simulate(cleanup, folder)
    program.run("service", "install", station)
    window = program.start("open", station)
    program.wait_for_window("[SIMULATED]")
    before = contents(program.folder).keys()
    program.install(code=IN_USE)
    assert contents(program.folder).keys() == before and window.process.poll() is None
    assert starts_and_stops(folder) == ["started"]
    window.process.kill()
    program.run("service", "remove", station)


@pytest.mark.long
def test_an_upgrade_says_if_a_service_does_not_come_back(program, folder, cleanup):
    stopped, spoilt = (simulate(cleanup, folder / name) for name in ("stopped", "spoilt"))
    program.run("service", "install", stopped)
    program.run("service", "stop", stopped)
    program.run("service", "install", spoilt)
    spoilt.write_text("not a station")  # which the running service refuses, and outlasts
    program.install(code=NOT_STARTED)
    assert starts_and_stops(stopped.parent) == ["started", "stopped"]
    assert "running" not in service_states(program)
    program.run("service", "remove", "--all")


def test_upgrading_and_uninstalling_keep_every_station_log_and_setting(program, folder, cleanup):
    wine, station = program.wine, simulate(cleanup, folder)
    program.run("service", "install", station)
    settings = next(wine.drive.glob("users/*/AppData/Local")) / "rmmconsole"
    settings.mkdir(exist_ok=True)
    (settings / "preferences.json").write_text(json.dumps({"dark": False}))
    beside = program.folder / "stations"
    beside.mkdir()
    (beside / "north.toml").write_text('name = "North"')
    (outdated := program.runtime / "Lib/site-packages/outdated.py").touch()
    long_path = ";".join([r"%SystemRoot%\system32", *(rf"C:\tool {n:040}" for n in range(50))])
    own = wine.name_of(program.runtime / "Scripts")
    setting = ("/f", "/v", "Path", "/t", "REG_EXPAND_SZ", "/d", f"{long_path};{own}")
    wine.run("reg", "add", ENVIRONMENT, *setting)
    data = contents(settings, beside) | {station: station.read_bytes()}
    assert entries(program) == ["RMM Console", "RMM Console demo", "RMM Console tower"]

    program.install("/LANGUAGE=zh")
    assert {path: path.read_bytes() for path in data} == data and not outdated.exists()
    assert service_states(program) == ["running"]
    assert starts_and_stops(folder) == ["started", "stopped", "started"]
    assert [path.name for path in program.folder.glob("runtime*")] == ["runtime"]
    assert entries(program) == [f"RMM Console {n}" for n in ("塔台重复显示器", "控制台", "演示")]
    assert path_entries(wine)[:-1] == long_path.split(";")
    assert "rmmconsole" in wine.run("reg", "query", APPS).out

    program.uninstall()
    assert "rmmconsole" not in wine.run("reg", "query", APPS).out
    assert {path: path.read_bytes() for path in data} == data
    assert starts_and_stops(folder) == ["started", "stopped"] * 2
    assert "rmmconsole" not in wine.run("reg", "query", SERVICES).out
    assert list(program.folder.iterdir()) == [beside] and not program.menu.exists()
    assert path_entries(wine) == long_path.split(";")
