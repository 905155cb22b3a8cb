"""Reads the log and works out each navaid's availability over a period."""

from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from rmmconsole.history.storage.database import DAY_MS, HOUR_MS, open_for_reading
from rmmconsole.history.storage.events import read_device_events
from rmmconsole.history.storage.remote_database import log_exists
from rmmconsole.history.storage.retention import kept_since_ms
from rmmconsole.history.storage.sessions import Origin, Session, read_sessions
from rmmconsole.history.storage.state_spans import read_states
from rmmconsole.maintenance.availability.event_intervals import CODES, TYPES, EventIntervals
from rmmconsole.maintenance.availability.outages import (
    OutageEpisode,
    failures_in,
    monitor_actions,
    outages_in,
    possible_failures_in,
)
from rmmconsole.maintenance.availability.statistics import (
    AvailabilityStatistics,
    clipped,
    statistics_of,
)
from rmmconsole.maintenance.availability.timeline import (
    PlannedWork,
    TimeCategory,
    TimelineSegment,
    build_timeline,
)
from rmmconsole.maintenance.records.calendar import Recurrence, day_of, span_ms
from rmmconsole.maintenance.records.choices import EntryCategory
from rmmconsole.maintenance.records.logbook import LogbookEntry, read_entries
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.station.model import Device, Station

_MAX_DAYS_LISTED, _MAX_DAYS_BY_MONTH = 35, 5 * 366


@dataclass(frozen=True)
class DeviceAvailability:
    device: str
    figures: AvailabilityStatistics
    parts: tuple[AvailabilityStatistics, ...]  # by day, month or year
    segments: tuple[TimelineSegment, ...]
    outages: tuple[OutageEpisode, ...]  # all that overlap the period
    failures: tuple[OutageEpisode, ...]
    doubts_ms: tuple[int, ...]
    actions: int  # changeovers and shutdowns by a monitor
    provoked_actions: int  # those that planned work provoked, which are not among them
    unseen_outage_h: float  # with no data, when it was last seen out of service

    @property
    def least_availability(self) -> float | None:
        """The availability if each outage lasted until the equipment was next recorded."""
        service_h = self.figures.hours[TimeCategory.SERVICE]
        required_h = service_h + self.figures.hours[TimeCategory.OUTAGE] + self.unseen_outage_h
        return service_h / required_h if required_h else None


@dataclass(frozen=True)
class StationAvailability:
    start_ms: int
    end_ms: int
    every: Recurrence  # of the parts
    devices: tuple[DeviceAvailability, ...]
    planned: tuple[LogbookEntry, ...]
    events_since_ms: int | None  # where retention has deleted events of the period


def read_availability(
    station: Station, start_ms: int, end_ms: int, utc_ms: int
) -> StationAvailability:
    """The part of the period that has not come yet is left out. The whole log is read, since an
    outage in the period may have begun before it."""
    end_ms = max(start_ms, min(end_ms, utc_ms))
    days = (end_ms - start_ms) / DAY_MS
    every = Recurrence.MONTH if days <= _MAX_DAYS_BY_MONTH else Recurrence.YEAR
    every = Recurrence.DAY if days <= _MAX_DAYS_LISTED else every
    if not log_exists(station.log):
        return StationAvailability(start_ms, end_ms, every, (), (), None)
    planned = [
        e for e in read_entries(station.log) if e.is_current and e.category is EntryCategory.PLANNED
    ]
    edges_ms = [start_ms]
    while edges_ms[-1] < end_ms:
        _, next_ms = span_ms(every, day_of(edges_ms[-1], station.timezone), station.timezone)
        edges_ms.append(min(end_ms, next_ms))
    devices = []
    with open_for_reading(station.log) as db:
        since_ms = kept_since_ms(db, "events")
        starts_ms = _restarts_ms(read_sessions(db))
        for device in (device for device in station.devices.values() if device.is_navaid):
            events = read_event_intervals(station.log, device.name)
            spans = read_states(db, device.name, min([start_ms, *starts_ms]), utc_ms)
            work = PlannedWork([e for e in planned if e.device in ("", device.name)], spans, events)
            segments = build_timeline(device, spans, events, work)
            devices.append(_device_availability(device, segments, events, work, edges_ms, since_ms))
    overlapping = tuple(entry for entry in planned if entry.overlaps(start_ms, end_ms))
    pruned_ms = since_ms if since_ms > start_ms else None
    return StationAvailability(start_ms, end_ms, every, tuple(devices), overlapping, pruned_ms)


def read_event_intervals(log: Path, device: str) -> EventIntervals:
    with open_for_reading(log) as db:
        events = read_device_events(db, device, TYPES, CODES)
        events += read_device_events(db, "", [EventType.RECORDS_LOST], ())
        return EventIntervals(events, _restarts_ms(read_sessions(db)))


def _restarts_ms(sessions: list[Session]) -> list[int]:
    return [s.start_ms for s in sessions if s.origin in (Origin.STARTED, Origin.GENERATED)]


def _device_availability(
    device: Device,
    segments: list[TimelineSegment],
    events: EventIntervals,
    work: PlannedWork,
    edges_ms: list[int],
    events_since_ms: int,
) -> DeviceAvailability:
    start_ms, end_ms = edges_ms[0], edges_ms[-1]

    def overlapping(episodes: list[OutageEpisode], *types: EventType) -> tuple[OutageEpisode, ...]:
        within = (each for each in episodes if each.start_ms < end_ms and each.end_ms > start_ms)
        return tuple(
            replace(e, cause=e.cause or events.cause_at(e.start_ms, types)) for e in within
        )

    def count(events: list[Event]) -> int:
        return sum(start_ms <= event.happened_ms < end_ms for event in events)

    actions, provoked = monitor_actions(events, work)
    all_failures = failures_in(segments, actions)
    doubts_ms = [
        t for t in possible_failures_in(segments, events, all_failures) if start_ms <= t < end_ms
    ]
    causes = EventType.SHUTDOWN, EventType.CHANGEOVER, EventType.ALARM
    outages, failures = (
        overlapping(outages_in(segments), *causes),
        overlapping(all_failures, *causes),
    )
    whole, *parts = (
        replace(
            statistics_of(segments, outages, failures, doubts_ms, *span),
            has_all_events=events_since_ms <= span[0],
            shows_changeovers="on_air" in device.profile.points,
        )
        for span in [(start_ms, end_ms), *pairwise(edges_ms)]
    )
    unseen = clipped(_unseen_outages(segments, actions), start_ms, end_ms)
    return DeviceAvailability(
        device.name,
        whole,
        tuple(parts),
        tuple(clipped(segments, start_ms, end_ms)),
        outages,
        failures,
        tuple(doubts_ms),
        count(actions),
        count(provoked),
        sum(segment.end_ms - segment.start_ms for segment in unseen) / HOUR_MS,
    )


def _unseen_outages(segments: list[TimelineSegment], actions: list[Event]) -> list[TimelineSegment]:
    """The time with no data that follows an outage, or a shutdown that was logged late."""
    shutdowns_ms = [each.happened_ms for each in actions if each.type is EventType.SHUTDOWN]
    found, is_out = [], False
    for segment in segments:
        if segment.on_air is not None:
            is_out = segment.category is TimeCategory.OUTAGE
            continue
        inside_ms = [at_ms for at_ms in shutdowns_ms if segment.start_ms <= at_ms < segment.end_ms]
        if segment.category is TimeCategory.NO_DATA and (is_out or inside_ms):
            found.append(segment if is_out else replace(segment, start_ms=min(inside_ms)))
        is_out = is_out or bool(inside_ms)
    return found
