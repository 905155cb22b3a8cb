"""Choices and limits for records. It has no other imports, so the command line starts fast."""

from enum import StrEnum

MAX_INTERVAL_DAYS = 3660  # between flight inspections
HORIZON_DAYS, MAX_HORIZON_DAYS = 90, 365  # of the drift warning


class EntryCategory(StrEnum):
    NOTE = "note"
    FAULT = "fault"
    REPAIR = "repair"
    ADJUSTMENT = "adjustment"
    PLANNED = "planned"
    HANDOVER = "handover"


class FlightPurpose(StrEnum):
    PERIODIC = "periodic"
    COMMISSIONING = "commissioning"
    SPECIAL = "special"
    SURVEILLANCE = "surveillance"


class FlightRating(StrEnum):
    UNRESTRICTED = "unrestricted"
    RESTRICTED = "restricted"
    UNUSABLE = "unusable"
