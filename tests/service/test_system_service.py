"""What the system runs, and what is prepared for it. No test installs a service."""

import os
import stat
import subprocess
import sys
import tomllib
from contextlib import closing
from pathlib import Path

import pytest

from rmmconsole.demo.simulated_station import start_simulator
from rmmconsole.history.query.archive import Archive
from rmmconsole.remote.control.discovery import attach, is_served
from rmmconsole.service.handover import is_claimed
from rmmconsole.service.system.linux.unit_file import station_of, unit_text
from rmmconsole.service.system.manager import service_name
from rmmconsole.service.system.operations import name_the_log
from rmmconsole.service.system.station_needs import needs_of, require_own_folder
from rmmconsole.service.system.windows.access_lists import (
    readable_file_list,
    service_sid,
    shared_folder_list,
)
from rmmconsole.station.station_file import load_station
from rmmconsole.support.errors import InputError
from rmmconsole.support.paths import write_atomically
from tests.engine.test_pulses import filed
from tests.helpers.common import CONSOLE, console, needs, spawn, wait_for, write_station
from tests.helpers.ports import free_port
from tests.helpers.window import WindowProcess

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


def prepared(file):
    text = file.read_text("utf-8")
    file.write_text(f'log = "s.db"\n{text}\n[feed]\nlisten = "127.0.0.1:{free_port()}"\n', "utf-8")
    return file


def run_service(cleanup, file):
    process = spawn(cleanup, [*CONSOLE, "service", "run", file])
    wait_for(lambda: is_claimed(file))
    return process


def is_system_served(file):
    if client := attach(load_station(file)):
        with closing(client):
            return client.is_system_service
    return False


def closed_sessions(file):
    with closing(Archive(file.with_name("s.db"))) as archive:
        return [session.closed for session in archive.sessions()]


def plain_station(folder, more=""):
    folder.mkdir(exist_ok=True)
    file = write_station(folder, "tcp://127.0.0.1:1", "reference-dvor")
    file.write_text(more + file.read_text("utf-8"), "utf-8")
    return file


@on_linux
def test_a_window_hands_its_station_over_and_stays_attached(cleanup, tmp_path):
    simulator, file = start_simulator(tmp_path)
    cleanup.callback(simulator.close)
    window = WindowProcess(cleanup, "open", prepared(file))
    service = run_service(cleanup, file)
    window.wait("w.source.is_system_service and w.source.station.served_by")
    window.wait("w.source.snapshot().devices['dvor'].state.name == 'NORMAL'")
    window.process.terminate()
    assert window.process.wait(60) == 0 and is_system_served(file)
    service.terminate()
    assert (service.wait(60), closed_sessions(file)) == (0, [True, True])


@on_linux
def test_it_waits_for_serve_and_a_stop_releases_a_pulse(cleanup, tmp_path):
    module, file = filed(cleanup, tmp_path, "commands.reset.pulse_s = 5")
    serve = spawn(cleanup, [*CONSOLE, "serve", prepared(file)])
    wait_for(lambda: is_served(file))
    service = run_service(cleanup, file)
    assert not is_system_served(file) and serve.poll() is None
    serve.terminate()
    serve.wait(60)
    wait_for(lambda: is_system_served(file))
    spawn(cleanup, [*CONSOLE, "command", file, "box", "reset", "--yes"])
    wait_for(lambda: module.coils)
    service.terminate()
    assert (service.wait(60), module.coils, closed_sessions(file)) == (0, 0, [True, True])
    assert [is_closing for is_closing, _ in module.writes] == [True, False]


@on_linux
def test_a_refused_station_file_ends_the_run_and_is_in_the_diagnostic_log(tmp_path):
    file = plain_station(tmp_path / "north", "nmae = 1\n")
    assert console("service", "run", file).returncode == 2
    (log,) = file.parent.glob("diagnostics/*.log")
    assert "Cannot start" in log.read_text("utf-8")


@needs("systemd-analyze")
def test_systemd_accepts_the_unit_and_rates_it_as_confined(tmp_path):
    file = plain_station(tmp_path / "北 50% $HOME", 'log = "../logs/s.db"\n')
    unit = tmp_path / f"{service_name(file)}.service"
    unit.write_text(unit_text(needs_of(file), ["dialout"]), "utf-8")
    assert station_of(unit.read_text("utf-8")) == file
    assert needs_of(file).folders == (tmp_path / "logs", file.parent)
    checked = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert checked.returncode == 0 and unit.name not in checked.stderr
    rating = ["systemd-analyze", "security", "--offline=true", "--threshold=25", unit]
    assert subprocess.run(rating, capture_output=True).returncode == 0


@on_linux
@pytest.mark.parametrize("name", ["a:b", 'a"b', "a\nUser=root"])
def test_a_folder_that_a_unit_cannot_name_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="systemd cannot be given"):
        unit_text(needs_of(plain_station(tmp_path / name, 'log = "s.db"\n')), [])


def test_a_folder_that_holds_more_than_a_station_is_refused(tmp_path):
    home, program = Path.home(), Path(__file__).parents[2]
    for folder in (
        Path(home.anchor),
        home,
        home.parent,
        home / "Desktop",
        program,
        Path(sys.prefix),
    ):
        with pytest.raises(InputError, match="a folder of their own"):
            require_own_folder(folder)
    require_own_folder(home / "Desktop" / "north")


@pytest.mark.parametrize("has_recorded", [False, True])
def test_the_station_file_is_given_the_log_that_it_has_had(tmp_path, has_recorded):
    file = plain_station(tmp_path / "north", "# ours\n")
    former = load_station(file).log
    if has_recorded:
        write_atomically(former, "")
    assert name_the_log(file) and not name_the_log(file)
    assert load_station(file).log == (former if has_recorded else file.with_name(former.name))
    assert "# ours" in file.read_text("utf-8") and "log" in tomllib.loads(file.read_text("utf-8"))


@on_linux
def test_a_shared_folder_closes_old_and_new_files_to_others_and_follows_no_link(tmp_path):
    from rmmconsole.service.system.linux.folder_access import share_folder

    folder, outside = tmp_path / "north", tmp_path / "outside"
    for path in (folder / "old", outside):
        write_atomically(path, "")
        path.chmod(0o644)
    (folder / "link").symlink_to(outside)
    share_folder(folder, 64000, [64001])
    write_atomically(folder / "new", "")
    modes = [
        stat.S_IMODE(path.stat().st_mode)
        for path in (folder, *map(folder.joinpath, ("old", "new")), outside)
    ]
    assert modes == [0o770, 0o660, 0o660, 0o644]
    assert (64001).to_bytes(4, "little") in os.getxattr(folder / "new", "system.posix_acl_access")


def test_a_service_has_the_sid_that_windows_gives_it():
    known = "S-1-5-80-956008885-3418522649-1831038044-1853292631-2271478464"
    assert service_sid("TrustedInstaller") == known


def test_a_windows_folder_loses_the_crowds_and_keeps_everybody_named():
    under_program_data = (
        "D:AI(A;OICI;0x1301bf;;;S-1-5-80-1)(A;OICIID;FA;;;SY)(A;OICIID;FA;;;BA)(D;ID;FW;;;BG)"
        "(A;OICIIOID;GA;;;CO)(A;OICIID;0x1200a9;;;BU)(A;CIID;DCLCRPCR;;;BU)(A;ID;FR;;;AU)"
    )
    shared = shared_folder_list(under_program_data, ["S-1-5-80-2"])
    assert shared == (
        "D:PAI(D;;FW;;;BG)(A;OICI;0x1301bf;;;S-1-5-80-1)(A;OICI;FA;;;SY)(A;OICI;FA;;;BA)"
        "(A;OICIIO;GA;;;CO)(A;OICI;0x1301bf;;;S-1-5-80-2)"
    )
    assert shared_folder_list(shared, ["S-1-5-80-2"]) == shared
    readable = readable_file_list("D:AI(A;ID;FA;;;SY)", "S-1-5-80-2")
    assert readable == "D:AI(A;;FR;;;S-1-5-80-2)(A;ID;FA;;;SY)"


def test_a_station_with_no_service_is_not_good_news(tmp_path):
    file = plain_station(tmp_path)
    status = console("service", "status", file, "--json")
    assert status.returncode == 1 and '"state": "not-installed"' in status.stdout
    for words in (["start", file], ["stop", file], ["remove", file], ["remove"]):
        assert console("service", *words).returncode == 2
