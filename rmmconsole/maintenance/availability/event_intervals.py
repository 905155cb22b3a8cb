"""Turns a device's events into alarm intervals, and finds its automatic actions."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

from drivers.equipment_journal import Cause
from rmmconsole.history.storage.database import FOREVER_MS
from rmmconsole.navaid.alarms.conditions import AlarmCode
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.navaid.standards import MAX_ALARM_DELAY_S

Interval = tuple[int, int]

EVENT_DELAY_MS = 5000  # a journal is read a little after the status that it explains
# A shorter alarm may have ended within the equipment's alarm delay.
BRIEF_ALARM_MS = 1000 * MAX_ALARM_DELAY_S + EVENT_DELAY_MS

# Faults of the equipment that leave the signal in order.
FAULTS = (
    *(AlarmCode.TRANSMITTER_FAULT, AlarmCode.MONITOR_FAILED, AlarmCode.STANDBY_ALARM),
    *(AlarmCode.DEGRADED, AlarmCode.ANTENNA),
)
# The signal is beyond an alarm limit, even where these are only warnings.
_BAD_SIGNAL = (AlarmCode.MONITOR_ALARM, AlarmCode.BEYOND_LIMIT, AlarmCode.UNREPORTED)
# Ignored: alarms of the console, the line or the mains, and those that repeat the lamp.
_IGNORED = (
    *(AlarmCode.LINK_LOST, AlarmCode.NO_READING, AlarmCode.STORAGE, AlarmCode.STALLED),
    *(AlarmCode.SERVICE_LOST, AlarmCode.PULSE_STUCK, AlarmCode.NOT_RESTORED, AlarmCode.BROKER),
    *(AlarmCode.ON_BATTERY, AlarmCode.OUT_OF_TOLERANCE, AlarmCode.CHANGEOVER),
    *(AlarmCode.OFF_AIR, AlarmCode.LOCKED_OUT, AlarmCode.CALL_OUT),
)
_SHELTER_POINTS = ("mains.", "room.", "battery")
CODES = tuple(code for code in AlarmCode if code not in _IGNORED)
ACTIONS = (EventType.CHANGEOVER, EventType.SHUTDOWN)
TYPES = (
    *(*ACTIONS, EventType.COMMAND_OUTCOME, EventType.EVENTS_MISSED),
    *(EventType.ALARM, EventType.ALARM_CLEARED),
)


class Intervals:
    def __init__(self, intervals: Iterable[Interval]) -> None:
        self.edges: list[int] = []
        for start_ms, end_ms in sorted(each for each in intervals if each[0] < each[1]):
            if self.edges and start_ms <= self.edges[-1]:
                self.edges[-1] = max(self.edges[-1], end_ms)
            else:
                self.edges += [start_ms, end_ms]

    def covers(self, start_ms: int, until_ms: int | None = None) -> bool:
        """Whether an interval includes `start_ms`, or any time from there to `until_ms`."""
        place = bisect_right(self.edges, start_ms)
        return place % 2 == 1 or bisect_right(self.edges, until_ms or start_ms) > place


@dataclass(frozen=True)
class AlarmInterval:
    code: str
    subject: str
    side: int
    start_ms: int
    end_ms: int
    is_severe: bool

    @property
    def span(self) -> Interval:
        return self.start_ms, self.end_ms

    @property
    def is_shelter_alarm(self) -> bool:
        return self.code == AlarmCode.BATTERY_LOW or self.subject.startswith(_SHELTER_POINTS)

    @property
    def affects_signal(self) -> bool:
        """True of any lasting alarm that is not known to be about something else."""
        if self.is_shelter_alarm or self.end_ms - self.start_ms <= BRIEF_ALARM_MS:
            return False
        return self.is_severe or self.code in _BAD_SIGNAL


class EventIntervals:
    """A device's events. At each of `restarts_ms` the console raised its alarms anew."""

    def __init__(self, events: Sequence[Event], restarts_ms: Sequence[int]) -> None:
        self._events = sorted(events, key=lambda event: event.utc_ms)
        self._times_ms = [event.utc_ms for event in self._events]
        self.alarms = _alarm_intervals(self._events, [*sorted(restarts_ms), FOREVER_MS])

    def all_of(self, *types: EventType) -> list[Event]:
        return [event for event in self._events if event.type in types]

    def between(self, start_ms: int, end_ms: int, *types: EventType) -> list[Event]:
        first, last = bisect_left(self._times_ms, start_ms), bisect_right(self._times_ms, end_ms)
        return [event for event in self._events[first:last] if event.type in types]

    def near(self, utc_ms: int, *types: EventType) -> list[Event]:
        return self.between(utc_ms - EVENT_DELAY_MS, utc_ms + EVENT_DELAY_MS, *types)

    def cause_at(self, utc_ms: int, types: Iterable[EventType]) -> Event | None:
        """The first event near that time, trying the types in order."""
        return next((event for kind in types for event in self.near(utc_ms, kind)), None)

    def alarmed(self, codes: Collection[AlarmCode]) -> Intervals:
        return Intervals(alarm.span for alarm in self.alarms if alarm.code in codes)

    def faults(self) -> dict[str, Intervals]:
        """The intervals of each fault separately, so that a lasting fault hides no other."""
        spans = defaultdict(list)
        for alarm in (alarm for alarm in self.alarms if alarm.code in FAULTS):
            spans[f"{alarm.code} {alarm.subject} {alarm.side}"].append(alarm.span)
        return {name: Intervals(each) for name, each in spans.items()}

    def automatic_actions(self) -> list[Event]:
        """Changeovers and shutdowns, except those caused by a command or a flat battery."""
        others = Cause.COMMAND.word, Cause.BATTERY.word
        return [event for event in self.all_of(*ACTIONS) if event.details["cause"] not in others]


def _alarm_intervals(events: Iterable[Event], restarts_ms: list[int]) -> list[AlarmInterval]:
    ended: list[AlarmInterval] = []
    raised: dict[tuple[object, ...], AlarmInterval] = {}
    for event in (event for event in events if "code" in event.details):
        details, utc_ms = event.details, event.utc_ms
        next_restart_ms = restarts_ms[bisect_right(restarts_ms, utc_ms)]
        name = details["code"], details.get("subject", ""), details.get("side", 0)
        key = next_restart_ms, *name
        if event.type is EventType.ALARM:
            alarm = raised.setdefault(key, AlarmInterval(*name, utc_ms, next_restart_ms, False))
            if details.get("severity") != "warning" and not alarm.is_severe:  # it got worse
                ended.append(replace(alarm, end_ms=utc_ms))
                raised[key] = replace(alarm, start_ms=utc_ms, is_severe=True)
        elif event.type is EventType.ALARM_CLEARED and key in raised:
            ended.append(replace(raised.pop(key), end_ms=utc_ms))
    return [*ended, *raised.values()]
