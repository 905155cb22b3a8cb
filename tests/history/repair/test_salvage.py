"""Salvage, against the whole log and against the sqlite3 shell's own `.recover`."""

import json
import random
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from rmmconsole.history.query.archive import Archive
from rmmconsole.history.query.curves import Curve
from rmmconsole.history.recording.log_writer import LogWriter
from rmmconsole.history.recording.recorder import Recorder
from rmmconsole.history.repair import integrity_check
from rmmconsole.history.repair.salvage import salvage
from rmmconsole.history.storage.database import HOUR_MS
from rmmconsole.history.storage.records import Record
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.remote.control.record_client import add_record
from rmmconsole.station.station_file import load_station
from rmmconsole.support.errors import InputError
from tests.helpers.common import EPOCH_MS, console, needs, station_with
from tests.helpers.live import logged
from tests.helpers.logs import PROFILE, poll, query, samples

END_MS = EPOCH_MS + 4 * HOUR_MS


def quietly(*_):
    pass


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """Three sealed hours and an unsealed one, with 400 events and 20 records."""
    folder, chance = tmp_path_factory.mktemp("whole"), random.Random(1)
    store = LogWriter(folder / "whole.db", station_with(folder, PROFILE), EPOCH_MS, recording=True)
    for minute in range(200):
        times_ms = range(60_000 * minute, 60_000 * minute + 60_000, 6000)
        polls = [poll(ms, chance.randrange(9000), ms, chance.random(), "ABC") for ms in times_ms]
        marks = [{"user": "", "n": 2 * minute + n} for n in range(2)]
        events = [Event(polls[0].utc_ms, "", EventType.SILENCED, each) for each in marks]
        store.write([*events, *polls])
        while store.seal_one(polls[0].utc_ms):
            pass
    store.close(END_MS)
    for number in range(20):
        entry = Record("logbook", "", EPOCH_MS + number, "somebody", {"text": "记" * 40 * number})
        add_record(folder / "whole.db", entry)
    return folder / "whole.db"


def spoilt(whole, folder, seed):
    chance, data = random.Random(seed), bytearray(whole.read_bytes())
    if seed % 5 == 4:
        del data[chance.randrange(len(data) // 2, len(data)) :]
    for _ in range(chance.randint(1, 4)):
        size = chance.choice([512, 1024, 4096])
        start = chance.randrange(len(data) // size) * size
        data[start : start + size] = chance.randbytes(size) if seed % 2 else bytes(size)
    (folder / "spoilt.db").write_bytes(data)
    return folder / "spoilt.db"


def good(path):
    return {sample for sample in samples(path, quietly) if sample.value is not None}


def test_a_sound_log_is_copied_whole(whole, tmp_path):
    new = tmp_path / "new.db"
    done = console("db", "salvage", whole, new)
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, "Nothing was lost.")
    assert (samples(new), logged(new)) == (samples(whole), logged(whole))
    assert query(new, "SELECT * FROM records") == query(whole, "SELECT * FROM records")
    assert console("db", "salvage", whole, new).returncode == 2


def test_format_1_is_copied_whole_even_without_its_header(tmp_path):
    old = Path(__file__).parent.with_name("samples") / "format-1.db"
    sound, ruined = (Path(shutil.copy(old, tmp_path / name)) for name in ("1.db", "2.db"))
    ruined.write_bytes(bytes(512) + ruined.read_bytes()[512:])
    salvage(ruined, tmp_path / "new.db", quietly)
    assert samples(tmp_path / "new.db") == samples(sound)
    assert logged(tmp_path / "new.db") == logged(sound)


@pytest.mark.parametrize("seed", range(20))
def test_what_is_saved_is_true_and_what_is_missing_is_told(whole, tmp_path, seed):
    path, new = spoilt(whole, tmp_path, seed), tmp_path / "new.db"
    before = path.read_bytes()
    done = salvage(path, new, quietly)
    assert path.read_bytes() == before and integrity_check.check(new, quietly).damage == []
    numbers = [event.details["n"] for event in logged(new)]
    assert numbers == sorted(set(numbers)) and len(numbers) > 100
    reported = sum(gap.count for gap in done.gaps if gap.table == "events")
    assert reported == 400 - len(numbers) or (numbers[-1] < 399 and done.lost_pages)
    kept, every = good(new), good(whole)
    assert kept <= every
    records = query(new, "SELECT count(*) FROM records")
    assert not done.is_whole or (kept, len(numbers), records) == (every, 400, [(20,)])
    with closing(Archive(new)) as archive:
        archive.moment(EPOCH_MS + HOUR_MS, None)
        archive.chart([Curve("box", "big", "")], EPOCH_MS, END_MS, 100)
    with closing(Recorder(new, load_station(whole.with_name("one.toml")))) as recorder:
        assert recorder.fault is None


@needs("sqlite3")
@pytest.mark.parametrize("seed", range(8))
def test_it_saves_every_event_and_record_that_the_shell_can_dump(whole, tmp_path, seed):
    def recovered(path):
        script = subprocess.run(["sqlite3", path, ".dump"], capture_output=True).stdout
        script = script.replace(b"\nROLLBACK;", b"\nCOMMIT;")  # how a damaged file's dump ends
        subprocess.run(["sqlite3", tmp_path / f"{path.stem}.r"], input=script, capture_output=True)
        return tmp_path / f"{path.stem}.r"

    def rows(path):
        found = set()
        for table in ("events", "records"):
            with closing(sqlite3.connect(path)) as db:
                db.text_factory = bytes
                if db.execute("SELECT 1 FROM sqlite_master WHERE name = ?", [table]).fetchone():
                    found |= {row[:6] for row in db.execute(f"SELECT * FROM {table}")}
        return found

    every = rows(whole)
    assert rows(recovered(whole)) == every
    path = spoilt(whole, tmp_path, seed)
    salvage(path, tmp_path / "new.db", quietly)
    assert rows(tmp_path / "new.db") >= rows(recovered(path)) & every


def test_a_lost_root_page_costs_no_row_and_a_lost_leaf_is_named(whole, tmp_path):
    path, data = tmp_path / "log.db", bytearray(whole.read_bytes())
    ((root,),) = query(whole, "SELECT rootpage FROM sqlite_master WHERE name = 'events'")
    for page in (0, root - 1, data.index(b'"n": 200}') // 1024):
        data[1024 * page : 1024 * page + 1024] = bytes(1024)
    path.write_bytes(data)
    done = console("db", "salvage", path, tmp_path / "new.db", "--json")
    (gap,) = json.loads(done.stdout)["missing"]
    assert (done.returncode, gap["table"], gap["rows"] < 25) == (1, "events", True)
    assert gap["after"] <= "2027-01-15T09:40:00.000Z" <= gap["before"]
    assert len(logged(tmp_path / "new.db")) == 400 - gap["rows"]
    assert samples(tmp_path / "new.db") == samples(whole)


@needs("cp")
def test_what_is_only_in_the_wal_is_saved_too(tmp_path, path, station):
    (tmp_path / "killed").mkdir()
    with closing(Recorder(path, station)) as recorder:
        assert recorder.add_event(Event(EPOCH_MS, "", EventType.RESET)).result()
        subprocess.run(["cp", path, f"{path}-wal", tmp_path / "killed"], check=True)
    with (tmp_path / "killed" / "log.db").open("r+b") as file:
        file.write(bytes(1024))
    salvage(tmp_path / "killed" / "log.db", tmp_path / "new.db", quietly)
    assert len(logged(tmp_path / "new.db", "reset")) == 1


def test_other_files_are_refused(whole, tmp_path):
    newer, other = Path(shutil.copy(whole, tmp_path / "newer.db")), tmp_path / "other.db"
    query(newer, "PRAGMA user_version = 9")
    query(other, "CREATE TABLE accounts (name)")
    (tmp_path / "noise").write_bytes(random.Random(1).randbytes(50_000))
    for name, words in {
        "newer.db": "newer",
        "other.db": "not a log",
        "noise": "not a log|Nothing",
    }.items():
        with pytest.raises(InputError, match=words):
            salvage(tmp_path / name, tmp_path / "new.db", quietly)
    assert not (tmp_path / "new.db").exists()
