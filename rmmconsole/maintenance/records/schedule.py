"""When each checklist and each flight inspection is due."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta, tzinfo
from enum import StrEnum

from rmmconsole.maintenance.records.calendar import Every, bounds, day_of
from rmmconsole.maintenance.records.checklists import Sheet, read_sheets
from rmmconsole.maintenance.records.codes import Purpose, Rating
from rmmconsole.maintenance.records.flights import Flight, read_flights, read_intervals
from rmmconsole.maintenance.records.items import Item, read_items
from rmmconsole.station import Station

FLIGHT_NOTICE_DAYS = 60  # time enough to book the aircraft
_DAY = timedelta(1)


class Standing(StrEnum):
    DONE = "done"
    DUE = "due"
    OVERDUE = "overdue"
    UNKNOWN = "unknown"  # no flight inspection is on record
    FAILED = "failed"  # the last flight inspection found it unusable


@dataclass(frozen=True)
class Due:
    what: Every | str  # a checklist, or the device that is to be flown
    last: date | None
    by: date | None
    standing: Standing


@dataclass(frozen=True)
class Schedule:
    today: date
    items: tuple[Item, ...]
    sheets: tuple[Sheet, ...]
    flights: tuple[Flight, ...]
    intervals_days: Mapping[str, int]
    dues: tuple[Due, ...]


def read_schedule(station: Station, utc_ms: int) -> Schedule:
    """As it stood at that time."""
    today, items = day_of(utc_ms, station.timezone), read_items(station.log)
    sheets = [sheet for sheet in read_sheets(station.log) if sheet.utc_ms <= utc_ms]
    flights = [flight for flight in read_flights(station.log) if flight.day <= today]
    intervals = read_intervals(station)
    asked = [every for every in Every if any(item.every is every for item in items)]
    dues = [checklist_due(every, sheets, today, station.timezone) for every in asked]
    dues += [flight_due(device, flights, days, today) for device, days in intervals.items()]
    return Schedule(today, items, tuple(sheets), tuple(flights), intervals, tuple(dues))


def checklist_due(every: Every, sheets: Sequence[Sheet], today: date, zone: tzinfo | None) -> Due:
    """One complete sheet in each period of the calendar."""
    done = [sheet.utc_ms for sheet in sheets if sheet.every is every and sheet.is_complete]
    if not done:
        return Due(every, None, bounds(every, today)[1] - _DAY, Standing.DUE)
    last = day_of(max(done), zone)
    opens, closed = bounds(every, bounds(every, last)[1])
    standing = Standing.DONE if today < opens else Standing.DUE if today < closed else None
    return Due(every, last, closed - _DAY, standing or Standing.OVERDUE)


def _is_unusable(flights: Sequence[Flight]) -> bool:
    """Until a whole inspection, or one of the kind that found it so, finds otherwise."""
    failed: set[Purpose] = set()
    for flight in flights:
        if flight.rating is Rating.UNUSABLE:
            failed.add(flight.purpose)
        else:
            failed = set() if flight.restarts_interval else failed - {flight.purpose}
    return bool(failed)


def flight_due(device: str, flights: Sequence[Flight], interval_days: int, today: date) -> Due:
    own = [flight for flight in flights if flight.device == device and not flight.withdrawn]
    last = max((flight.day for flight in own if flight.restarts_interval), default=None)
    by = last and last + timedelta(interval_days)
    if _is_unusable(own):
        return Due(device, last, by, Standing.FAILED)
    if by is None:
        return Due(device, None, None, Standing.UNKNOWN)
    left, notice = (by - today).days, min(FLIGHT_NOTICE_DAYS, interval_days // 2)
    standing = Standing.OVERDUE if left < 0 else Standing.DUE if left <= notice else Standing.DONE
    return Due(device, last, by, standing)
