import shutil
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from rmmconsole.history.query.archive import Archive
from rmmconsole.history.recording.log_writer import LogWriter
from rmmconsole.history.recording.recorder import Recorder
from rmmconsole.history.storage.database import HOUR_MS, open_for_reading, write_transaction
from rmmconsole.history.storage.events import pending_notes
from rmmconsole.history.storage.records import Record, insert_record, read_records
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.setup.pending_undo_notes import left_undone
from rmmconsole.support.errors import InputError
from tests.helpers.common import EPOCH_MS, console, station_with
from tests.helpers.logs import PROFILE, Played, as_seen, poll, query, record, samples

NEW = '北 "1"'
LATER_MS = EPOCH_MS + 5 * HOUR_MS


def renamed(station, new=NEW, old="box"):
    device = replace(station.devices[old], name=new, former_names=(old,))
    return replace(station, devices={new: device})


def start(log, station, utc_ms=LATER_MS):
    writer = LogWriter(log, station, utc_ms, recording=True)
    writer.close(utc_ms)
    return writer


def tables_naming(log, name):
    tables = [table for (table,) in query(log, "SELECT name FROM sqlite_master WHERE type='table'")]
    rows = ((table, repr(row)) for table in tables for row in query(log, f"SELECT * FROM {table}"))
    return {
        table
        for table, row in rows
        if (f"'{name}'" in row or f'"{name}"' in row)
        and "former_names" not in row
        and '"setting"' not in row
    }


def test_a_replay_shows_the_same_under_the_new_name(tmp_path):
    played = Played(tmp_path, seed=3)
    start(played.log, played.station, LATER_MS - HOUR_MS)  # carries the alarms over
    times_ms = [*(snapshot.utc_ms for snapshot in played.shown[::10]), LATER_MS - HOUR_MS]

    def replayed():
        with closing(Archive(played.log)) as archive:
            return [as_seen(archive.moment(utc_ms, None).snapshot) for utc_ms in times_ms]

    before = replayed()
    assert any(alarms for _, _, alarms, _ in before)
    start(played.log, renamed(played.station, "north"))

    assert repr(replayed()) == repr(before).replace("'box'", "'north'")
    assert tables_naming(played.log, "box") == set()
    assert console("db", "check", played.log).returncode == 0


def test_a_released_log_exports_the_same_under_the_new_name(tmp_path):
    log = Path(shutil.copy(Path(__file__).with_name("samples") / "format-1.db", tmp_path))
    before = console("export", log, "--long", "--device", "box").stdout
    station = replace(station_with(tmp_path, "reference-dvor"), simulated=True)
    start(log, renamed(station, "north"))

    after = console("export", log, "--long", "--device", "north").stdout
    assert after == before.replace(",box,", ",north,") != before


def test_records_follow_and_are_still_not_stored_twice(tmp_path):
    station, log = station_with(tmp_path, PROFILE), tmp_path / "log.db"
    data = {"lines": [{"device": "box", "remark": "box"}]}
    with write_transaction(log, False) as db:
        insert_record(db, Record("check", "box", 1, "box", {}, "check box 17"))
        insert_record(db, Record("sheet", "", 2, "me", data))
    start(log, renamed(station))

    with write_transaction(log, False) as db:
        assert [each.user for each in read_records(db, "check", NEW)] == ["box"]
        assert read_records(db, "sheet")[0].data == {"lines": [{"device": NEW, "remark": "box"}]}
        assert insert_record(db, Record("check", NEW, 1, "me", {}, f"check {NEW} 17")) is None


@pytest.mark.parametrize("recording", [True, False])
def test_a_pending_note_follows_and_the_rename_is_logged_once(tmp_path, recording):
    station = station_with(tmp_path, "reference-dvor")
    log = station.log
    log.parent.mkdir(parents=True)
    details = {"command": "select-main", "value": 1, "point": "main", "pending": True}
    record(log, station, [Event(EPOCH_MS, "box", EventType.TEST_CHANGE, details)], False)
    (left,) = left_undone(renamed(station))
    assert (left.device, left.condition.code) == (NEW, "not-restored")

    for _ in range(2):
        writer = LogWriter(log, renamed(station), LATER_MS, recording)
        writer.close(LATER_MS)
        assert [note.device for note in writer.unfinished] == [NEW]
    assert query(
        log, "SELECT device, json_extract(details, '$.old') FROM events WHERE type = 'setting'"
    ) == [(NEW, "box")]


def test_a_command_does_not_rename_under_a_running_recorder(tmp_path):
    station, log = station_with(tmp_path, PROFILE), tmp_path / "log.db"
    with closing(Recorder(log, station)):
        Recorder(log, renamed(station), commands_only=True).close()
    assert query(log, "SELECT DISTINCT device FROM points") == [("box",)]


def test_a_former_name_that_is_added_late_joins_both_histories(tmp_path):
    station, log = station_with(tmp_path, PROFILE), tmp_path / "log.db"
    note = Event(EPOCH_MS, "box", EventType.RELAY, {"command": "reset", "pending": True})
    record(log, station, [poll(0, 100), note], True)
    unlinked = replace(station, devices={NEW: replace(station.devices["box"], name=NEW)})
    later = [replace(each, device=NEW) for each in (poll(HOUR_MS, 200), note)]
    record(log, unlinked, later, True, EPOCH_MS + HOUR_MS)
    start(log, renamed(station))

    assert values(log) == [(NEW, 1), (NEW, 2)]
    assert query(log, "SELECT count(DISTINCT topic_id) FROM events WHERE type = 'relay'") == [(1,)]
    with open_for_reading(log) as db:
        assert [each.device for each in pending_notes(db)] == [NEW]


def values(log):
    return [(s.device, s.value) for s in samples(log) if s.point == "mon1.bearing"]


def test_the_history_of_a_removed_device_of_that_name_stays_apart(tmp_path):
    station, log = station_with(tmp_path, PROFILE), tmp_path / "log.db"
    both = replace(
        station, devices={**station.devices, NEW: replace(station.devices["box"], name=NEW)}
    )
    record(log, both, [poll(0, 100), replace(poll(1, 200), device=NEW)], True)
    start(log, renamed(station))

    assert values(log) == [(NEW, 1), (f"{NEW} (1)", 2)]


@pytest.mark.parametrize(
    ("names", "cause"),
    [('["box"]', "belongs to"), ('["a", "a"]', "belongs to"), ('[""]', "must not be empty")],
)
def test_a_former_name_must_be_free(tmp_path, names, cause):
    with pytest.raises(InputError, match=f"devices.box.former_names.*{cause}"):
        station_with(tmp_path, PROFILE, device=f"former_names = {names}")
