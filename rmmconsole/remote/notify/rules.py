"""Decides what one recipient is told, and when. It does no I/O.

The rules follow the alarm list and not the log. History is therefore never sent, and a log that
cannot be written holds nothing back.

Each alarm opens a case. A case is reported once, and again if it gets worse. It closes when the
alarm has stayed away for a while, and that while grows if the alarm keeps coming back. A
chattering alarm thus stays reported as present: only good news is held back.
"""

from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from rmmconsole.interfaces.source import LinkState, Snapshot
from rmmconsole.navaid.alarms.alarm_list import Alarm
from rmmconsole.navaid.alarms.conditions import AlarmCode
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.navaid.limits import Verdict
from rmmconsole.station.model import Station
from rmmconsole.station.recipient import Recipient

GATHER_S = 3.0  # for a cause's consequences to arrive
CLEAR_AFTER_S = (3.0, 300.0, 1800.0)  # the first, the second and each later time
FORGET_AFTER_S = 7200.0
# After a restart, an alarm that is still there is back within a poll and this long.
SETTLE_S = 10.0
# After so many messages in so short a time, the next ones are spaced out.
BURST, BURST_S, SPACING_S = 10, 600.0, 120.0
# These report a moment. Their leaving the alarm list is no news.
MOMENTARY = (
    *(AlarmCode.CHANGEOVER, AlarmCode.SLOW_CHANGEOVER, AlarmCode.CONTROLLER_RESTARTED),
    *(AlarmCode.EVENTS_MISSED, AlarmCode.COMMAND_UNKNOWN),
)


@dataclass
class Case:
    alarm: Alarm  # as it was last seen active
    since_s: float  # the wait for an acknowledgement counts from here
    reported: Verdict = Verdict.NORMAL  # the worst that the recipient has been told
    is_active: bool = True
    is_acknowledged: bool = False
    is_shelved: bool = False
    is_inherited: bool = False  # from before a restart, and not seen active since
    consequences: list[str] = field(default_factory=list)  # a cause lasts as long as they do
    gone_s: float | None = None
    returns: int = 0


@dataclass
class Cases:
    """What the rules keep over a restart."""

    open: dict[str, Case] = field(default_factory=dict)
    closed: dict[str, tuple[int, float]] = field(default_factory=dict)  # how often, and when last


@dataclass(frozen=True)
class News:
    raised: list[Case]
    cleared: list[Case]
    standing: list[Case]  # reported earlier, and still open


def key_of(alarm: Alarm) -> str:
    return repr((alarm.device, str(alarm.code), alarm.subject, alarm.side))


class Rules:
    """Make a new one for each run of the engine."""

    def __init__(self, station: Station, recipient: Recipient, cases: Cases, now_s: float) -> None:
        self._station = station
        self._recipient = recipient
        self._cases = cases
        self._severity = Verdict[recipient.entry.severity.name]
        self._wait_s = 60 * recipient.entry.wait_minutes
        self._started_s = now_s
        self._known_since_s: dict[str, float] = {}  # by device
        self._listed: set[str] = set()
        self._sent_s: deque[float] = deque(maxlen=BURST)
        cases.open = {key: case for key, case in cases.open.items() if self._wants(case.alarm)}
        for case in cases.open.values():
            case.is_inherited, case.gone_s, case.since_s = True, None, min(case.since_s, now_s)

    def step(self, snapshot: Snapshot, now_s: float) -> News | None:
        """Call it several times a second. The recipient counts as told what it returns."""
        # An active alarm stands for its key, or else the latest.
        in_order = sorted(snapshot.alarms, key=lambda alarm: (alarm.active, alarm.id))
        listed = {key_of(alarm): alarm for alarm in in_order}
        self._note_known_devices(snapshot, now_s)
        for key, alarm in listed.items():
            if alarm.active and self._wants(alarm):
                self._observe(key, alarm, listed, now_s)
        for key, case in self._cases.open.items():
            self._follow(key, case, listed, now_s)
        self._listed = set(listed)
        return self._news(now_s)

    def _wants(self, alarm: Alarm) -> bool:
        if alarm.code is AlarmCode.CALL_OUT and alarm.subject == self._recipient.label:
            return False
        is_watched = not alarm.device or alarm.device in self._station.devices
        is_covered = is_watched and self._recipient.covers(alarm.device)
        return is_covered and alarm.severity >= self._severity

    def _note_known_devices(self, snapshot: Snapshot, now_s: float) -> None:
        unread = {a.device for a in snapshot.alarms if a.active and a.code is AlarmCode.NO_READING}
        known = [""] + [
            name
            for name, view in snapshot.devices.items()
            if view.line is LinkState.UP and view.state is not LampState.NO_DATA
            if name not in unread
        ]
        self._known_since_s = {name: self._known_since_s.get(name, now_s) for name in known}

    def _observe(self, key: str, alarm: Alarm, listed: Mapping[str, Alarm], now_s: float) -> None:
        case = self._cases.open.setdefault(key, Case(alarm, now_s))
        is_worse = alarm.severity > case.alarm.severity
        if is_worse or (case.is_acknowledged and not alarm.acknowledged):
            case.since_s = now_s
        case.returns += not case.is_active
        if is_worse or alarm.severity == case.alarm.severity:
            case.alarm = alarm
        case.is_active, case.is_inherited = True, False
        if alarm.first_cause:
            case.consequences = [k for k, each in listed.items() if each.under == alarm.id]

    def _follow(self, key: str, case: Case, listed: Mapping[str, Alarm], now_s: float) -> None:
        if alarm := listed.get(key):
            case.is_acknowledged, case.is_shelved = alarm.acknowledged, alarm.shelf is not None
        elif key in self._listed:  # an alarm leaves the list when it is acknowledged
            case.is_acknowledged = True
        is_unknown = case.is_inherited and not self._is_settled(case.alarm, now_s)
        if alarm and alarm.active:
            case.is_active = True
        elif not is_unknown:
            case.is_active = False
        lasts = any(k in listed and listed[k].active for k in case.consequences)
        if case.is_active or lasts or is_unknown:
            case.gone_s = None
        elif case.gone_s is None:
            case.gone_s = now_s

    def _is_settled(self, alarm: Alarm, now_s: float) -> bool:
        """Whether the device has been read for so long that the alarm would have come back."""
        device = self._station.devices.get(alarm.device)
        poll_s = max(map(device.lifetime_s, device.profile.polls)) if device else 0
        return now_s - self._known_since_s.get(alarm.device, now_s) >= poll_s + SETTLE_S

    def _is_untold(self, case: Case) -> bool:
        is_dealt_with = case.is_shelved or (self._wait_s > 0 and case.is_acknowledged)
        return case.alarm.severity > case.reported and not is_dealt_with

    def _is_over(self, key: str, case: Case, now_s: float, margin_s: float = 0) -> bool:
        times = min(self._cases.closed.get(key, (0, 0))[0], len(CLEAR_AFTER_S) - 1)
        return case.gone_s is not None and now_s - case.gone_s >= CLEAR_AFTER_S[times] - margin_s

    def _news(self, now_s: float) -> News | None:
        cases = self._cases
        cases.closed = {k: v for k, v in cases.closed.items() if now_s - v[1] < FORGET_AFTER_S}
        untold = {key: case for key, case in cases.open.items() if self._is_untold(case)}
        # A warning that follows from a cause goes with the next message, and is none by itself.
        urgent = {
            key: case
            for key, case in untold.items()
            if case.alarm.under is None or case.alarm.severity is Verdict.ALARM
        }
        over = [k for k, c in cases.open.items() if k not in urgent and self._is_over(k, c, now_s)]
        for key in over:
            if not cases.open[key].reported or cases.open[key].alarm.code in MOMENTARY:
                untold.pop(key, None)
                self._close([key], now_s)
        is_due = any(key in cases.open for key in over) or any(
            now_s - case.since_s >= max(GATHER_S, self._wait_s) for case in urgent.values()
        )
        if not is_due or self._must_pause(now_s):
            return None
        self._sent_s.append(now_s)
        raised = {k: c for k, c in untold.items() if now_s - c.since_s >= self._wait_s - GATHER_S}
        causes = {case.alarm.under for case in raised.values()}
        raised |= {k: c for k, c in cases.open.items() if c.alarm.id in causes and c.consequences}
        cleared = self._close(
            [
                key
                for key, case in cases.open.items()
                if case.reported and key not in untold and key not in raised
                if self._is_over(key, case, now_s, GATHER_S)
            ],
            now_s,
        )
        standing = [case for key, case in cases.open.items() if case.reported and key not in raised]
        for case in raised.values():
            case.reported = case.alarm.severity
        return News(list(raised.values()), _lasting(cleared), _lasting(standing))

    def _must_pause(self, now_s: float) -> bool:
        sent_s = self._sent_s
        is_burst = len(sent_s) == BURST and now_s - sent_s[0] < BURST_S
        # Just after a start, the alarm list has yet to say what is acknowledged.
        is_starting = now_s - self._started_s < GATHER_S
        return is_starting or (is_burst and now_s - sent_s[-1] < SPACING_S)

    def _close(self, keys: Iterable[str], now_s: float) -> list[Case]:
        closed = {key: self._cases.open.pop(key) for key in keys}
        for key, case in closed.items():
            if case.reported:
                self._cases.closed[key] = (self._cases.closed.get(key, (0, 0))[0] + 1, now_s)
        return list(closed.values())


def _lasting(cases: Iterable[Case]) -> list[Case]:
    return [case for case in cases if case.alarm.code not in MOMENTARY]
