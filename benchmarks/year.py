"""Generates logs of the benchmark signal: 100 points at 1 Hz, with a station's share of events."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from drivers.profile import Point, Poll, Profile
from rmmconsole.history.storage.database import DAY_MS, HOUR_MS, open_for_writing, transaction
from rmmconsole.history.storage.poll_arrays import PollArrays
from rmmconsole.history.storage.row_builder import (
    Heartbeat,
    LimitsUpdate,
    PollUpdate,
    RowBuilder,
    StatusUpdate,
    Update,
)
from rmmconsole.history.storage.sealing import SealedChunk
from rmmconsole.history.storage.sessions import Origin
from rmmconsole.interfaces.source import DeviceStatus, LinkState
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.navaid.limits import Limits
from rmmconsole.station.model import Device, Station

START_MS = 20_089 * DAY_MS  # 1 January 2025
NAMES = [f"p{k}" for k in range(100)]
NOISY = [name for k, name in enumerate(NAMES) if k % 5][:8]
SPIKE = 9000  # one sample of p1, at noon on each day
ALARMS_A_DAY = 6
_SIGMAS = (0, 0.5, 1, 2, 4)


def station(log: Path) -> Station:
    profile = Profile(points={name: Point(scale=0.01, unit="V") for name in NAMES})
    device = Device("box", "line", 1, profile, dict.fromkeys(Poll, 1.0), 0.5)
    return Station("Benchmark", {}, {"box": device}, log, simulated=True)


def signal(day: int) -> PollArrays:
    chance, seconds = np.random.default_rng(day), np.arange(86_400)
    words = np.full((len(NAMES), len(seconds)), 500, np.int64)
    for k in range(len(NAMES)):
        if sigma := _SIGMAS[k % 5]:
            noise = sigma * chance.standard_normal(len(seconds), np.float32)
            words[k] = np.rint(3000 + 20 * np.sin(2 * np.pi * seconds / 86_400 + k) + noise)
    words[1, 43_200] = SPIKE
    times_ms = START_MS + day * DAY_MS + 1000 * seconds + chance.integers(0, 8, len(seconds))
    return PollArrays(times_ms, np.zeros(words.shape, np.uint8), words)


def alarm(number: int, utc_ms: int) -> Iterator[Update]:
    details = {"alarm": number, "code": "beyond-limit", "severity": "alarm"}
    details |= {"subject": NAMES[number % 100]}
    yield StatusUpdate("box", utc_ms, DeviceStatus(LampState.ALARM, line=LinkState.UP))
    yield Event(utc_ms, "box", EventType.ALARM, details | {"value": number / 100, "unit": "V"})
    yield Event(utc_ms + 5000, "box", EventType.ACKNOWLEDGED, details | {"user": "simulated"})
    yield StatusUpdate("box", utc_ms + 9000, DeviceStatus(LampState.NORMAL, line=LinkState.UP))
    yield Event(utc_ms + 9000, "box", EventType.ALARM_CLEARED, details)


def generate(
    path: Path, days: int, alarms_a_day: int = ALARMS_A_DAY, readings: bool = True
) -> None:
    """Sealed a day at a time. The last hour stays unsealed, as in a log that is being written."""
    with closing(open_for_writing(path, simulated=True)) as db:
        db.execute("PRAGMA synchronous = OFF")
        db.execute("PRAGMA wal_autocheckpoint = 10000")
        with transaction(db):
            writer = RowBuilder(db, station(path), START_MS, Origin.GENERATED)
            limits = dict.fromkeys(NAMES, Limits(alarm_low=1, alarm_high=50))
            normal = DeviceStatus(LampState.NORMAL, line=LinkState.UP)
            writer.write(
                [LimitsUpdate("box", START_MS, limits), StatusUpdate("box", START_MS, normal)]
            )
        for day in range(days):
            day_ms = START_MS + day * DAY_MS
            with transaction(db):
                for count in range(alarms_a_day):
                    at_ms = day_ms + count * (DAY_MS // alarms_a_day)
                    writer.write(alarm(day * alarms_a_day + count + 1, at_ms))
                if readings:
                    cut_ms = day_ms + DAY_MS - HOUR_MS * (day == days - 1)
                    polls, scan = signal(day), writer.scans["box", Poll.MEASUREMENT]
                    SealedChunk.of(db, scan, polls.between(0, cut_ms)).write(db, writer.session)
                    writer.write(records_of(polls.between(cut_ms, day_ms + DAY_MS)))
                writer.write([Heartbeat(day_ms + DAY_MS - 1)])


def records_of(polls: PollArrays) -> Iterator[PollUpdate]:
    for utc_ms, raws in zip(polls.times_ms.tolist(), polls.words.T.tolist(), strict=True):
        yield PollUpdate("box", Poll.MEASUREMENT, utc_ms, dict(zip(NAMES, raws, strict=True)))


def generate_baseline(path: Path, days: int, names: list[str]) -> None:
    """A row a sample, clustered by point and time."""
    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA journal_mode = OFF")
        db.execute(
            "CREATE TABLE samples (point INTEGER, time_ms INTEGER, value REAL,"
            " PRIMARY KEY (point, time_ms)) WITHOUT ROWID"
        )
        for polls in map(signal, range(days)):
            times_ms = polls.times_ms.tolist()
            for k in map(NAMES.index, names):
                rows = zip(times_ms, (polls.words[k] / 100).tolist(), strict=True)
                db.executemany(f"INSERT INTO samples VALUES ({k}, ?, ?)", rows)
        db.commit()
