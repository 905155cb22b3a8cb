"""Checking, backing up, retention and migration."""

import json
from contextlib import closing
from dataclasses import replace

import pytest

from rmmconsole.demo.accelerated_station import ManualClock
from rmmconsole.history.query.archive import Archive
from rmmconsole.history.query.curves import Curve
from rmmconsole.history.recording.recorder import Recorder
from rmmconsole.history.storage import database, log_validation
from rmmconsole.history.storage.database import DAY_MS, HOUR_MS, open_for_reading, open_for_writing
from rmmconsole.history.storage.retention import prune
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.station.model import Retention
from rmmconsole.support.errors import InputError
from tests.helpers.common import EPOCH_MS, console, wait_for
from tests.helpers.live import Live, logged
from tests.helpers.logs import poll, query, record, samples


def test_check_names_what_is_damaged(path, station):
    record(path, station, [poll(0, 1, 2), poll(HOUR_MS, 3, 4)], sealed=True)
    done = console("db", "check", path)
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, "No damage was found.")
    query(path, "UPDATE blocks SET raws = substr(raws, 1, 9) WHERE point_id = 2 AND chunk_id = 2")
    done = console("db", "check", path, "--json")
    (damage,) = json.loads(done.stdout)["damage"]
    assert (done.returncode, damage["point"]) == (1, "big")
    assert damage["time"] == "2027-01-15T09:00:00.000Z"


def test_a_ruined_page_is_reported_without_a_traceback(path, station):
    record(path, station, [poll(1000 * n, n, n**3, n / 7) for n in range(9000)], sealed=True)
    ((page,),) = query(path, "SELECT rootpage FROM sqlite_master WHERE name = 'blocks'")
    ((size,),) = query(path, "PRAGMA page_size")
    with path.open("r+b") as file:
        file.seek((page - 1) * size)
        file.write(bytes(size))
    for arguments in (("db", "check", path), ("export", path, "--long")):
        done = console(*arguments)
        assert done.returncode == 1 and "Traceback" not in done.stderr
        assert "damaged" in (done.stdout + done.stderr).lower()


def test_a_backup_while_recording_is_one_whole_file(cleanup, tmp_path):
    live, copy = Live(cleanup, tmp_path), tmp_path / "out" / "copy.db"
    copy.parent.mkdir()
    before = wait_for(lambda: samples(live.log))
    assert console("db", "backup", live.log, copy).returncode == 0
    assert list(copy.parent.iterdir()) == [copy]
    assert set(samples(copy)) >= set(before) and console("db", "check", copy).returncode == 0
    done = console("db", "backup", copy, live.log)
    assert (done.returncode, "never replaced" in done.stderr) == (2, True)
    assert console("db", "backup", copy, live.file).returncode == 2
    assert "Recording now" in console("db", "sessions", live.log).stdout


@pytest.fixture
def ten_days(path, station):
    alarm = {"alarm": 1, "code": "on-battery", "severity": "alarm"}
    records = [Event(EPOCH_MS, "box", EventType.ALARM, alarm)]
    for day in range(10):
        event = Event(EPOCH_MS + day * DAY_MS, "", EventType.SILENCED, {"user": str(day)})
        records += [poll(day * DAY_MS, None, day), event]
    record(path, station, records, sealed=True)


def days_kept(path):
    readings = [sample.value for sample in samples(path, points=["big"])]
    with closing(Archive(path)) as archive:
        for span_ms in (11 * DAY_MS, 400 * DAY_MS):
            chart = archive.chart([Curve("box", "big", "")], EPOCH_MS, EPOCH_MS + span_ms, 1000)
            assert chart.envelopes[0].cells.lows.tolist() == readings
    return readings, [int(event.details["user"]) for event in logged(path, "silenced")]


@pytest.mark.usefixtures("ten_days")
@pytest.mark.parametrize(
    ("retention", "today", "kept"),
    [
        (Retention(), 9, (range(10), range(10))),
        (Retention(2, 5), 9, (range(7, 10), range(4, 10))),
        (Retention(None, 1), 9, (range(10), range(8, 10))),
        (Retention(2, 5), 9000, (range(8, 10), range(5, 10))),  # a clock that is years ahead
    ],
)
def test_retention(path, retention, today, kept):
    with closing(open_for_writing(path, None)) as db:
        list(prune(db, retention, EPOCH_MS + today * DAY_MS))
    assert days_kept(path) == tuple(map(list, kept))
    with closing(Archive(path)) as archive:
        (active,) = archive.moment(EPOCH_MS + 9 * DAY_MS, None).snapshot.alarms
    assert active.code == "on-battery"


@pytest.mark.usefixtures("ten_days")
def test_the_recorder_prunes_by_itself(path, station):
    station = replace(station, retention=Retention(1, 1))
    with closing(Recorder(path, station, clock=ManualClock(EPOCH_MS + 9 * DAY_MS + 1))):
        wait_for(lambda: len(logged(path)) == 2)
    assert days_kept(path) == ([8, 9], [8, 9])


@pytest.mark.usefixtures("ten_days")
def test_a_later_format_is_reached_whole_or_not_at_all_and_readers_change_nothing(
    path, station, monkeypatch
):
    steps, step = database.STEPS, "ALTER TABLE sessions ADD COLUMN note TEXT DEFAULT 'new'"
    monkeypatch.setattr(database, "STEPS", (*steps, f"{step}; DROP TABLE nowhere"))
    with pytest.raises(InputError, match="nowhere"):
        Recorder(path, station)
    monkeypatch.setattr(database, "STEPS", (*steps, step))
    monkeypatch.setattr(log_validation, "STEPS", (*steps, step))
    with open_for_reading(path) as db:
        assert db["sessions"].get(1)["note"] == "new"
    assert query(path, "PRAGMA user_version") == [(len(steps),)]
    Recorder(path, station).close()
    assert query(path, "PRAGMA user_version") == [(len(steps) + 1,)]
    assert days_kept(path) == (list(range(10)), list(range(10)))
