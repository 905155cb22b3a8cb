"""What is done to a log's files, while it is recorded to and before."""

import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from drivers.profile import Poll
from drivers.simulator.faults import Step
from rmmconsole.demo.accelerated_station import ManualClock
from rmmconsole.demo.simulated_station import start_simulator
from rmmconsole.history.query.archive import Archive
from rmmconsole.history.recording import log_supervisor, rescue
from rmmconsole.history.recording import recorder as recording
from rmmconsole.history.recording.recorder import Recorder
from rmmconsole.history.recording.spare_copy import SpareCopy
from rmmconsole.history.repair import integrity_check
from rmmconsole.history.repair.backup import back_up
from rmmconsole.history.storage import row_builder
from rmmconsole.history.storage.database import HOUR_MS
from rmmconsole.history.storage.log_lock import LogInUse, LogLock, is_recording
from rmmconsole.history.storage.records import Record
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.remote.control.record_client import add_record
from rmmconsole.support.errors import InputError
from tests.helpers.common import CONSOLE, EPOCH_MS, console, needs, spawn, wait_for
from tests.helpers.live import logged
from tests.helpers.logs import poll, query, record, samples

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's shell and locks")
ENTRY = Record("logbook", "", EPOCH_MS, "somebody", {"text": "kept"})
ALARM = {"alarm": 1, "code": "on-battery", "severity": "alarm"}


@pytest.fixture(autouse=True)
def short_pauses(monkeypatch):
    monkeypatch.setattr(log_supervisor, "STILL_S", 0.1)
    monkeypatch.setattr(recording, "COMMIT_EVERY_S", 0.05)


@pytest.fixture
def path(tmp_path):
    (tmp_path / "logs").mkdir()
    return tmp_path / "logs" / "s.db"


def shell(path, line):
    subprocess.run(["sh", "-ec", line], cwd=path.parent, check=True, capture_output=True)


def marks(path):
    return [int(event.details["user"]) for event in logged(path, "silenced")]


def values(path):
    return [sample.value for sample in samples(path, points=["big"])]


class Running:
    """A recorder with a standing alarm, a logbook entry, a sealed hour and an unsealed one."""

    def __init__(self, cleanup, path, station):
        self.clock = ManualClock(EPOCH_MS)
        self.recorder = cleanup.enter_context(closing(Recorder(path, station, clock=self.clock)))
        back_up(path, path.parents[1] / "older", lambda _: None)
        self.recorder.add_event(Event(EPOCH_MS, "box", EventType.ALARM, ALARM))
        add_record(path, ENTRY)
        assert self.add(0)
        self.clock.advance(HOUR_MS)
        wait_for(lambda: query(path, "SELECT * FROM chunks"))
        assert self.add(1) and self.add(2)

    def add(self, number):
        self.clock.advance(10)
        utc_ms = self.clock().utc_ms
        self.recorder.add_readings("box", Poll.MEASUREMENT, utc_ms, poll(0, 1, number).raws)
        event = Event(utc_ms, "", EventType.SILENCED, {"user": str(number)})
        return self.recorder.add_event(event).result(30)

    def wait_until_recording(self):
        event = Event(self.clock().utc_ms, "", EventType.RESET)
        wait_for(lambda: self.recorder.add_event(event).result(30))


@pytest.fixture
def running(cleanup, path, station):
    return Running(cleanup, path, station)


@pytest.mark.parametrize(
    ("accident", "kept_in"),
    [
        ("mv s.db ../moved.db", "moved.db"),
        ("mkdir ../d; mv s.db* ../d", "d/s.db"),
        ("mv ../logs ../renamed", "renamed/s.db"),
        ("mv s.db ../moved.db; ln -s ../older s.db", "moved.db"),
        ("rm s.db", "logs/*rescued*"),
        ("rm -r ../logs", "logs/*rescued*"),
        ("cp ../older new; mv new s.db", "logs/*rescued*"),
        ("cp ../older s.db", "logs/*rescued*"),
        ("cp ../older s.db; mv s.db ../spoilt", "logs/*rescued*"),
        (": > s.db", "logs/*rescued*"),
        (": > s.db-wal", "logs/*rescued*"),
        pytest.param(
            "sqlite3 s.db \"VACUUM INTO 'v'\"; sleep 0.1; cp v s.db",
            "logs/*rescued*",
            marks=needs("sqlite3"),
        ),
    ],
)
def test_all_that_was_committed_is_kept_and_recording_goes_on(
    running, tmp_path, path, accident, kept_in
):
    shell(path, accident)
    assert not running.add(3) or 3 in marks(path)
    running.wait_until_recording()
    old = next(old for old in tmp_path.glob(kept_in) if old.suffix == ".db")
    assert str(old) in running.recorder.fault
    assert (marks(old), values(old)) == ([0, 1, 2], [0, 1, 2])
    assert query(old, "SELECT count(*) FROM records") == [(1,)]
    assert (marks(path)[-1], values(path)[-1]) == (3, 3)
    with closing(Archive(path)) as archive:
        (active,) = archive.moment(running.clock().utc_ms, None).snapshot.alarms
    assert active.code == "on-battery"
    assert [integrity_check.check(log, lambda _: None).damage for log in (old, path)] == [[], []]


def test_a_commit_during_an_overwriting_goes_into_the_next_log(running, path, monkeypatch):
    follow = SpareCopy.follow

    def overwrite_first(spare, log):
        if log.execute("SELECT 1 FROM events WHERE details LIKE '%\"3\"%'").fetchone():
            monkeypatch.setattr(SpareCopy, "follow", follow)
            shell(path, ": > s.db")
            log.execute("PRAGMA shrink_memory")
        follow(spare, log)

    monkeypatch.setattr(SpareCopy, "follow", overwrite_first)
    assert not running.add(3)
    running.wait_until_recording()
    (old,) = path.parent.glob("*rescued*.db")
    assert (marks(old), marks(path)) == ([0, 1, 2], [3])


@pytest.mark.parametrize("ends", ["wal", "shm", "*"])
def test_without_its_side_files_the_same_log_goes_on(running, path, ends):
    with closing(Archive(path)) as archive:
        sessions = len(archive.sessions())
        shell(path, f"rm s.db-{ends}")
        running.add(3)
        running.wait_until_recording()
        assert "side file" in running.recorder.fault
        assert len(archive.sessions()) == sessions + 1
    assert marks(path) == values(path) == [0, 1, 2, 3]
    assert console("events", path, "--json").stdout.count("silenced") == 4


@pytest.mark.parametrize(
    "meddling",
    [
        "touch s.db",
        "chmod g+w s.db; ln s.db ../link",
        "rm s.db.lock",
        pytest.param(
            "sqlite3 -cmd '.timeout 9000' s.db VACUUM 'PRAGMA wal_checkpoint(TRUNCATE)'",
            marks=needs("sqlite3"),
        ),
    ],
)
def test_what_does_no_harm_is_no_alarm(running, path, meddling):
    shell(path, meddling)
    assert running.add(3) and running.recorder.fault is None
    assert marks(path) == [0, 1, 2, 3]


def test_an_accident_during_a_commit_is_not_promised(running, path, monkeypatch):
    write_event = row_builder.write_event

    def moving(*arguments):
        monkeypatch.setattr(row_builder, "write_event", write_event)
        path.rename(path.with_name("moved.db"))
        return write_event(*arguments)

    monkeypatch.setattr(row_builder, "write_event", moving)
    assert not running.add(3)
    assert marks(path.with_name("moved.db")) == [0, 1, 2, 3]


def test_a_deleted_log_is_held_until_it_can_be_saved(running, path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(log_supervisor, "_RESCUE_AGAIN_S", 0)
    with monkeypatch.context() as disk:
        disk.setattr(rescue, "copy_log", full)
        path.unlink()
        assert not running.add(3)
        assert "Make room" in running.recorder.fault and not path.exists()
    running.wait_until_recording()
    assert marks(next(path.parent.glob("*rescued*.db"))) + marks(path) == [0, 1, 2, 3]


def spoil(path, station, how):
    other = replace(station, simulated=how == "never mixed")
    record(path, other, [poll(1000 * n, n, n**3) for n in range(4000)], sealed=True)
    if how == "newer release":
        query(path, "PRAGMA user_version = 9")
    elif how != "never mixed":
        with path.open("r+b") as file:
            file.seek(0 if how == "not a log" else 8192)
            file.write(bytes(16384))


UNFIT = ["newer release", "never mixed", "not a log", "is damaged"]


@pytest.mark.parametrize("how", UNFIT)
@pytest.mark.parametrize("put_there", ["mv ../unfit s.db", "cp ../unfit s.db"])
def test_an_unfit_file_that_is_put_there_is_not_written_to(
    running, tmp_path, path, station, how, put_there
):
    spoil(tmp_path / "unfit", station, how)
    before = (tmp_path / "unfit").read_bytes()
    shell(path, put_there)
    wait_for(lambda: how in (running.recorder.fault or ""))
    assert not running.add(3)
    with pytest.raises(InputError):
        add_record(path, ENTRY, simulated=False)
    assert path.rename(tmp_path / "taken").read_bytes() == before
    running.wait_until_recording()
    assert marks(next(path.parent.glob("*rescued*.db"))) + marks(path) == [0, 1, 2, 3]


@pytest.mark.parametrize("how", UNFIT)
def test_an_unfit_log_stops_no_start(path, station, how):
    spoil(path, station, how)
    before = path.read_bytes()
    with closing(Recorder(path, station)) as recorder:
        assert how in recorder.fault
        assert not is_recording(path)  # so that a backup can be restored meanwhile
    assert path.read_bytes() == before
    assert sorted(each.name for each in path.parent.iterdir()) == ["s.db", "s.db.lock"]


def test_the_service_monitors_beside_a_ruined_log(cleanup, tmp_path, path, station):
    simulator, file = start_simulator(tmp_path)
    cleanup.callback(simulator.close)
    spoil(path, station, "not a log")
    before = path.read_bytes()
    process = spawn(cleanup, [*CONSOLE, "record", file, "--db", path])
    assert "not a log" in next(line for line in process.stdout if "Storage fault" in line)
    simulator.apply(Step(device="dvor", fault="mains"))
    assert next(line for line in process.stdout if "battery" in line)
    assert path.read_bytes() == before


@pytest.fixture
def killed(running, tmp_path, path):
    """The files as a kill -9 would leave them."""
    shell(path, "mkdir ../killed; cp s.db s.db-wal s.db-shm ../killed")
    return tmp_path / "killed" / "s.db"


@pytest.mark.parametrize(
    "accident", ["mv s.db away", "mv s.db away; : > s.db", "mv s.db away; cp ../older s.db"]
)
def test_a_wal_is_never_laid_over_another_file_or_thrown_away(killed, station, accident):
    shell(killed, accident)
    wal = killed.with_name("s.db-wal")
    before = wal.read_bytes(), killed.exists() and killed.read_bytes()
    with pytest.raises(InputError, match=r"s\.db-wal"):
        add_record(killed, ENTRY)
    console("events", killed)
    with closing(Recorder(killed, station)) as recorder:
        assert "s.db-wal" in recorder.fault
        assert (wal.read_bytes(), killed.exists() and killed.read_bytes()) == before
        shell(killed, "mv away s.db")
        wait_for(lambda: recorder.fault is None)
    assert marks(killed) == values(killed) == [0, 1, 2]


def test_the_lock_outlasts_a_stray_close_and_its_own_deletion(path, station, monkeypatch):
    monkeypatch.setattr(recording, "COMMIT_EVERY_S", 60)  # no time to renew it
    ask = f"from {is_recording.__module__} import *; print(is_recording(Path({str(path)!r})))"
    lock = path.with_name("s.db.lock")
    assert not is_recording(path) and not lock.exists()
    with closing(Recorder(path, station)):
        for accident in (lock.read_bytes, lock.unlink):
            accident()
            assert subprocess.check_output([sys.executable, "-c", ask]).strip() == b"True"
            assert not is_recording(path.with_name("other.db"))
            with pytest.raises(LogInUse):
                Recorder(path, station)
    assert not is_recording(path)


def test_the_first_release_and_this_one_keep_each_other_out(path, station):
    """Its lock was an exclusive transaction on the lock file."""
    lock = sqlite3.connect(f"{path}.lock", timeout=0, isolation_level=None)
    with closing(lock):
        with closing(Recorder(path, station)), pytest.raises(sqlite3.OperationalError):
            lock.execute("BEGIN EXCLUSIVE")
        lock.execute("BEGIN EXCLUSIVE")
        with pytest.raises(LogInUse):
            Recorder(path, station)


def test_text_that_is_no_unicode_is_kept_as_escapes(running, path):
    name, utc_ms = os.fsdecode("张三".encode("gbk")), running.clock().utc_ms
    running.recorder.add_readings("box", Poll.MEASUREMENT, utc_ms, poll(0, 1, 3, 0.5, name).raws)
    assert running.recorder.add_event(Event(utc_ms, "", EventType.LOGIN, {"user": name})).result()
    escaped = r"\udcd5\udcc5\udcc8\udcfd"
    assert logged(path, "login")[0].details == {"user": escaped}
    assert samples(path, points=["ident"])[-1].value == escaped
    assert running.recorder.fault is None


def test_a_record_that_cannot_be_written_costs_only_itself(running, path):
    recorder, utc_ms = running.recorder, running.clock().utc_ms
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")  # so that they meet in one commit
        recorder.add_readings("nobody", Poll.MEASUREMENT, utc_ms, {})
        recorder.add_readings("box", Poll.MEASUREMENT, utc_ms, poll(0, 1, 2**70).raws)
        recorder.add_readings("box", Poll.MEASUREMENT, utc_ms + 1, poll(0, 1, 3).raws)
        bad = recorder.add_event(Event(utc_ms, "", EventType.LOGIN, {"user": object()}))
        good = recorder.add_event(Event(utc_ms, "", EventType.SILENCED, {"user": "3"}))
    assert (bad.result(30), good.result(30), running.add(4)) == (False, True, True)
    assert marks(path) == values(path) == [0, 1, 2, 3, 4]
    lost = [event.details for event in logged(path, "records-lost")]
    assert [sum(each[what] for each in lost) for what in ("polls", "events")] == [2, 1]
    assert "could not be written" in recorder.fault


def test_one_of_each_accident_to_a_real_station_loses_no_event(tmp_path):
    from benchmarks import accidents

    tally = accidents.run(tmp_path, 26, seed=7, quick=True)
    assert len(tally.accidents) == 26 and len(tally.shown) > 100
    assert tally.shown - tally.kept == set()
    assert tally.damaged_logs == []


def test_a_log_that_a_newer_release_migrates_meanwhile_is_left_to_it(running, path):
    query(path, "PRAGMA user_version = 9")
    wait_for(lambda: "newer release" in (running.recorder.fault or ""))
    assert not running.add(3)
    assert query(path, "SELECT count(*) FROM events WHERE type = 'silenced'") == [(3,)]


def test_a_log_is_not_migrated_under_its_recorder(path):
    shutil.copy(Path(__file__).parent.with_name("samples") / "format-1.db", path)
    with closing(LogLock(path)) as lock:
        lock.hold()
        with closing(sqlite3.connect(path)) as older:
            older.execute("PRAGMA journal_mode = WAL")
            older.execute("SELECT * FROM meta").fetchall()
            with pytest.raises(InputError, match="older release"):
                add_record(path, ENTRY)
    assert query(path, "PRAGMA user_version") == [(1,)]


def test_with_no_second_copy_an_overwriting_is_told_and_recording_goes_on(
    cleanup, path, station, monkeypatch
):
    def fail(*_):
        raise sqlite3.OperationalError("database or disk is full")

    monkeypatch.setattr(SpareCopy, "follow", fail)
    running = Running(cleanup, path, station)
    shell(path, "cp ../older s.db")
    running.wait_until_recording()
    assert running.recorder.fault.endswith("overwritten or damaged while recording.")
