"""Folds events into a state: the alarm list, the last changeovers, and who has control."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from rmmconsole.navaid.alarms.alarm_list import Alarm, AlarmList, alarm_from
from rmmconsole.navaid.events import Event, EventType

SHOWN_EVENTS = 1000


@dataclass(frozen=True)
class PreviousRun:
    """What a log says of the time before this start."""

    alarms: tuple[Alarm, ...] = ()
    events: tuple[Event, ...] = ()  # the latest, oldest first
    changeovers: tuple[Event, ...] = ()  # each device's last


def event_from(data: Mapping[str, Any]) -> Event:
    return Event(**{**data, "type": EventType(data["type"])})


class EventState:
    def __init__(self) -> None:
        self._list = AlarmList()
        self.changeovers: Mapping[str, Event] = {}
        self.holders: Mapping[str, str] = {}

    @property
    def alarms(self) -> tuple[Alarm, ...]:
        return tuple(self._list.by_id.values())

    def apply(self, event: Event) -> None:
        self._list.apply(event)
        if event.type is EventType.CHANGEOVER:
            self.changeovers = {**self.changeovers, event.device: event}
        elif event.type is EventType.CARRIED_OVER:
            earlier = map(event_from, event.details["changeovers"])
            self.changeovers = {each.device: each for each in earlier} | dict(self.changeovers)
        elif event.type is EventType.CONTROL:
            holders = {**self.holders, event.device: event.details["new"]}
            self.holders = {device: holder for device, holder in holders.items() if holder}

    def copy(self) -> "EventState":
        state = EventState()
        state._list.by_id, state.changeovers = dict(self._list.by_id), self.changeovers
        state.holders = self.holders
        return state

    def as_data(self) -> dict[str, Any]:
        return {
            "alarms": [asdict(alarm) for alarm in self.alarms],
            "changeovers": [asdict(event) for event in self.changeovers.values()],
            "holders": self.holders,
        }

    @classmethod
    def of(cls, data: Mapping[str, Any]) -> "EventState":
        state = cls()
        state._list.by_id = {alarm.id: alarm for alarm in map(alarm_from, data["alarms"])}
        state.changeovers = {event.device: event for event in map(event_from, data["changeovers"])}
        state.holders = data["holders"]
        return state
