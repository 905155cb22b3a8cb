"""The entries and codes of a control unit's event journal. The numbers are those on the wire."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property


class _NamedCode(IntEnum):
    @cached_property
    def word(self) -> str:
        """The name as it stands in point names, events and scenario files."""
        return self.name.lower().replace("_", "-")


class Cause(_NamedCode):
    NONE = 0
    BEARING = 1
    AM30 = 2
    SUBCARRIER = 3
    POWER = 4
    IDENT_LOST = 5
    IDENT_CONTINUOUS = 6
    ANTENNA_PAIR = 7
    MONITOR = 8
    DELAY = 9
    SPACING = 10
    EFFICIENCY = 11
    RATE = 12
    COMMAND = 13
    BATTERY = 14


MONITORED_CAUSES = tuple(cause for cause in Cause if Cause.NONE < cause < Cause.COMMAND)


class JournalEventType(_NamedCode):
    OTHER = 0
    OUT_OF_LIMIT = 1
    ALARM = 2
    CHANGEOVER = 3
    SHUTDOWN = 4
    RESTART = 5
    SWITCHED_ON = 6
    SWITCHED_OFF = 7
    RESET = 8
    MAINS_LOST = 9
    LOCAL = 10
    BYPASS = 11
    ROTATION_STOPPED = 12


class RefusalCode(_NamedCode):
    """Why the equipment turned down its last command: the point `refusal`."""

    NONE = 0
    LOCAL = 1
    OUT_OF_RANGE = 2
    OFF_AIR = 3
    STANDBY_FAULTY = 4
    RESET_FIRST = 5
    TRANSFERRING = 6
    NO_SUPPLY = 7


@dataclass(frozen=True, slots=True)
class JournalEntry:
    number: int  # the event counter just after this entry; wraps at 65536
    event_type: JournalEventType
    transmitter: int  # for a changeover, the one that went on air
    cause: Cause
    outage_ms: int
    age_ms: int
