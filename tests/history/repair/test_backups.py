"""Backing up and restoring, by hand and on a schedule, and logs in unusual places."""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest

from rmmconsole.demo.accelerated_station import ManualClock
from rmmconsole.demo.simulated_station import start_simulator
from rmmconsole.history.export.output_file import Cancelled
from rmmconsole.history.recording.recorder import Recorder
from rmmconsole.history.repair.backup import back_up, restore
from rmmconsole.history.repair.backup_schedule import BackupSchedule
from rmmconsole.history.storage.database import HOUR_MS
from rmmconsole.history.storage.side_files import uri_of
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.station.model import BackupPlan
from rmmconsole.station.station_file import load_station
from rmmconsole.support import network_drives
from rmmconsole.support.errors import InputError
from tests.helpers.common import CONSOLE, EPOCH_MS, console, spawn, wait_for
from tests.helpers.live import logged
from tests.helpers.logs import poll, query, record, samples

on_posix = pytest.mark.skipif(sys.platform == "win32", reason="copies files that are open")


def quietly(*_):
    pass


def mark(recorder, user):
    assert recorder.add_event(Event(EPOCH_MS, "", EventType.SILENCED, {"user": user})).result()


def users(path):
    return [event.details["user"] for event in logged(path, "silenced")]


def contents(folder):
    files = (file for file in folder.iterdir() if not file.name.endswith((".lock", "-shm")))
    return {file.name: file.read_bytes() for file in files if file.is_file()}


def zero(path, start, size):
    with path.open("r+b") as file:
        file.seek(start)
        file.write(bytes(size))


@pytest.fixture
def killed(tmp_path, path, station):
    """A log as a kill -9 leaves it, with one event in its -wal, and a backup from before that."""
    folder = tmp_path / "killed"
    folder.mkdir()
    with closing(Recorder(path, station)) as recorder:
        mark(recorder, "before")
        back_up(path, folder / "good.db", quietly)
        mark(recorder, "after")
        subprocess.run(["cp", path, f"{path}-wal", f"{path}-shm", folder], check=True)
    return folder / path.name


@on_posix
def test_restore_sets_the_old_log_aside_whole(killed, station):
    Path(f"{killed}.mqtt").write_text("{}")
    killed.chmod(0o660)
    good = killed.with_name("good.db")
    assert console("db", "restore", good, killed).returncode == 2
    done = console("db", "restore", good, killed, "--yes")
    (aside,) = killed.parent.glob("*before-restore*.db")
    assert (done.returncode, str(aside) in done.stderr) == (0, True)
    assert sorted(killed.parent.glob("log.db*")) == [killed, Path(f"{killed}.lock")]
    assert Path(f"{aside}.mqtt").exists() and killed.stat().st_mode & 0o777 == 0o660
    with closing(Recorder(killed, station)) as recorder:
        mark(recorder, "restored")
    assert (users(aside), users(killed)) == (["before", "after"], ["before", "restored"])


@on_posix
def test_a_backup_is_not_made_beside_another_logs_wal_but_may_be_restored_there(killed):
    killed.unlink()
    done = console("db", "backup", killed.with_name("good.db"), killed)
    assert (done.returncode, "log.db-wal" in done.stderr, killed.exists()) == (2, True, False)
    restore(killed.with_name("good.db"), killed)
    assert users(killed) == ["before"]


def test_restore_is_refused_while_recording(tmp_path, path, station):
    with closing(Recorder(path, station)) as recorder:
        back_up(path, tmp_path / "good.db", quietly)
        done = console("db", "restore", tmp_path / "good.db", path, "--yes")
        assert (done.returncode, "Stop the service" in done.stderr) == (2, True)
        mark(recorder, "still here")
    assert users(path) == ["still here"]


@pytest.mark.parametrize(
    "words",
    ["is damaged", "not a log", "newer release", "one is simulated", "same file", "is empty"],
)
def test_a_bad_backup_is_refused_and_nothing_changes(tmp_path, path, station, words):
    record(path, station, [poll(0, 1)], sealed=True)
    bad, polls = tmp_path / "bad.db", [poll(1000 * n, n, n**3) for n in range(4000)]
    record(bad, replace(station, simulated="simulated" in words), polls, sealed=True)
    if words == "is damaged":
        zero(bad, 16384, 4096)
    elif words == "newer release":
        query(bad, "PRAGMA user_version = 9")
    elif words in ("not a log", "is empty"):
        bad.write_text("" if "empty" in words else "notes " * 200)
    before = path.read_bytes()
    with pytest.raises(InputError, match=words):
        restore(path if words == "same file" else bad, path)
    assert path.read_bytes() == before
    assert [*tmp_path.glob("*restore*"), *tmp_path.glob(".*part*")] == []


@on_posix
@pytest.mark.parametrize("failure", [Cancelled, InputError])
def test_a_restore_that_fails_late_puts_everything_back(killed, monkeypatch, failure):
    def progress(done):
        if failure is Cancelled and done > 0.9:
            raise Cancelled

    def refuse(*_):
        raise PermissionError(13, "in use by another process")

    before = contents(killed.parent)
    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(failure):
        restore(killed.with_name("good.db"), killed, progress)
    assert contents(killed.parent) == before


def test_a_backup_checks_its_copy(tmp_path, path, station):
    record(path, station, [poll(1000 * n, n, n**3) for n in range(4000)], sealed=True)
    query(path, "UPDATE blocks SET raws = x'00' WHERE rowid = 2")
    done = console("db", "backup", path, tmp_path / "1.db")
    assert (
        done.returncode,
        "Damaged" in done.stderr,
        bool(samples(tmp_path / "1.db", quietly)),
    ) == (1, True, True)
    zero(path, 16384, 4096)
    done = console("db", "backup", path, tmp_path / "2.db")
    assert (done.returncode, "db salvage" in done.stderr) == (2, True)
    assert list(tmp_path.glob("*2.db*")) == []


def test_the_schedule_keeps_its_number_of_its_own_backups_across_restarts(tmp_path, path, station):
    record(path, station, [poll(0, 1)], sealed=True)
    folder, clock = tmp_path / "usb" / "north", ManualClock(EPOCH_MS)

    def start(name="One"):
        schedule = BackupSchedule(path, name, BackupPlan(folder, every_hours=2, keep=2), clock)
        schedule.start_if_due()
        wait_for(lambda: not schedule._is_busy)
        assert schedule.fault is None

    start("Another station")
    (folder / "log-by-hand.db").write_text("somebody's")
    others = set(folder.iterdir())
    for _ in range(7):
        start()
        clock.advance(HOUR_MS)
    own = sorted(set(folder.iterdir()) - others)
    assert [each.name[-19:] for each in own] == ["20270115T120000Z.db", "20270115T140000Z.db"]
    assert others < set(folder.iterdir()) and samples(own[0]) == samples(path)


def test_a_failed_backup_deletes_no_older_one_and_is_tried_again(tmp_path, path, station):
    record(path, station, [poll(0, 1)], sealed=True)
    clock, whole, plan = ManualClock(EPOCH_MS), path.read_bytes(), BackupPlan(tmp_path / "b", 1, 1)
    schedule, seen = BackupSchedule(path, "One", plan, clock), []
    for content in (whole, whole[:16384] + bytes(4096) + whole[20480:], whole):
        path.write_bytes(content)
        schedule.start_if_due()
        wait_for(lambda: not schedule._is_busy)
        seen.append((bool(schedule.fault), [each.name[-10:-8] for each in plan.folder.iterdir()]))
        clock.advance(HOUR_MS)
    assert seen == [(False, ["08"]), (True, ["08"]), (False, ["10"])]


@pytest.mark.parametrize("is_blocked", [False, True])
def test_a_station_backs_up_as_its_file_says_or_warns(cleanup, tmp_path, is_blocked):
    simulator, file = start_simulator(tmp_path)
    cleanup.callback(simulator.close)
    file.write_text(file.read_text() + '\n[backup]\nfolder = "usb/north"\nkeep = 3\n')
    assert load_station(file).backup == BackupPlan(tmp_path / "usb/north", 24, 3)
    if is_blocked:
        (tmp_path / "usb").write_text("not a folder")
    process = spawn(cleanup, [*CONSOLE, "record", file])
    if is_blocked:
        line = next(line for line in process.stdout if "backup" in line)
        assert "Warning: The scheduled backup has failed" in line and "north" in line
    else:
        (copy,) = wait_for(lambda: list(tmp_path.glob("usb/north/*.db")))
        assert logged(copy, "started")


def test_sqlite_takes_the_uri_of_a_share(tmp_path, path, station):
    assert (
        uri_of(PureWindowsPath(r"\\nas\logs\北 #1.db")) == "file:////nas/logs/%E5%8C%97%20%231.db"
    )
    assert uri_of(PureWindowsPath(r"Z:\a.db")) == "file:///Z:/a.db"
    if sys.platform == "linux":  # where //tmp/x is /tmp/x, so the host may be a folder
        record(path, station, [], sealed=False)
        as_share = PureWindowsPath(f"/{path}")
        with pytest.raises(sqlite3.OperationalError, match="authority"):
            sqlite3.connect(as_share.as_uri(), uri=True)
        with closing(sqlite3.connect(uri_of(as_share), uri=True)) as db:
            assert db.execute("SELECT count(*) FROM sessions").fetchone() == (1,)


@on_posix
@pytest.mark.parametrize("ends", [("",), ("", "-wal"), ("", "-wal", "-shm")])
def test_a_log_in_a_read_only_folder_is_read_whole(killed, path, cleanup, ends):
    folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
    for end in ends:
        source = f"{killed}{end}" if ends[1:] else path
        Path(shutil.copy(source, folder / f"log.db{end}")).chmod(0o444)
    folder.chmod(0o555)
    cleanup.callback(folder.chmod, 0o755)
    if os.geteuid() == 0:  # whom no mode stops
        os.seteuid(65534)
        cleanup.callback(os.seteuid, 0)
    assert users(folder / "log.db") == ["before", "after"]
    assert len(list(folder.iterdir())) == len(ends)


MOUNTS = """\
/dev/vda / ext4 rw 0 0
systemd-1 /mnt/the\\040nas autofs rw 0 0
//nas/logs /mnt/the\\040nas cifs rw 0 0
/dev/sdb1 /mnt/the\\040nas/usb vfat rw 0 0
nas:/home /home nfs4 rw 0 0
"""


def test_network_places_are_told_from_local_ones():
    paths = ["/mnt/the nas/a.db", "/home/a.db", "/mnt/the nas/usb/a.db", "/homes/a.db"]
    found = [network_drives.is_network_mount(PurePosixPath(path), MOUNTS) for path in paths]
    assert found == [True, True, False, False]
    paths = [r"\\nas\logs\a.db", r"\\?\UNC\nas\logs\a.db", r"\\?\C:\a.db", r"C:\a.db"]
    assert [network_drives.is_unc(PureWindowsPath(path)) for path in paths] == [
        True,
        True,
        False,
        False,
    ]


@pytest.mark.parametrize(
    ("folder", "is_synced"),
    [("OneDrive - Airport", True), ("我的坚果云", True), ("Dropbox", True), ("dropboxes", False)],
)
def test_synced_folders_are_known_by_name(tmp_path, folder, is_synced):
    assert (
        bool(network_drives.log_location_warning(tmp_path / folder / "logs" / "a.db")) is is_synced
    )


def test_check_and_record_warn_against_a_synced_folder(cleanup, tmp_path):
    simulator, file = start_simulator(tmp_path)
    cleanup.callback(simulator.close)
    (load_station(file).log.parent / ".stfolder").mkdir(parents=True)
    remarks = json.loads(console("check", file, "--json").stdout)["remarks"]
    assert [each["level"] for each in remarks if "is synced" in each["text"]] == ["warning"]
    done = console("record", file, "--seconds", 0.1)
    assert (done.returncode, "Record to a local disk" in done.stderr) == (0, True)
