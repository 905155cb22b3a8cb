"""The control and changeover unit: clause 8 of MH/T 4006.2 and of MH/T 4006.3.

Its inputs are the monitors' findings and the time. It has four modes:

    from          when                                        to
    ON_AIR        voted alarm outlasts the delay, on main     TRANSFER
    ON_AIR        ... on the standby, or with no standby      SHUT_DOWN (DME secondary: stays)
    ON_AIR        changeover command                          TRANSFER
    TRANSFER      the outage is over                          ON_AIR, on the other transmitter
    SHUT_DOWN     restart timer, `on`, `reset`, supply back   ON_AIR, on the main
    any           `off`                                       SWITCHED_OFF
    SWITCHED_OFF  `on`                                        ON_AIR, on the main
"""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from enum import Enum, auto

from drivers.equipment_journal import Cause, JournalEntry, JournalEventType, RefusalCode
from drivers.profile import Kind

RESTART_WAITS_S = (50.0, 300.0)
DME_PRIMARY = frozenset({Cause.DELAY, Cause.SPACING, Cause.MONITOR})
_JOURNAL_LENGTH = 16

Findings = tuple[frozenset[Cause], frozenset[Cause]]


class ControlMode(Enum):
    ON_AIR = auto()
    TRANSFER = auto()
    SHUT_DOWN = auto()
    SWITCHED_OFF = auto()


@dataclass
class Switches:
    main: int = 1
    hot_standby: bool = True
    local: bool = False
    vote_or: bool = False
    watch_standby: bool = False
    rotation_stopped: bool = False
    bypassed: set[int] = field(default_factory=set)
    alarm_delay_s: float = 3.0
    on_test: int = 0  # the monitor that is on the test generator, and so has no vote


@dataclass(frozen=True)
class _Transfer:
    target: int
    cause: Cause
    began_s: float
    until_s: float


class ControlUnit:
    def __init__(self, kind: Kind, switches: Switches, outage_s: Callable[[bool], float]) -> None:
        """`outage_s` says how long a transfer takes, given whether the standby is hot."""
        self.switches = switches
        self.mode = ControlMode.ON_AIR
        self.on_air = switches.main
        self.faulty: set[int] = set()
        self.memory: set[Cause] = set()
        self.declared: set[Cause] = set()
        self.degraded = False
        self.supplied = True
        self.restart_at_s = math.inf
        self.outage_ms = 0
        self.reset_count = 0
        self.event_count = 0
        self._kind = kind
        self._outage_s = outage_s
        self._now_s = 0.0
        self._restarts = 0
        self._resume = True  # whether to radiate again when the supply comes back
        self._failed_monitors: set[int] = set()
        self._seen_since: dict[Cause, float] = {}
        self._voted_since: dict[Cause, float] = {}
        self._transfer = _Transfer(0, Cause.NONE, 0.0, 0.0)
        self._journal: deque[tuple[float, JournalEntry]] = deque(maxlen=_JOURNAL_LENGTH)

    @property
    def locked_out(self) -> bool:
        return (
            self.mode is ControlMode.SHUT_DOWN and self.supplied and self.restart_at_s == math.inf
        )

    @property
    def on_load(self) -> int:
        """The transmitter that runs into the dummy load, or 0."""
        other = 3 - self.on_air
        hot = self.mode is ControlMode.ON_AIR and self.switches.hot_standby
        return other if hot and other not in self.faulty else 0

    @property
    def running(self) -> set[int]:
        starting = self._transfer.target if self.mode is ControlMode.TRANSFER else 0
        return {self.on_air, self.on_load, starting} - {0}

    @property
    def monitor2_on_load(self) -> bool:
        """Monitor 2 goes back to the antenna if there is no hot standby, or monitor 1 fails."""
        return self.switches.watch_standby and bool(self.on_load) and 1 not in self._failed_monitors

    def journal(self) -> list[JournalEntry]:
        return [
            replace(entry, age_ms=min(round((self._now_s - at_s) * 1000), 2**32 - 1))
            for at_s, entry in self._journal
        ]

    def next_deadline_s(self) -> float:
        """The next moment at which `step` would act with nothing else changing."""
        return min((at_s for at_s in self._deadlines() if at_s > self._now_s), default=math.inf)

    def _deadlines(self) -> Iterator[float]:
        yield self.restart_at_s
        if self.mode is ControlMode.TRANSFER:
            yield self._transfer.until_s
        for since_s in (*self._seen_since.values(), *self._voted_since.values()):
            yield since_s + self.switches.alarm_delay_s

    def step(self, now_s: float, read_findings: Callable[[], Findings]) -> None:
        """`read_findings` gives what each monitor finds in the transmitter that it watches."""
        self._now_s = now_s
        if self.mode is ControlMode.TRANSFER and now_s >= self._transfer.until_s:
            self._enter(ControlMode.ON_AIR, self._transfer.target)
            self.outage_ms = round((now_s - self._transfer.began_s) * 1000)
            self.log_event(JournalEventType.CHANGEOVER, self._transfer.cause, self.outage_ms)
        elif now_s >= self.restart_at_s:
            self._start(JournalEventType.RESTART)
        self._failed_monitors = {
            n for n, found in enumerate(read_findings(), 1) if Cause.MONITOR in found
        }
        findings = read_findings()
        self._declare(findings)
        if self.mode is ControlMode.ON_AIR:
            self._act(self._past_delay(self._voted_since, self._vote(findings)))

    def _past_delay(self, since: dict[Cause, float], present: frozenset[Cause]) -> list[Cause]:
        """Keeps the timers of the causes present; gives those past the delay, oldest first."""
        for cause in since.keys() - present:
            del since[cause]
        for cause in sorted(present):
            since.setdefault(cause, self._now_s)
        delay_s = self.switches.alarm_delay_s
        return [cause for cause, at_s in since.items() if self._now_s >= at_s + delay_s]

    def _declare(self, findings: Findings) -> None:
        seen = findings[0] | (
            findings[1] & {Cause.MONITOR} if self.monitor2_on_load else findings[1]
        )
        for cause in sorted(seen - self._seen_since.keys()):
            self.log_event(JournalEventType.OUT_OF_LIMIT, cause)
        declared = self._past_delay(self._seen_since, seen)
        for cause in declared:
            if cause not in self.declared:
                self.log_event(JournalEventType.ALARM, cause)
        self.declared = set(declared)
        self.memory |= self.declared

    def _vote(self, findings: Findings) -> frozenset[Cause]:
        trusted = {1, 2} - self.switches.bypassed
        if len(self._failed_monitors) == 2:
            return frozenset({Cause.MONITOR} if trusted else ())
        voters = trusted - self._failed_monitors - ({2} if self.monitor2_on_load else set())
        votes = [findings[number - 1] for number in voters - {self.switches.on_test}]
        if not votes:
            return frozenset()
        return votes[0] | votes[-1] if self.switches.vote_or else votes[0] & votes[-1]

    def _act(self, causes: list[Cause]) -> None:
        self.degraded = False
        if not causes:
            return
        has_standby = self.on_air == self.switches.main and 3 - self.on_air not in self.faulty
        fatal = [cause for cause in causes if self._kind is not Kind.DME or cause in DME_PRIMARY]
        if Cause.MONITOR in causes:
            self._shut_down(Cause.MONITOR)
        elif has_standby:
            self._begin_transfer(causes[0])
        elif fatal:
            self.faulty.add(self.on_air)
            self._shut_down(fatal[0])
        else:
            self.degraded = True

    def _enter(self, mode: ControlMode, on_air: int = 0) -> None:
        self.mode, self.on_air = mode, on_air
        self.restart_at_s = math.inf
        self.degraded = False
        self.declared = set()
        self._seen_since.clear()
        self._voted_since.clear()

    def _begin_transfer(self, cause: Cause) -> None:
        until_s = self._now_s + self._outage_s(bool(self.on_load))
        self._transfer = _Transfer(3 - self.on_air, cause, self._now_s, until_s)
        if cause is not Cause.COMMAND:
            self.faulty.add(self.on_air)
        self._enter(ControlMode.TRANSFER)

    def _shut_down(self, cause: Cause) -> None:
        self.log_event(JournalEventType.SHUTDOWN, cause)
        self._enter(ControlMode.SHUT_DOWN)
        if self.supplied and self._restarts < len(RESTART_WAITS_S):
            self.restart_at_s = self._now_s + RESTART_WAITS_S[self._restarts]
            self._restarts += 1

    def _start(self, event_type: JournalEventType) -> None:
        self.faulty.clear()
        self._enter(ControlMode.ON_AIR, self.switches.main)
        self.log_event(event_type)

    def log_event(
        self, event_type: JournalEventType, cause: Cause = Cause.NONE, outage_ms: int = 0
    ) -> None:
        self.event_count = (self.event_count + 1) % 65536
        entry = JournalEntry(self.event_count, event_type, self.on_air, cause, outage_ms, age_ms=0)
        self._journal.append((self._now_s, entry))

    def set_supplied(self, supplied: bool) -> None:
        """False once the battery has been cut off."""
        if supplied == self.supplied:
            return
        was_locked_out, self.supplied = self.locked_out, supplied
        if self.mode is ControlMode.SWITCHED_OFF:
            return
        if not supplied:
            self._resume = not was_locked_out
            self._shut_down(Cause.BATTERY)
        elif self._resume:
            self._start(JournalEventType.RESTART)

    def switch_on(self) -> RefusalCode:
        if not self.supplied:
            return RefusalCode.NO_SUPPLY
        if self.locked_out:
            return RefusalCode.RESET_FIRST
        if self.mode in (ControlMode.SWITCHED_OFF, ControlMode.SHUT_DOWN):
            self._start(JournalEventType.SWITCHED_ON)
        return RefusalCode.NONE

    def switch_off(self) -> RefusalCode:
        if self.mode is not ControlMode.SWITCHED_OFF:
            self.log_event(JournalEventType.SWITCHED_OFF)
            self._enter(ControlMode.SWITCHED_OFF)
        return RefusalCode.NONE

    def change_over(self) -> RefusalCode:
        if self.mode is ControlMode.TRANSFER:
            return RefusalCode.TRANSFERRING
        if self.mode is not ControlMode.ON_AIR:
            return RefusalCode.OFF_AIR
        if 3 - self.on_air in self.faulty:
            return RefusalCode.STANDBY_FAULTY
        self._begin_transfer(Cause.COMMAND)
        return RefusalCode.NONE

    def reset(self) -> RefusalCode:
        self.memory.clear()
        self.faulty.clear()
        self._restarts = 0
        self._resume = True
        self.reset_count = (self.reset_count + 1) % 65536
        self.log_event(JournalEventType.RESET)
        if self.mode is ControlMode.SHUT_DOWN and self.supplied:
            self._start(JournalEventType.RESTART)
        return RefusalCode.NONE
