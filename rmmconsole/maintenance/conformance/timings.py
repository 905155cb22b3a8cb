"""Measures, from the log, how long real changeovers and alarm delays took."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from rmmconsole.history.storage.database import HOUR_MS, open_for_reading
from rmmconsole.history.storage.events import EventQuery, find_events
from rmmconsole.history.storage.state_spans import StateSpan, read_states
from rmmconsole.maintenance.availability.event_intervals import (
    ACTIONS,
    BRIEF_ALARM_MS,
    EVENT_DELAY_MS,
    EventIntervals,
    Intervals,
)
from rmmconsole.navaid.alarms.conditions import AlarmCode
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.navaid.changeover_timing import Timing
from rmmconsole.navaid.check_grades import Grade
from rmmconsole.navaid.events import EventType
from rmmconsole.navaid.standards import MAX_ALARM_DELAY_S
from rmmconsole.station.model import Device

_LIMIT_MS = 1000 * MAX_ALARM_DELAY_S
_MAX_EVENTS = 2000
# During these alarms the equipment is not meant to act, or its monitors may not have voted to.
_INHIBITING = (
    *(AlarmCode.BYPASS, AlarmCode.MONITORS_DISAGREE, AlarmCode.DEGRADED),
    *(AlarmCode.TEST_GENERATOR, AlarmCode.TEST_INTERROGATOR),
)


@dataclass(frozen=True)
class MeasuredTime:
    utc_ms: int
    value: float
    grade: Grade
    subject: str | int  # an alarm's cause, or the transmitter that went on air


def changeover_times(events: EventIntervals) -> Iterator[MeasuredTime]:
    """The outages in milliseconds. One that the polls could not time is left out."""
    for event in events.all_of(EventType.CHANGEOVER):
        at_ms, details = event.happened_ms, event.details
        if details["timing"] == Timing.WITHIN:
            yield MeasuredTime(at_ms, details["outage_max_ms"], Grade.PASS, details["to"])
        elif details["timing"] == Timing.TOO_SLOW:
            yield MeasuredTime(at_ms, details["outage_min_ms"], Grade.FAIL, details["to"])


def alarm_delays(
    log: Path, device: Device, events: EventIntervals, since_ms: int
) -> Iterator[MeasuredTime]:
    """In seconds, from a monitor's alarm until the transmitter left the air."""
    spans = defaultdict(list)
    for alarm in events.alarms:
        if alarm.code == AlarmCode.MONITOR_ALARM and alarm.start_ms >= since_ms:
            spans[alarm.subject].append(alarm.span)
    inhibited = events.alarmed(_INHIBITING)
    for cause, each in spans.items():
        edges = Intervals(each).edges
        for start_ms, end_ms in zip(edges[::2], edges[1::2], strict=True):
            span = start_ms, min(end_ms, start_ms + HOUR_MS)
            if timed := _delay(log, device, events, inhibited, cause, span):
                yield timed


def _delay(
    log: Path,
    device: Device,
    events: EventIntervals,
    inhibited: Intervals,
    cause: str,
    span: tuple[int, int],
) -> MeasuredTime | None:
    start_ms, end_ms = span
    actions = events.between(start_ms, end_ms + EVENT_DELAY_MS, *ACTIONS)
    has_acted = any(event.details["cause"] == cause for event in actions)
    primary = device.kind.primary_causes is None or cause in device.kind.primary_causes
    if not has_acted and (not primary or end_ms - start_ms <= BRIEF_ALARM_MS):
        return None
    late_ms = round(1000 * device.lifetime_s(device.first_poll))
    with open_for_reading(log) as db:
        states = read_states(db, device.name, start_ms - late_ms, end_ms)
    side = next(each.on_air for each in states if each.end_ms > start_ms)
    after = (each for each in states if each.end_ms > start_ms)
    stop = next((each for each in after if not _is_waiting(each, side)), None)
    until_ms = min([stop.start_ms if stop else end_ms, *(event.happened_ms for event in actions)])
    if not side or until_ms < start_ms - late_ms or inhibited.covers(start_ms, until_ms):
        return None
    waited_ms = max(0, until_ms - start_ms)
    if waited_ms - late_ms > _LIMIT_MS:
        waited_ms = _longest_steady_ms(log, device, cause, start_ms, until_ms)
        if waited_ms - late_ms <= _LIMIT_MS:
            return None
        return MeasuredTime(start_ms, round(waited_ms / 1000, 1), Grade.FAIL, cause)
    was_watched = all(each.on_air is not None for each in states if each.start_ms <= until_ms)
    acted_then = any(abs(event.happened_ms - until_ms) <= EVENT_DELAY_MS for event in actions)
    if has_acted and was_watched and acted_then and waited_ms + late_ms <= _LIMIT_MS:
        return MeasuredTime(start_ms, round(waited_ms / 1000, 1), Grade.PASS, cause)
    return None


def _is_waiting(span: StateSpan, side: int | None) -> bool:
    return span.on_air == side and not span.bypass and span.state is not LampState.NORMAL


def _longest_steady_ms(log: Path, device: Device, cause: str, start_ms: int, end_ms: int) -> int:
    """The longest time without a change of a monitor's flag, which starts the delay anew."""
    query = EventQuery(start_ms=start_ms, end_ms=end_ms, newest_first=False, most=_MAX_EVENTS)
    with open_for_reading(log) as db:
        events = [logged.event for logged in find_events(db, query)]
    changes_ms = [
        event.utc_ms
        for event in events
        if (event.device, event.type) == (device.name, EventType.STATE)
        and event.details["point"].endswith(f".alarm.{cause}")
    ]
    last_ms = events[-1].utc_ms if len(events) == _MAX_EVENTS else end_ms
    return max(b - a for a, b in pairwise([start_ms, *changes_ms, last_ms]))
