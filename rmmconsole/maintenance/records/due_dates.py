"""Works out when each checklist and each flight inspection is due."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta, tzinfo
from enum import StrEnum

from rmmconsole.maintenance.records.calendar import Recurrence, bounds, day_of
from rmmconsole.maintenance.records.checklist_items import ChecklistItem, read_items
from rmmconsole.maintenance.records.checklists import ChecklistSheet, read_sheets
from rmmconsole.maintenance.records.choices import FlightPurpose, FlightRating
from rmmconsole.maintenance.records.flight_inspections import (
    FlightInspection,
    read_flights,
    read_intervals,
)
from rmmconsole.station.model import Station

FLIGHT_NOTICE_DAYS = 60  # time enough to book the aircraft
_DAY = timedelta(1)


class DueStatus(StrEnum):
    DONE = "done"
    DUE = "due"
    OVERDUE = "overdue"
    UNKNOWN = "unknown"  # no flight inspection is on record
    FAILED = "failed"  # the last flight inspection found it unusable


@dataclass(frozen=True)
class DueDate:
    what: Recurrence | str  # a checklist, or the device that is to be flown
    last: date | None
    by: date | None
    status: DueStatus


@dataclass(frozen=True)
class Schedule:
    today: date
    items: tuple[ChecklistItem, ...]
    sheets: tuple[ChecklistSheet, ...]
    flights: tuple[FlightInspection, ...]
    intervals_days: Mapping[str, int]
    dues: tuple[DueDate, ...]


def read_schedule(station: Station, utc_ms: int) -> Schedule:
    """The schedule as it was at that time."""
    today, items = day_of(utc_ms, station.timezone), read_items(station.log)
    sheets = [sheet for sheet in read_sheets(station.log) if sheet.utc_ms <= utc_ms]
    flights = [flight for flight in read_flights(station.log) if flight.day <= today]
    intervals = read_intervals(station)
    asked = [every for every in Recurrence if any(item.every is every for item in items)]
    dues = [checklist_due(every, sheets, today, station.timezone) for every in asked]
    dues += [flight_due(device, flights, days, today) for device, days in intervals.items()]
    return Schedule(today, items, tuple(sheets), tuple(flights), intervals, tuple(dues))


def checklist_due(
    every: Recurrence, sheets: Sequence[ChecklistSheet], today: date, zone: tzinfo | None
) -> DueDate:
    """A checklist needs one complete sheet in each calendar period."""
    done = [sheet.utc_ms for sheet in sheets if sheet.every is every and sheet.is_complete]
    if not done:
        return DueDate(every, None, bounds(every, today)[1] - _DAY, DueStatus.DUE)
    last = day_of(max(done), zone)
    opens, closed = bounds(every, bounds(every, last)[1])
    status = DueStatus.DONE if today < opens else DueStatus.DUE if today < closed else None
    return DueDate(every, last, closed - _DAY, status or DueStatus.OVERDUE)


def _is_unusable(flights: Sequence[FlightInspection]) -> bool:
    """An unusable rating holds until a full inspection, or one of the same purpose, passes."""
    failed: set[FlightPurpose] = set()
    for flight in flights:
        if flight.rating is FlightRating.UNUSABLE:
            failed.add(flight.purpose)
        else:
            failed = set() if flight.restarts_interval else failed - {flight.purpose}
    return bool(failed)


def flight_due(
    device: str, flights: Sequence[FlightInspection], interval_days: int, today: date
) -> DueDate:
    own = [flight for flight in flights if flight.device == device and not flight.withdrawn]
    last = max((flight.day for flight in own if flight.restarts_interval), default=None)
    by = last and last + timedelta(interval_days)
    if _is_unusable(own):
        return DueDate(device, last, by, DueStatus.FAILED)
    if by is None:
        return DueDate(device, None, None, DueStatus.UNKNOWN)
    left, notice = (by - today).days, min(FLIGHT_NOTICE_DAYS, interval_days // 2)
    status = DueStatus.OVERDUE if left < 0 else DueStatus.DUE if left <= notice else DueStatus.DONE
    return DueDate(device, last, by, status)
