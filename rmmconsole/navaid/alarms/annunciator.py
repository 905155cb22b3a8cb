"""Decides when a condition becomes an alarm, clears, reminds, or is grouped under a cause."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from rmmconsole.navaid.alarms.alarm_list import MAX_SHELF_MINUTES, Alarm, AlarmList
from rmmconsole.navaid.alarms.conditions import (
    CONSEQUENCES,
    RAISE_AFTER_S,
    AlarmCode,
    Condition,
    Key,
)
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.navaid.limits import Verdict
from rmmconsole.support.clock import Instant

CLEAR_AFTER_S = 2.0
REMIND_EVERY_S = 900.0
# Consequences are seen a poll or so before their cause is known, and for some seconds after.
_GROUP_BEFORE_S = 1.0
_GROUP_AFTER_S = 5.0


@dataclass
class _Raised:
    id: int
    condition: Condition
    raised_s: float
    announced_s: float
    gone_since_s: float | None = None


@dataclass
class _Device:
    present: dict[Key, Condition] = field(default_factory=dict)
    present_since_s: dict[Key, float] = field(default_factory=dict)
    held: set[Key] = field(default_factory=set)
    raised: dict[Key, _Raised] = field(default_factory=dict)
    # Acknowledged before a restart, and not yet seen again: how bad it was, and until when
    # it is waited for.
    acknowledged: dict[Key, tuple[Verdict, float]] = field(default_factory=dict)
    grouping: tuple[Alarm, float] | None = None  # the first cause, and until when


class Annunciator:
    def __init__(self, emit: Callable[[Event], object]) -> None:
        self.list = AlarmList()
        self._emit = emit
        self._devices: defaultdict[str, _Device] = defaultdict(_Device)
        self._last_id = 0
        self._shelved: dict[int, tuple[float, Verdict]] = {}  # until when, and how bad it was

    def carry_over(
        self, earlier: Iterable[Alarm], changeovers: Iterable[Event], now: Instant
    ) -> None:
        """Restores the list as it stood before a restart. Call it before anything is observed."""
        kept = []
        for alarm in earlier:
            shelf = alarm.shelf if alarm.shelf and alarm.shelf.until_ms > now.utc_ms else None
            if shelf:
                left_s = min((shelf.until_ms - now.utc_ms) / 1000, 60 * MAX_SHELF_MINUTES)
                self._shelved[alarm.id] = (now.monotonic_s + left_s, alarm.severity)
            elif alarm.active and alarm.acknowledged and not alarm.shelf:
                self._devices[alarm.device].acknowledged[alarm.key] = (alarm.severity, math.inf)
            if shelf or not alarm.acknowledged:
                ungrouped = replace(alarm, first_cause=False, under=None)
                kept.append(asdict(replace(ungrouped, active=False, shelf=shelf)))
                self._last_id = max(self._last_id, alarm.id)
        details = {"alarms": kept, "changeovers": [asdict(event) for event in changeovers]}
        if any(details.values()):
            event = Event(now.utc_ms, "", EventType.CARRIED_OVER, details)
            self.list.apply(event)
            self._emit(event)

    def observe(
        self,
        name: str,
        conditions: Iterable[Condition],
        now: Instant,
        is_unknown: Callable[[Condition], bool] = lambda _: False,
    ) -> None:
        """Takes all that is present now. An alarm whose state is unknown stays as it is."""
        device = self._devices[name]
        device.present = {}
        for condition in conditions:
            other = device.present.setdefault(condition.key, condition)
            if condition.severity > other.severity:
                device.present[condition.key] = condition
        device.present_since_s = {
            key: device.present_since_s.get(key, now.monotonic_s) for key in device.present
        }
        device.held = {key for key, raised in device.raised.items() if is_unknown(raised.condition)}
        self._update(name, device, now)
        for key, (severity, until_s) in list(device.acknowledged.items()):
            if raised := device.raised.get(key):
                del device.acknowledged[key]
                alarm = self.list.by_id[raised.id]
                if key in device.present and alarm.severity <= severity:
                    self._log_event(EventType.ACKNOWLEDGED, alarm, now, user="", carried_over=True)
            elif key not in device.present and not is_unknown(Condition(key[0])):
                device.acknowledged[key] = (severity, min(until_s, now.monotonic_s + CLEAR_AFTER_S))
                if now.monotonic_s >= until_s:  # it ended while nobody watched
                    del device.acknowledged[key]

    def raise_transient(self, name: str, condition: Condition, now: Instant) -> None:
        """Raises an alarm at once, for a condition that may have ended between two polls."""
        self._raise(name, self._devices[name], condition, now)

    def active(self, name: str) -> list[Condition]:
        """Oldest first."""
        return [raised.condition for raised in self._devices[name].raised.values()]

    def mark_first_cause(self, name: str, condition: Condition, now: Instant) -> None:
        device = self._devices[name]
        root = self._raise(name, device, condition, now)
        cause = self.list.by_id[root.id]
        consequences = [
            raised.id
            for raised in device.raised.values()
            if raised.raised_s >= root.raised_s - _GROUP_BEFORE_S
            and _follows(self.list.by_id[raised.id], cause)
        ]
        self._log_event(EventType.FIRST_CAUSE, cause, now, consequences=consequences)
        device.grouping = (cause, now.monotonic_s + _GROUP_AFTER_S)

    def acknowledge(self, shown: Iterable[Alarm], user: str, now: Instant) -> None:
        for seen in shown:
            alarm = self.list.by_id.get(seen.id)
            if alarm and not alarm.acknowledged and alarm.announcements == seen.announcements:
                self._log_event(EventType.ACKNOWLEDGED, alarm, now, user=user)

    def shelve(self, alarm: Alarm, minutes: int, note: str, user: str, now: Instant) -> None:
        self._shelved[alarm.id] = (now.monotonic_s + 60 * minutes, alarm.severity)
        until_ms = now.utc_ms + 60_000 * minutes
        self._log_event(EventType.SHELVED, alarm, now, user=user, note=note, until_ms=until_ms)

    def unshelve(self, number: int, now: Instant, **who: str) -> None:
        if self._shelved.pop(number, None):
            self._log_event(EventType.UNSHELVED, self.list.by_id[number], now, **who)

    def tick(self, now: Instant) -> None:
        for number, (until_s, _) in list(self._shelved.items()):
            if now.monotonic_s >= until_s:
                self.unshelve(number, now)
        for name, device in self._devices.items():
            if device.present or device.raised:
                self._update(name, device, now)

    def _update(self, name: str, device: _Device, now: Instant) -> None:
        now_s = now.monotonic_s
        for key, condition in device.present.items():
            lasted_s = now_s - device.present_since_s[key]
            if key in device.raised or lasted_s >= RAISE_AFTER_S.get(condition.code, 0):
                self._raise(name, device, condition, now)
        for key, raised in list(device.raised.items()):
            alarm = self.list.by_id[raised.id]
            if key in device.present or key in device.held:
                raised.gone_since_s = None
                if alarm.code is AlarmCode.BYPASS and now_s - raised.announced_s >= REMIND_EVERY_S:
                    raised.announced_s = now_s
                    minutes = round((now_s - raised.raised_s) / 60)
                    self._log_event(EventType.ALARM, alarm, now, reminder=minutes)
                continue
            if raised.gone_since_s is None:
                raised.gone_since_s = now_s
            # A change that has been undone must not be offered for undoing, even for a moment.
            if now_s - raised.gone_since_s >= CLEAR_AFTER_S or alarm.code is AlarmCode.NOT_RESTORED:
                del device.raised[key]
                self._log_event(EventType.ALARM_CLEARED, alarm, now)

    def _raise(self, name: str, device: _Device, condition: Condition, now: Instant) -> _Raised:
        now_s = now.monotonic_s
        raised = device.raised.get(condition.key)
        if raised is None:
            raised = _Raised(self._id_for(name, condition.key), condition, now_s, now_s)
            device.raised[condition.key] = raised
        else:
            raised.gone_since_s = None
            if condition.severity <= raised.condition.severity:
                if condition.needs and not raised.condition.needs:
                    raised.condition = replace(raised.condition, needs=condition.needs)
                return raised
            raised.condition = condition
        code, subject, side = condition.key
        alarm = Alarm(raised.id, name, code, condition.severity, now.utc_ms, subject, side)
        details = dict(condition.details)
        if device.grouping and now_s < device.grouping[1]:
            cause = device.grouping[0]
            if cause.id in self.list.by_id and _follows(alarm, cause):
                details["under"] = cause.id
        self._log_event(EventType.ALARM, alarm, now, **details)
        if raised.id in self._shelved and condition.severity > self._shelved[raised.id][1]:
            self.unshelve(raised.id, now)
        return raised

    def _id_for(self, name: str, key: Key) -> int:
        """An alarm that comes back takes its old row, unless that row is part of an incident."""
        for alarm in self.list.by_id.values():
            in_incident = (alarm.first_cause or alarm.under) and not alarm.shelf
            if (alarm.device, alarm.key) == (name, key) and not in_incident:
                return alarm.id
        self._last_id += 1
        return self._last_id

    def _log_event(self, kind: EventType, alarm: Alarm, now: Instant, /, **more: Any) -> None:
        details = {"alarm": alarm.id, "code": alarm.code, "severity": alarm.severity.name.lower()}
        details |= {"subject": alarm.subject} if alarm.subject else {}
        details |= {"side": alarm.side} if alarm.side else {}
        event = Event(now.utc_ms, alarm.device, kind, details | more)
        self.list.apply(event)
        self._emit(event)


def _follows(alarm: Alarm, cause: Alarm) -> bool:
    if alarm.id == cause.id or alarm.first_cause or alarm.under or alarm.code not in CONSEQUENCES:
        return False
    # An alarm on the other transmitter is a fault of its own.
    return alarm.code is not AlarmCode.MONITOR_ALARM or alarm.side == cause.side
