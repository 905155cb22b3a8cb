"""Writes a device's lamp states and events into a real log."""

from dataclasses import replace
from datetime import UTC

from rmmconsole.history.recording.log_writer import LogWriter
from rmmconsole.history.storage.database import HOUR_MS
from rmmconsole.history.storage.row_builder import StatusUpdate
from rmmconsole.interfaces.source import DeviceStatus
from rmmconsole.maintenance.availability.period import read_availability
from rmmconsole.maintenance.records.choices import EntryCategory
from rmmconsole.maintenance.records.logbook import LogbookEntry, add_entry
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.navaid.events import Event, EventType
from tests.helpers.common import EPOCH_MS, station_with

SECOND = 1 / 3600


def at(hour):
    return EPOCH_MS + round(hour * HOUR_MS)


class LogBuilder:
    """Writes a real log, in hours."""

    def __init__(self, folder, profile="reference-dvor"):
        self.station = replace(station_with(folder, profile), log=folder / "built.db", timezone=UTC)
        self._records = []

    def lamp(self, hour, state, on_air=None, bypass=False):
        on_air = 0 if state is LampState.OFF_AIR else on_air
        self._records.append(StatusUpdate("box", at(hour), DeviceStatus(state, on_air, bypass)))

    def event(self, hour, kind, **details):
        self._records.append(Event(at(hour), "box", EventType(kind), details))

    def alarm(self, start, end, code, severity="warning", subject=""):
        details = {"alarm": len(self._records), "code": code, "severity": severity, "side": 1}
        details["subject"] = subject
        self.event(start, "alarm", **details)
        if end:
            self.event(end, "alarm-cleared", **details)

    def changeover(self, hour, to, cause, took_ms=300, seen_ms=None):
        back = hour + (seen_ms or took_ms) / HOUR_MS
        self.lamp(hour, LampState.OFF_AIR)
        self.lamp(back, LampState.NORMAL if to == 1 else LampState.DEGRADED, to)
        times = dict.fromkeys(("outage_ms", "outage_min_ms", "outage_max_ms"), took_ms)
        times["timing"] = "within" if took_ms <= 1000 else "too-slow"
        self.event(back, "changeover", to=to, cause=cause, **times, **{"from": 3 - to})

    def shutdown(self, hour, cause):
        self.lamp(hour, LampState.OFF_AIR)
        self.event(hour + SECOND / 5, "shutdown", cause=cause, transmitter=1)

    def forget(self, is_lost):
        self._records = [record for record in self._records if not is_lost(record)]

    def watched(self, start, end):
        store = LogWriter(self.station.log, self.station, at(start), recording=True)
        store.write(sorted(self._records, key=lambda record: record.utc_ms))
        store.close(at(end))
        self._records = []

    def plan(self, start, end, corrects=None, written=0):
        entry = LogbookEntry(
            EntryCategory.PLANNED, "box", at(start), "Work", "me", at(written), at(end), corrects
        )
        return add_entry(self.station, entry)

    def availability(self, start, end, now=100_000):
        return read_availability(self.station, at(start), at(end), at(now)).devices[0]
