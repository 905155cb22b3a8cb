"""Tracks the state of one device: takes polls and the time, and gives a view and events."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import cast

from drivers.errors import LineError, LineFault
from drivers.link import PollResult
from drivers.profile import Encoding, Poll, Raw
from rmmconsole.engine.changeover_detector import ChangeoverDetector
from rmmconsole.engine.event_gate import Log
from rmmconsole.interfaces.source import DeviceView, LinkState
from rmmconsole.navaid.alarms.annunciator import Annunciator
from rmmconsole.navaid.alarms.assessment import Assessment
from rmmconsole.navaid.alarms.conditions import LONGEST_TRANSFER_S, AlarmCode, Condition
from rmmconsole.navaid.alarms.lamp_state import lamp
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.navaid.limits import Limits, Verdict, normal_range
from rmmconsole.navaid.point_limits import limits_in_force
from rmmconsole.navaid.point_names import TICKING_POINTS, known_spelling
from rmmconsole.navaid.readings import NEVER_READ, Quality, Reading, Readings
from rmmconsole.station.model import Device
from rmmconsole.support.clock import Instant

_SETTING_PREFIXES = ("limit.", "nominal.", "alarm_delay")
_COUNTERS = {"event_count", "reset_count"}
_NOT_STATES = TICKING_POINTS | _COUNTERS | {"ident_keying", "refusal", "outage_ms"}

Publish = Callable[["DeviceTracker", Sequence[Poll]], None]


def _is_state(device: Device, name: str) -> bool:
    """Whether each change of the point is an event, rather than just another reading."""
    point = device.profile.points[name]
    switch_like = (
        point.poll is Poll.STATUS and not point.unit and point.encoding is Encoding.INTEGER
    )
    is_logged = switch_like or point.enum or point.map or name == "on_air"
    return bool(is_logged) and name not in _NOT_STATES and known_spelling(name) not in _NOT_STATES


class DeviceTracker:
    def __init__(
        self,
        device: Device,
        log: Log,
        alarms: Annunciator,
        emit: Callable[[Event], object],
        publish: Publish,
    ) -> None:
        self.device = device
        self.changeovers = ChangeoverDetector(device, alarms, emit)
        self.view = DeviceView(Readings(dict.fromkeys(device.profile.points, NEVER_READ)))
        self.polls_taken = dict.fromkeys(device.profile.polls, 0)
        self.valid_until_s = math.inf
        self.outstanding: list[Condition] = []
        self._log = log
        self._alarms = alarms
        self._emit = emit
        self._publish = publish
        self._readings = self.view.readings
        self._line = LinkState.CONNECTING
        self._error: LineError | None = None
        self._first_asked_s: float | None = None
        self._expires_s: dict[Poll, float] = {}
        self._heartbeat: tuple[Raw | None, float] | None = None  # its value, and since when
        self._beating = "heartbeat" not in device.profile.points
        self._limits: Mapping[str, Limits] = {}
        self._normal_ranges: dict[str, tuple[float, float]] = {}
        self._limit_verdicts: dict[str, Verdict] = {}
        self._verdicts: dict[str, Verdict] = {}  # also of the alarm points
        self._conditions: list[Condition] = []
        self._lacking: frozenset[str] = frozenset()
        self._transfer_since_s: float | None = None
        self._is_transfer_overdue = False
        points = device.profile.points
        self._converters = {name: point.converter() for name, point in points.items()}
        self._settings = [name for name in points if name.startswith(_SETTING_PREFIXES)]
        self._states = {
            poll: [n for n in names if n in self._settings or _is_state(device, n)]
            for poll, names in device.profile.polls.items()
        }
        self._last_known: dict[str, Raw] = {}
        self._status = self.view.status

    @property
    def is_settled(self) -> bool:
        """Whether every poll has been read once, or the link is lost."""
        return self._line is LinkState.LOST or all(self.polls_taken.values())

    def take(
        self, poll: Poll, raws: Mapping[str, Raw | None], asked_s: float, now: Instant
    ) -> bool:
        """Returns False if the poll is rejected. Call `annunciate` once the journal is read."""
        self._first_asked_s = self._first_asked_s or asked_s
        if self.device.profile.is_other_device(raws):
            self._reject(LineFault.WRONG_DEVICE, now)
            return False
        if "heartbeat" in raws:
            self._check_heartbeat(raws["heartbeat"], now)
        is_first = poll is self.device.first_poll
        if not self._beating or not (is_first or self._line is LinkState.UP):
            return False
        before = self._readings.value_of
        self._readings = self._readings.with_poll(raws, self._converters, now.utc_ms)
        changed = poll not in self._expires_s or any(
            self._readings.value_of[name] != before[name] and name not in TICKING_POINTS
            for name in raws
        )
        self._expires_s[poll] = now.monotonic_s + self.device.lifetime_s(poll)
        self.polls_taken[poll] += 1
        if isinstance(raws, PollResult) and raws.lacking != self._lacking:
            self._lacking, changed = raws.lacking, True
        self._log.add_readings(self.device.name, poll, now.utc_ms, raws)
        if is_first:
            if self._line is LinkState.LOST:
                self._log_event(EventType.LINK_RESTORED, now)
            self._line, self._error = LinkState.UP, None
        changed |= self._time_transfer(now)
        if changed:
            self._log_changes(poll, now)
            self._assess()
        self._update_view([poll], changed or poll is Poll.MEASUREMENT, now)
        if "on_air" in raws or "event_count" in raws:
            self.changeovers.observe(self._readings, asked_s, now)
        return True

    def fail(self, error: LineError, asked_s: float, now: Instant) -> None:
        self._first_asked_s = self._first_asked_s or asked_s
        self._error = error
        if self._line is not LinkState.UP:
            self._heartbeat = None
        if self._line is LinkState.LOST and error.fault is not self.view.fault:
            self._update_view([], True, now)
        self.expire(now)

    def expire(self, now: Instant) -> None:
        """Runs on the engine's own tick too, so that a worker that hangs hides nothing."""
        now_s, first = now.monotonic_s, self.device.first_poll
        if self._line is LinkState.CONNECTING and self._first_asked_s is not None:
            if self._error and now_s - self._first_asked_s > self.device.lifetime_s(first):
                self._mark_lost(now)
        elif now_s > self._expires_s.get(first, math.inf):
            self._mark_lost(now)
        elif now_s > self.valid_until_s:
            self._expire_polls(
                [poll for poll, at_s in self._expires_s.items() if now_s > at_s], now
            )

    def set_outstanding(self, conditions: list[Condition], now: Instant) -> None:
        """What this console has left undone: a closed relay, or a test's change."""
        if conditions != self.outstanding:
            self.outstanding = conditions
            self._update_view([], True, now)
            for condition in conditions:  # these are certain, so they wait for no delay
                self._alarms.raise_transient(self.device.name, condition, now)
            self.annunciate(now)

    def annunciate(self, now: Instant) -> None:
        conditions, up = self._conditions + self.outstanding, self._line is LinkState.UP
        rules = self.device.rules

        def unknown(condition: Condition) -> bool:
            if condition.code is AlarmCode.NOT_RESTORED:
                return False
            return not up or any(
                rules.is_unknown(point, self._readings) for point in condition.needs
            )

        self._alarms.observe(self.device.name, conditions, now, unknown)

    def _time_transfer(self, now: Instant) -> bool:
        """Gives whether a transfer has just become overdue, or has ended."""
        transferring = self._readings.flag("transferring")
        if transferring is False:
            self._transfer_since_s = None
        elif transferring and self._transfer_since_s is None:
            self._transfer_since_s = now.monotonic_s
        since_s, was_overdue = self._transfer_since_s, self._is_transfer_overdue
        lasted_s = 0 if since_s is None else now.monotonic_s - since_s
        self._is_transfer_overdue = lasted_s > LONGEST_TRANSFER_S
        return self._is_transfer_overdue != was_overdue

    def _check_heartbeat(self, heartbeat: Raw | None, now: Instant) -> None:
        """Polls are rejected until the heartbeat has been seen to change, and once it stops."""
        if self._heartbeat is None or heartbeat not in (None, self._heartbeat[0]):
            self._beating |= self._heartbeat is not None and self._heartbeat[0] is not None
            self._heartbeat = (heartbeat, now.monotonic_s)
        elif now.monotonic_s - self._heartbeat[1] > self.device.profile.heartbeat_timeout_s:
            self._reject(LineFault.FROZEN, now)

    def _reject(self, fault: LineFault, now: Instant) -> None:
        """The device answers, but its readings cannot be trusted."""
        self._error = LineError(fault)
        if self._line is not LinkState.LOST:
            self._mark_lost(now)
        elif self.view.fault is not fault:
            self._update_view([], True, now)

    def _mark_lost(self, now: Instant) -> None:
        error = self._error = self._error or LineError(LineFault.OVERDUE)
        self._line, self._transfer_since_s = LinkState.LOST, None
        self._beating = "heartbeat" not in self.device.profile.points
        if error.fault is not LineFault.FROZEN:
            self._heartbeat = None
        details = {"fault": error.fault, "detail": error.detail}
        self._log_event(EventType.LINK_LOST, now, **details)
        self._conditions = [Condition(AlarmCode.LINK_LOST, Verdict.ALARM, details=details)]
        self._expire_polls(list(self._expires_s), now)

    def _expire_polls(self, polls: list[Poll], now: Instant) -> None:
        for poll in polls:
            del self._expires_s[poll]
            self._readings = self._readings.stale(self.device.profile.polls[poll])
            self._log.add_readings(self.device.name, poll, now.utc_ms, None)
        if self._line is LinkState.UP:
            self._assess()
        else:
            self._verdicts = self._limit_verdicts = {}
        self._update_view(polls, True, now)
        self.annunciate(now)

    def _log_changes(self, poll: Poll, now: Instant) -> None:
        settings_changed = self.polls_taken[poll] == 1
        for name in self._states[poll]:
            value, old = self._readings.value_of[name], self._last_known.get(name)
            if value is None or value == old:
                continue
            self._last_known[name] = value
            settings_changed |= name in self._settings
            if old is not None:
                self._log_event(EventType.STATE, now, point=name, old=old, new=value)
        if settings_changed:
            known = {n: Reading(v, now.utc_ms, Quality.GOOD) for n, v in self._last_known.items()}
            limits = limits_in_force(self.device.profile, self.device.installation, Readings(known))
            if limits != self._limits:
                self._limits = limits
                self._normal_ranges = {
                    point: normal_range(each)
                    for point, each in limits.items()
                    if self.device.profile.points[point].encoding is not Encoding.TEXT
                }
                self._log.add_limits(self.device.name, now.utc_ms, limits)

    def _assess(self) -> None:
        numbers = cast("dict[str, float | None]", self._readings.value_of)
        previous, normal = self._limit_verdicts, Verdict.NORMAL
        self._limit_verdicts = verdicts = dict.fromkeys(self._normal_ranges, normal)
        for point, (low, high) in self._normal_ranges.items():
            if (value := numbers[point]) is None:
                del verdicts[point]
            elif not low <= value <= high:
                verdicts[point] = self._limits[point].judge(value, previous.get(point, normal))
        rules, readings = self.device.rules, self._readings
        self._verdicts = verdicts | {
            point: max(verdict, verdicts.get(point, verdict))
            for point, verdict in rules.judge_alarm_points(readings).items()
        }
        assessment = Assessment(rules, readings, verdicts, self._is_transfer_overdue, self._lacking)
        self._conditions = assessment.conditions()

    def _update_view(self, polls: Sequence[Poll], changed: bool, now: Instant) -> None:
        state = self.view.state
        if changed:
            conditions = self._conditions + self.outstanding if self._line is LinkState.UP else []
            state = lamp(self.device.kind, self._readings, conditions)
        fault = self._error.fault if self._error and self._line is LinkState.LOST else None
        self.valid_until_s = min(self._expires_s.values(), default=math.inf)
        self.view = DeviceView(
            self._readings,
            self._line,
            fault,
            state,
            self._limits,
            self._verdicts,
            self.view.revision + changed,
        )
        if changed and (status := self.view.status) != self._status:
            self._status = status
            self._log.add_status(self.device.name, now.utc_ms, status)
        self._publish(self, polls)

    def _log_event(self, kind: EventType, now: Instant, /, **details: object) -> None:
        self._emit(Event(now.utc_ms, self.device.name, kind, details))
