"""Events, each a code with arguments. They are translated only when they are shown."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from rmmconsole.navaid.alarms.conditions import AlarmCode


class EventType(StrEnum):
    STARTED = "started"
    STOPPED = "stopped"
    CLOCK_STEPPED = "clock-stepped"
    RECORDS_LOST = "records-lost"
    LINK_LOST = "link-lost"
    LINK_RESTORED = "link-restored"
    STATE = "state"
    CHANGEOVER = "changeover"
    SHUTDOWN = "shutdown"
    RESTART = "restart"
    RESET = "reset"
    CONTROLLER_RESTARTED = "controller-restarted"
    EVENTS_MISSED = "events-missed"
    ALARM = "alarm"
    ALARM_CLEARED = "alarm-cleared"
    FIRST_CAUSE = "first-cause"
    ACKNOWLEDGED = "acknowledged"
    SILENCED = "silenced"
    COMMAND = "command"
    COMMAND_OUTCOME = "command-outcome"
    SHELVED = "shelved"
    UNSHELVED = "unshelved"
    CONTROL = "control"
    LOGIN = "login"
    LOGOUT = "logout"
    SETTING = "setting"
    REFUSED = "refused"
    CARRIED_OVER = "carried-over"
    RELAY = "relay"
    TEST_CHANGE = "test-change"
    CALL_OUT = "call-out"


# Each is logged with `pending` true before the equipment is changed, and with false once that has
# been undone. The next start takes up those that were left pending.
UNDO_NOTES = (EventType.RELAY, EventType.TEST_CHANGE)
_LEFT_BEHIND = (AlarmCode.PULSE_STUCK, AlarmCode.NOT_RESTORED, AlarmCode.COMMAND_UNKNOWN)
_AUDITED = frozenset(
    {
        *UNDO_NOTES,
        *(EventType.COMMAND, EventType.COMMAND_OUTCOME),
        *(EventType.LOGIN, EventType.SETTING, EventType.REFUSED),
    }
)


@dataclass(frozen=True)
class Event:
    utc_ms: int  # when the console learnt of it
    device: str  # empty for the console itself
    type: EventType
    details: Mapping[str, Any] = field(default_factory=dict)

    @property
    def is_detail(self) -> bool:
        """Whether another event already tells a reader the same thing."""
        mirrored = self.details.get("code") in tuple(EventType)  # link-lost, changeover, ...
        about_alarm = self.type in (EventType.ALARM, EventType.ALARM_CLEARED)
        if self.type is EventType.CONTROL:  # unless it was taken from somebody
            return not (self.details["old"] and self.details["new"])
        is_bookkeeping = self.type in (EventType.STATE, EventType.CARRIED_OVER, *UNDO_NOTES)
        return is_bookkeeping or (about_alarm and mirrored)

    @property
    def is_audited(self) -> bool:
        """Whether it records what somebody did or left behind. A lone command logs only these."""
        return self.type in _AUDITED or self.details.get("code") in _LEFT_BEHIND

    @property
    def happened_ms(self) -> int:
        """Earlier than `utc_ms` where the equipment's journal reported it afterwards."""
        return self.utc_ms - int(self.details.get("age_ms", 0))
