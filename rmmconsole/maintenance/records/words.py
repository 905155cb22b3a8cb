"""The records' codes and periods in words."""

from collections.abc import Sequence
from datetime import tzinfo

from rmmconsole.i18n import context_phrase, phrase, tr
from rmmconsole.maintenance.records.calendar import Every
from rmmconsole.maintenance.records.codes import Category, Purpose, Rating
from rmmconsole.reports.document import Block, Report
from rmmconsole.station import Station
from rmmconsole.words.states import time_text, zone_text

CATEGORIES = {
    Category.NOTE: phrase("General note"),
    Category.FAULT: phrase("Fault found"),
    Category.REPAIR: phrase("Repair"),
    Category.ADJUSTMENT: phrase("Adjustment"),
    Category.PLANNED: phrase("Planned maintenance"),
    Category.HANDOVER: phrase("Shift handover"),
}
CHECKLISTS = {
    Every.DAY: phrase("Daily checklist"),
    Every.WEEK: phrase("Weekly checklist"),
    Every.MONTH: phrase("Monthly checklist"),
    Every.QUARTER: phrase("Quarterly checklist"),
    Every.YEAR: phrase("Yearly checklist"),
}
PURPOSES = {
    Purpose.PERIODIC: context_phrase("flight inspection", "Periodic"),
    Purpose.COMMISSIONING: phrase("Commissioning"),
    Purpose.SPECIAL: context_phrase("flight inspection", "Special"),
    Purpose.SURVEILLANCE: context_phrase("flight inspection", "Surveillance"),
}
RATINGS = {
    Rating.UNRESTRICTED: context_phrase("flight inspection", "Unrestricted"),
    Rating.RESTRICTED: phrase("Restricted"),
    Rating.UNUSABLE: context_phrase("flight inspection", "Unusable"),
}


def equipment_text(device: str, station: Station) -> str:
    return station.title_of(device) or tr("Whole station")


def minute_text(utc_ms: int, zone: tzinfo | None) -> str:
    return time_text(utc_ms, zone, "%Y-%m-%d %H:%M")


def moment_text(utc_ms: int, zone: tzinfo | None) -> str:
    return f"{minute_text(utc_ms, zone)} {zone_text(utc_ms, zone)}"


def period_text(start_ms: int, end_ms: int, zone: tzinfo | None) -> str:
    return f"{minute_text(start_ms, zone)} – {moment_text(end_ms, zone)}"


def station_report(title: str, station: Station, blocks: Sequence[Block]) -> Report:
    return Report(title, station.name, blocks, station.simulated, station.timezone)
