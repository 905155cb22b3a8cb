"""Small logs written by hand, and whole ones played on a held clock."""

import random
import sqlite3
from concurrent.futures import Future
from contextlib import closing
from dataclasses import replace

from drivers.profile import Poll
from drivers.simulator.equipment import SimulatedEquipment
from drivers.simulator.faults import Fault
from rmmconsole.demo.accelerated_station import AcceleratedStation, ManualClock
from rmmconsole.history.query.samples import Selection, read_samples
from rmmconsole.history.recording.log_writer import LogWriter
from rmmconsole.history.recording.recorder import Recorder
from rmmconsole.history.storage.database import HOUR_MS, open_for_reading
from rmmconsole.history.storage.row_builder import PollUpdate
from rmmconsole.live.session import LiveSource
from tests.helpers.common import EPOCH_MS, station_with

PROFILE = """
[points]
"mon1.bearing" = { table = "input", address = 0, scale = 0.01 }
big = { table = "input", address = 1, type = "uint64" }
real = { table = "input", address = 5, type = "float64" }
ident = { table = "input", address = 9, type = "text", registers = 4 }
"""
NAMES = ("mon1.bearing", "big", "real", "ident")


def poll(offset_ms, *raws):
    """With no raws, the moment at which the readings went stale."""
    raws = dict(zip(NAMES, [*raws, None, None, None], strict=False)) if raws else None
    return PollUpdate("box", Poll.MEASUREMENT, EPOCH_MS + offset_ms, raws)


def record(path, station, records, sealed, start_ms=EPOCH_MS):
    store = LogWriter(path, station, start_ms, recording=True)
    store.write(records)
    while sealed and store.seal_one(0):
        pass
    store.close(start_ms)


def samples(path, damaged=None, **selection):
    with open_for_reading(path) as db:
        return list(read_samples(db, Selection(**selection), damaged))


def query(path, sql, *values):
    with closing(sqlite3.connect(path, isolation_level=None)) as db:
        return db.execute(sql, values).fetchall()


class _Unwaited(Recorder):
    """Simulated time outruns any disk, so the engine is not made to wait for it."""

    fault = None

    def add_event(self, event):
        super().add_event(event)
        stored = Future()
        stored.set_result(True)
        return stored


class Played:
    """A DVOR that is mistreated at random across the turn of an hour, with all that was shown."""

    def __init__(self, folder, seed, turns=25):
        self.log = folder / "played.db"
        self.station = replace(station_with(folder, "reference-dvor"), simulated=True)
        self.shown = []
        self.clock, chance = ManualClock(EPOCH_MS + HOUR_MS - 30_000), random.Random(seed)
        with closing(_Unwaited(self.log, self.station, clock=self.clock)) as recorder:
            self._source = LiveSource(self.station, recorder, self.clock)
            self._box = SimulatedEquipment(self.station.devices["box"].profile.kind, 1, seed)
            self._stage = AcceleratedStation(self._source.engine, self.clock, {"box": self._box})
            for _ in range(turns):
                self._run(chance.randint(2, 25))
                self._meddle(chance)
            self._run(1)

    def _run(self, steps):
        for _ in range(steps):
            self._stage.run(0.2, 200)
            self.shown.append(self._source.snapshot())
        self.clock.advance(1)  # what people do next is later than what they saw

    def _meddle(self, chance):
        box = self._box
        fault = chance.choice([Fault.BEARING, Fault.POWER, Fault.MAINS, Fault.LINE, Fault.AM30])
        match chance.randrange(7):
            case 0 | 1:
                box.inject(fault)
            case 2:
                for each in (Fault.LINE, fault):
                    box.clear(each)
            case 3:
                self._stage.acknowledge("somebody")
            case 4:
                box.command(chance.choice(["reset", "on", "changeover"]), 1)
            case 6:
                for alarm in list(self._stage.engine.alarms.list.by_id.values())[:1]:
                    self._stage.engine.alarms.shelve(alarm, 0.1, "why", "somebody", self.clock())
            case 5:
                box.command(*chance.choice([("bypass", 0), ("bypass", 1), ("limit-bearing", 0.5)]))


def as_seen(snapshot):
    """All that a page can show of it."""
    devices = {
        name: (
            *(view.state, view.line, view.fault, dict(view.limits), dict(view.verdicts)),
            {point: (each.value, each.quality) for point, each in view.readings.items()},
        )
        for name, view in snapshot.devices.items()
    }
    return snapshot.utc_ms, devices, snapshot.alarms, dict(snapshot.changeovers)
