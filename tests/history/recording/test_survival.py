"""Kills, a full disk, other processes, and a clock that steps."""

import multiprocessing
import random
import sqlite3
import sys
import time
from contextlib import closing, suppress

import psutil
import pytest

from drivers.profile import Poll
from rmmconsole.demo.accelerated_station import ManualClock
from rmmconsole.demo.simulated_station import start_simulator
from rmmconsole.history.query.archive import Archive
from rmmconsole.history.query.curves import Curve
from rmmconsole.history.recording import write_queue
from rmmconsole.history.recording.recorder import Recorder
from rmmconsole.history.repair import integrity_check
from rmmconsole.history.storage.database import HOUR_MS, open_for_reading
from rmmconsole.history.storage.sessions import Origin
from rmmconsole.navaid.events import Event, EventType
from tests.helpers import victim
from tests.helpers.common import CONSOLE, EPOCH_MS, spawn, wait_for
from tests.helpers.live import logged
from tests.helpers.logs import poll, query, samples

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs fork, or prlimit")
BIG = Curve("box", "big", "")


def kill_once(chance, tmp_path, path, first):
    """The last number that was promised, and the statement at which it died."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([victim.__name__])
    thread = chance.choice([None, "recorder", "sealing", "sealing"])
    ours, theirs = context.Pipe(duplex=False)
    options = (tmp_path / "one.toml", path, first, thread, chance.randint(1, 40), theirs)
    child = context.Process(target=victim.record_until_killed, args=options, daemon=True)
    child.start()
    theirs.close()
    received = [ours.recv()]
    if thread is None:
        time.sleep(chance.uniform(0, 0.06))
        child.kill()
    with ours, suppress(EOFError):
        while True:
            received.append(ours.recv())
    child.join()
    assert child.exitcode == -9
    promised = max((each for each in received if isinstance(each, int)), default=first - 1)
    return promised, next((each for each in received if isinstance(each, str)), "")


@on_linux
@pytest.mark.parametrize("seed", range(4))
def test_thirty_kills_lose_nothing_promised_and_double_nothing(tmp_path, path, station, seed):
    chance, first, statements = random.Random(seed), 0, []
    for _ in range(30):
        promised, statement = kill_once(chance, tmp_path, path, first)
        statements.append(statement)
        kept = [sample.value for sample in samples(path, points=["big"])]
        assert kept == list(range(len(kept))) and len(kept) > promised
        numbers = {event.details["number"] for event in logged(path)}
        assert numbers >= {n for n in range(first, promised + 1) if n % 3 == 0}
        first = len(kept)
    assert integrity_check.check(path, lambda _: None).damage == []
    assert sum("INTO blocks" in s or "INTO tiles" in s for s in statements) >= 5
    with closing(Archive(path)) as archive:
        span = (EPOCH_MS, EPOCH_MS + first * victim.PERIOD_S * 1000)
        (found,) = archive.statistics([BIG], *span)
        assert (found.samples, found.mean) == (first, pytest.approx((first - 1) / 2))
        cells = archive.chart([BIG], *span, bins=first).envelopes[0].cells
        assert cells.highs.tolist() == kept


@on_linux
def test_a_full_disk_is_an_alarm_and_nothing_is_lost_once_there_is_room(cleanup, tmp_path, path):
    simulator, station_file = start_simulator(tmp_path)
    cleanup.callback(simulator.close)
    process = spawn(cleanup, [*CONSOLE, "record", station_file, "--db", path])
    assert "started" in process.stdout.readline()
    wait_for(lambda: query(path, "SELECT * FROM states"))
    limit, none = psutil.Process(process.pid).rlimit, psutil.RLIM_INFINITY
    limit(psutil.RLIMIT_FSIZE, (1, none))
    next(line for line in process.stdout if "Alarm: Storage fault" in line)
    full_ms = time.time() * 1000
    time.sleep(1)
    limit(psutil.RLIMIT_FSIZE, (none, none))
    next(line for line in process.stdout if "Cleared: Storage fault" in line)
    heartbeats = samples(path, devices=["dvor"], points=["heartbeat"])
    assert any(full_ms < sample.utc_ms < full_ms + 1000 for sample in heartbeats)
    assert "storage" in [event.details["code"] for event in logged(path, "alarm")]


def add(recorder, clock, value):
    recorder.add_readings("box", Poll.MEASUREMENT, clock().utc_ms, poll(0, None, value).raws)


def commit(recorder, clock):
    event = Event(clock().utc_ms, "", EventType.SILENCED, {"user": ""})
    return recorder.add_event(event).result()


def test_what_waits_for_the_disk_is_bounded_and_the_loss_is_logged(path, station, monkeypatch):
    monkeypatch.setattr(write_queue, "MAX_WAITING_POLLS", 10)
    clock = ManualClock(EPOCH_MS)
    with closing(Recorder(path, station, clock=clock)) as recorder:
        full = "CREATE TRIGGER full BEFORE INSERT ON recent BEGIN SELECT raise(FAIL, 'full'); END"
        query(path, full)
        for value in range(25):
            clock.advance(100)
            add(recorder, clock, value)
        assert not commit(recorder, clock) and "full" in recorder.fault
        query(path, "DROP TRIGGER full")
        wait_for(lambda: recorder.fault is None)
    assert [sample.value for sample in samples(path, points=["big"])] == list(range(15, 25))
    assert logged(path, "records-lost")[0].details == {"polls": 15, "events": 0}
    assert len(logged(path, "silenced")) == 1


def test_a_reader_that_holds_the_log_open_stops_neither_recording_nor_sealing(path, station):
    clock = ManualClock(EPOCH_MS)
    with closing(Recorder(path, station, clock=clock)) as recorder, open_for_reading(path) as db:
        assert db["recent"].count == 0
        for value in range(3):
            add(recorder, clock, value)
            clock.advance(HOUR_MS)
            assert commit(recorder, clock)
        wait_for(lambda: len(query(path, "SELECT * FROM chunks")) == 3)
        assert db["chunks"].count == 0


def test_another_writer_that_holds_on_is_a_fault_that_passes(path, station):
    clock = ManualClock(EPOCH_MS)
    with closing(Recorder(path, station, clock=clock)) as recorder:
        with closing(sqlite3.connect(path, isolation_level=None)) as other:
            other.execute("BEGIN IMMEDIATE")
            add(recorder, clock, 7)
            clock.advance(4000)
            wait_for(lambda: recorder.fault)
        wait_for(lambda: samples(path))


@pytest.mark.parametrize("step_ms", [-5000, -2 * HOUR_MS, 60_000, 400 * 24 * HOUR_MS])
def test_a_clock_that_steps_begins_a_session_and_loses_nothing(path, station, step_ms):
    clock = ManualClock(EPOCH_MS)
    with closing(Recorder(path, station, clock=clock)) as recorder:
        for value in range(20):
            if value == 10:
                clock.now = type(clock.now)(clock().monotonic_s, clock().utc_ms + step_ms)
            add(recorder, clock, value)
            recorder.note_alive()
            clock.advance(1000)
    assert sorted(sample.value for sample in samples(path, points=["big"])) == list(range(20))
    assert [event.details for event in logged(path)] == [{"step_ms": step_ms}]
    with closing(Archive(path)) as archive:
        before, after = archive.sessions()
        assert (before.end_ms - EPOCH_MS, after.start_ms - EPOCH_MS) == (9000, 10_000 + step_ms)
        assert after.origin is Origin.CLOCK_STEPPED
        for session, value in ((before, 7), (after, 12)):
            moment = archive.moment(session.start_ms + 1000 * (value % 10), session.id)
            assert moment.snapshot.devices["box"].readings["big"].value == value
        if step_ms > 0:
            chart = archive.chart([BIG], EPOCH_MS, after.end_ms + 1, 100)
            assert chart.envelopes[0].cells.flags.any()
