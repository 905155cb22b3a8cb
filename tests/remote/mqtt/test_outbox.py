import json
import shutil
import sqlite3
from contextlib import closing

import pytest

from rmmconsole.history.recording.recorder import Recorder
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.remote.mqtt.outbox import Outbox
from tests.helpers.common import EPOCH_MS, station_with


@pytest.fixture
def log(tmp_path):
    return tmp_path / "log.db"


def record(log, *numbers):
    with closing(Recorder(log, station_with(log.parent, "sdm120"))) as recorder:
        for number in numbers:
            recorder.add_event(Event(EPOCH_MS + number, "box", EventType.RESET, {"n": number}))


def deliver(log):
    outbox, numbers = Outbox(log, "One", lambda: False), []
    while pending := outbox.waiting():
        numbers += [json.loads(each.payload)["details"]["n"] for each in pending]
        outbox.delivered(pending[-1])
    return numbers


def test_it_begins_with_the_present_session_and_then_leaves_out_nothing(log):
    record(log, 1, 2)
    record(log, 3)
    Outbox(log, "One", lambda: False).open()  # and the broker is away
    record(log, *range(4, 60))
    assert deliver(log) == list(range(3, 60))
    record(log, 60)
    assert deliver(log) == [60]


def test_simulated_equipment_marks_this_sessions_events_and_no_earlier_ones(log):
    record(log, 1)
    Outbox(log, "One", lambda: False).open()
    record(log, 2)
    for says_so in (False, True):
        pending = Outbox(log, "One", lambda says_so=says_so: says_so).waiting()
        assert [json.loads(each.payload)["simulated"] for each in pending] == [False, says_so]


def test_a_new_log_in_the_old_ones_place_is_sent_from_its_start(log):
    record(log, 1, 2)
    deliver(log)
    for file in log.parent.glob("log.db*"):
        if file.suffix != ".mqtt":
            file.unlink()
    record(log, 3, 4, 5)
    assert deliver(log) == [3, 4, 5]


def test_a_damaged_bookmark_repeats_events_rather_than_losing_any(log):
    record(log, 1)
    record(log, 2)
    log.with_name("log.db.mqtt").write_bytes(b"\0\0")
    assert deliver(log) == [1, 2]


@pytest.mark.parametrize("keeps_bookmark", [True, False], ids=["copied back", "db restore"])
@pytest.mark.parametrize("later", [(70, 71), (-9, -8)], ids=["later", "clock set back"])
def test_history_is_not_published_again_after_a_restore(log, keeps_bookmark, later):
    record(log, *range(1, 50))
    shutil.copy(log, log.with_name("backup"))
    deliver(log)
    record(log, 50, 51)
    deliver(log)
    shutil.copy(log.with_name("backup"), log)
    if not keeps_bookmark:
        log.with_name("log.db.mqtt").unlink()
    record(log, *later)
    Outbox(log, "One", lambda: False).open()  # and the broker is away
    record(log, 80)
    assert deliver(log) == [*later, 80]


@pytest.mark.parametrize(
    "damage",
    [
        "details = '{\"n\": '",
        "details = '[1]'",
        "details = CAST(x'7b226e223a22fffe227d' AS TEXT)",
        "details = x'0001'",
        "device = CAST(x'ff' AS TEXT)",
        "time_ms = 'noon'",
        "time_ms = 9000000000000000000",
    ],
)
def test_a_damaged_event_goes_out_marked_and_stops_nothing(log, damage):
    record(log, 1, 2, 3)
    with closing(sqlite3.connect(log)) as db, db:
        db.execute(f"UPDATE events SET {damage} WHERE id = 2")
    sent = []
    while pending := (outbox := Outbox(log, "One", lambda: False)).waiting():
        sent.append(json.loads(pending[0].payload))
        outbox.delivered(pending[0])
        assert len(sent) <= 3
    assert [(each["id"], each.get("damaged")) for each in sent] == [(1, None), (2, True), (3, None)]
