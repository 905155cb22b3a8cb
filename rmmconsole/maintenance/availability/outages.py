"""Finds the outages, failures and possible failures in a timeline."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate

from drivers.equipment_journal import Cause
from rmmconsole.maintenance.availability.event_intervals import (
    BRIEF_ALARM_MS,
    EVENT_DELAY_MS,
    EventIntervals,
)
from rmmconsole.maintenance.availability.timeline import (
    DOWN,
    PlannedWork,
    TimeCategory,
    TimelineSegment,
)
from rmmconsole.navaid.events import Event, EventType

# The console's own rule: a restart that fails again at once is no new outage or failure.
RECOVERED_AFTER_MS = 60_000


@dataclass(frozen=True)
class OutageEpisode:
    """An outage, or the time from a failure to its repair."""

    start_ms: int
    end_ms: int
    seen_start: bool
    seen_end: bool
    cause: Event | None = None

    @property
    def is_timed(self) -> bool:
        """Whether both ends were recorded. The bare instant of a changeover is not timed."""
        return self.seen_start and self.seen_end and self.end_ms - self.start_ms > 1


def outages_in(segments: Sequence[TimelineSegment]) -> list[OutageEpisode]:
    return list(
        _episodes(segments, lambda segment: segment.category is TimeCategory.OUTAGE, BRIEF_ALARM_MS)
    )


def monitor_actions(events: EventIntervals, work: PlannedWork) -> tuple[list[Event], list[Event]]:
    """The changeovers and shutdowns that count, and those that planned work provoked."""
    counted: list[Event] = []
    provoked: list[Event] = []
    for event in events.automatic_actions():
        at_ms, by_monitor = event.happened_ms, event.details["cause"] != Cause.NONE.word
        # Contacts give no cause. In local control, that is somebody at the panel.
        if by_monitor or not work.is_attended(at_ms):
            (provoked if work.excuses(at_ms, by_monitor=by_monitor) else counted).append(event)
    return counted, provoked


def failures_in(
    segments: Sequence[TimelineSegment], actions: Sequence[Event]
) -> list[OutageEpisode]:
    """Each automatic action and each start of a fault is a new failure, even during others.

    It joins the last failure only if the equipment has not been on air for a minute since that
    began. An action proves that it was on air, so before one a gap in the log counts as on air.
    """
    on_air = _Stopwatch(segments, lambda segment: bool(segment.on_air))
    not_off_air = _Stopwatch(segments, lambda segment: segment.on_air is not False)
    onsets = [_action_episode(event, segments) for event in actions]
    for fault in sorted({fault for segment in segments for fault in segment.faults}):
        onsets += _episodes(segments, partial(_has, fault), BRIEF_ALARM_MS if fault == DOWN else 0)
    failures: list[OutageEpisode] = []
    for onset in sorted(onsets, key=lambda each: (each.start_ms, each.end_ms)):
        watch = not_off_air if onset.cause else on_air
        previous_ms = failures[-1].start_ms if failures else None
        if previous_ms is None or watch.between(previous_ms, onset.start_ms) >= RECOVERED_AFTER_MS:
            failures.append(onset)
            continue
        last = failures[-1]
        latest = max(last, onset, key=lambda each: each.end_ms)
        cause = last.cause or onset.cause
        failures[-1] = replace(last, end_ms=latest.end_ms, seen_end=latest.seen_end, cause=cause)
    return failures


def possible_failures_in(
    segments: Sequence[TimelineSegment], events: EventIntervals, failures: Sequence[OutageEpisode]
) -> list[int]:
    """The times when events were missed or lost, or the transmitter changed with no event."""
    times_ms = [event.utc_ms for event in events.all_of(EventType.EVENTS_MISSED)]
    times_ms += [e.utc_ms for e in events.all_of(EventType.RECORDS_LOST) if e.details["events"]]
    explained = [event.happened_ms for event in events.all_of(EventType.CHANGEOVER)]
    explained = sorted(explained + [each.start_ms for each in failures])
    last: TimelineSegment | None = None
    for segment in segments:
        if segment.on_air is False:
            last = None
        elif segment.on_air and segment.transmitter:
            if last and last.transmitter != segment.transmitter and not segment.excused:
                first = bisect_left(explained, last.end_ms - EVENT_DELAY_MS)
                if first == bisect_right(explained, segment.start_ms + EVENT_DELAY_MS):
                    times_ms.append(segment.start_ms)
            last = segment
    return sorted(times_ms)


def _has(fault: str, segment: TimelineSegment) -> bool:
    return fault in segment.faults


def _action_episode(event: Event, segments: Sequence[TimelineSegment]) -> OutageEpisode:
    at_ms = event.happened_ms
    place = bisect_right(segments, at_ms, key=lambda segment: segment.end_ms)
    seen = place < len(segments) and segments[place].on_air is not None
    return OutageEpisode(at_ms, at_ms + 1, True, seen, event)


def _episodes(
    segments: Sequence[TimelineSegment], is_bad: Callable[[TimelineSegment], bool], brief_ms: int
) -> Iterator[OutageEpisode]:
    """Groups bad segments into episodes. Time on air ends an episode; a gap in the log does not. An
    episode that stays on air and is bad for at most `brief_ms` in all is left out."""
    current: OutageEpisode | None = None
    good_ms, bad_ms, was_recorded = 0, 0, False
    for segment in segments:
        length_ms = segment.end_ms - segment.start_ms
        if is_bad(segment) and (current or not segment.excused):
            current = current or OutageEpisode(segment.start_ms, 0, was_recorded, False)
            current, good_ms = replace(current, end_ms=segment.end_ms, seen_end=False), 0
            bad_ms += length_ms + (0 if segment.on_air else brief_ms)
        elif current:
            if segment.start_ms == current.end_ms and segment.on_air is not None:
                current = replace(current, seen_end=True)
            good_ms += length_ms * bool(segment.on_air)
            if good_ms >= RECOVERED_AFTER_MS:
                if bad_ms > brief_ms:
                    yield current
                current, bad_ms = None, 0
        was_recorded = segment.on_air is not None
    if current and bad_ms > brief_ms:
        yield current


class _Stopwatch:
    """Measures time, leaving out the segments for which `runs` is false."""

    def __init__(
        self, segments: Sequence[TimelineSegment], runs: Callable[[TimelineSegment], bool]
    ) -> None:
        self._stops = [segment for segment in segments if not runs(segment)]
        self._stopped_ms = [0, *accumulate(each.end_ms - each.start_ms for each in self._stops)]

    def between(self, start_ms: int, end_ms: int) -> int:
        return self._reading(end_ms) - self._reading(start_ms)

    def _reading(self, utc_ms: int) -> int:
        place = bisect_right(self._stops, utc_ms, key=lambda segment: segment.end_ms)
        until_ms = min(utc_ms, self._stops[place].start_ms) if place < len(self._stops) else utc_ms
        return until_ms - self._stopped_ms[place]
