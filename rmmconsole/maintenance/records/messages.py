"""Text for the records' codes and periods."""

from collections.abc import Sequence
from datetime import tzinfo

from rmmconsole.maintenance.records.calendar import Recurrence
from rmmconsole.maintenance.records.choices import EntryCategory, FlightPurpose, FlightRating
from rmmconsole.messages.states import time_text, zone_text
from rmmconsole.reports.document import Block, Report
from rmmconsole.station.model import Station
from rmmconsole.support.i18n import context_phrase, phrase, tr

CATEGORIES = {
    EntryCategory.NOTE: phrase("General note"),
    EntryCategory.FAULT: phrase("Fault found"),
    EntryCategory.REPAIR: phrase("Repair"),
    EntryCategory.ADJUSTMENT: phrase("Adjustment"),
    EntryCategory.PLANNED: phrase("Planned maintenance"),
    EntryCategory.HANDOVER: phrase("Shift handover"),
}
CHECKLISTS = {
    Recurrence.DAY: phrase("Daily checklist"),
    Recurrence.WEEK: phrase("Weekly checklist"),
    Recurrence.MONTH: phrase("Monthly checklist"),
    Recurrence.QUARTER: phrase("Quarterly checklist"),
    Recurrence.YEAR: phrase("Yearly checklist"),
}
PURPOSES = {
    FlightPurpose.PERIODIC: context_phrase("flight inspection", "Periodic"),
    FlightPurpose.COMMISSIONING: phrase("Commissioning"),
    FlightPurpose.SPECIAL: context_phrase("flight inspection", "Special"),
    FlightPurpose.SURVEILLANCE: context_phrase("flight inspection", "Surveillance"),
}
RATINGS = {
    FlightRating.UNRESTRICTED: context_phrase("flight inspection", "Unrestricted"),
    FlightRating.RESTRICTED: phrase("Restricted"),
    FlightRating.UNUSABLE: context_phrase("flight inspection", "Unusable"),
}


def equipment_text(device: str, station: Station) -> str:
    return station.title_of(device) or tr("Whole station")


def minute_text(utc_ms: int, zone: tzinfo | None) -> str:
    return time_text(utc_ms, zone, "%Y-%m-%d %H:%M")


def zoned_minute_text(utc_ms: int, zone: tzinfo | None) -> str:
    return f"{minute_text(utc_ms, zone)} {zone_text(utc_ms, zone)}"


def period_text(start_ms: int, end_ms: int, zone: tzinfo | None) -> str:
    return f"{minute_text(start_ms, zone)} – {zoned_minute_text(end_ms, zone)}"


def station_report(
    title: str, station: Station, blocks: Sequence[Block], simulated: bool = False
) -> Report:
    """`simulated` is what the equipment said, which counts whatever the station file says."""
    return Report(title, station.name, blocks, station.simulated or simulated, station.timezone)
