"""A recorder that runs an hour in a few commits, until it is killed."""

import os
import signal
import sqlite3
import threading
from itertools import count

from rmmconsole.history.recording.recorder import Recorder
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.station.station_file import load_station
from tests.helpers.common import Clock
from tests.helpers.logs import poll

PERIOD_S = 300


def record_until_killed(station_file, path, first, thread, statements, pipe):
    """Poll n reads n. Tells each n once it is promised to be on disk. With a `thread` named, kills
    itself as that thread begins its so-manieth SQL statement, and tells which."""
    connect, counted = sqlite3.connect, count(1)

    def trace(statement):
        if threading.current_thread().name == thread and next(counted) == statements:
            pipe.send(statement[:40])
            os.kill(os.getpid(), signal.SIGKILL)

    def traced(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.set_trace_callback(
            lambda sql: sql.split()[0] not in ("SELECT", "PRAGMA", "--") and trace(sql.strip())
        )
        return connection

    sqlite3.connect = traced
    clock = Clock()
    clock.seconds = first * PERIOD_S
    recorder = Recorder(path, load_station(station_file), clock=clock)
    for number in count(first):
        clock.seconds = number * PERIOD_S
        each = poll(number * PERIOD_S * 1000, number % 36000, number, number / 7, "ABC")
        recorder.add_readings(each.device, each.poll, each.utc_ms, each.raws)
        if number % 3 == 0:
            event = Event(each.utc_ms, "", EventType.SILENCED, {"user": "", "number": number})
            assert recorder.add_event(event).result()
            pipe.send(number)
