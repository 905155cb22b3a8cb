"""The alarm list. Only events change it, so a log replays to exactly what was shown.

    event          active  acknowledged
    alarm          yes     no            also when it comes back, gets worse, or reminds
    acknowledged           yes
    alarm-cleared  no
    shelved                yes           and it stays so, however often it comes back
    unshelved              unless active also when it gets worse
    carried-over   no      as it was     from before a restart; what is still wrong comes back

An alarm leaves the list once it is cleared, acknowledged and off the shelf, and nothing is grouped
under it.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from rmmconsole.navaid.alarms.conditions import AlarmCode, Key
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.navaid.limits import Verdict

MAX_CLEARED = 500  # with nobody there to acknowledge; all of them stay in the log
MAX_SHELF_MINUTES = 24 * 60
MAX_NOTE = 200


@dataclass(frozen=True)
class Shelf:
    user: str
    note: str
    until_ms: int


@dataclass(frozen=True)
class Alarm:
    id: int
    device: str
    code: AlarmCode
    severity: Verdict
    raised_ms: int
    subject: str = ""
    side: int = 0
    details: Mapping[str, Any] = field(default_factory=dict)
    active: bool = True
    acknowledged: bool = False
    announcements: int = 1
    first_cause: bool = False
    under: int | None = None
    shelf: Shelf | None = None

    @property
    def key(self) -> Key:
        return self.code, self.subject, self.side

    @property
    def sounds(self) -> bool:
        audible = self.severity is Verdict.ALARM or "reminder" in self.details
        return audible and not self.acknowledged

    @classmethod
    def from_event(cls, event: Event) -> "Alarm":
        """The alarm that an alarm event describes, as if it were new."""
        details = event.details
        return cls(
            details["alarm"],
            event.device,
            AlarmCode(details["code"]),
            Verdict[details["severity"].upper()],
            event.happened_ms,
            details.get("subject", ""),
            details.get("side", 0),
            details,
            under=details.get("under"),
        )


def alarm_from(data: Mapping[str, Any]) -> Alarm:
    typed = {"code": AlarmCode(data["code"]), "severity": Verdict(data["severity"])}
    return Alarm(**{**data, **typed, "shelf": data["shelf"] and Shelf(**data["shelf"])})


def most_urgent(alarms: Iterable[Alarm]) -> list[Alarm]:
    """Unacknowledged first, then the severe, the active, the first causes and the recent."""
    return sorted(
        alarms,
        key=lambda a: (a.acknowledged, -a.severity, not a.active, not a.first_cause, -a.id),
    )


def unrestored(alarms: Iterable[Alarm], device: str) -> list[Alarm]:
    """What tests have left changed on a device. A changeover is put back before the main is."""
    wanted = (device, AlarmCode.NOT_RESTORED)
    left = (alarm for alarm in alarms if alarm.active and (alarm.device, alarm.code) == wanted)
    return sorted(left, key=lambda alarm: alarm.subject == "select-main")


class AlarmList:
    def __init__(self) -> None:
        self.by_id: dict[int, Alarm] = {}

    def apply(self, event: Event) -> None:
        details = event.details
        alarm = self.by_id.get(details.get("alarm", 0))
        if event.type is EventType.ALARM:
            self._announce(Alarm.from_event(event), alarm)
        elif event.type is EventType.CARRIED_OVER:
            self.by_id |= {each.id: each for each in map(alarm_from, details["alarms"])}
        elif alarm is None:
            return
        elif event.type is EventType.ACKNOWLEDGED:
            self.by_id[alarm.id] = replace(alarm, acknowledged=True)
            self._prune()
        elif event.type is EventType.ALARM_CLEARED:
            self.by_id[alarm.id] = replace(alarm, active=False)
            self._prune()
        elif event.type is EventType.SHELVED:
            shelf = Shelf(details["user"], details["note"], details["until_ms"])
            self.by_id[alarm.id] = replace(alarm, acknowledged=True, shelf=shelf)
        elif event.type is EventType.UNSHELVED:
            alarm = replace(alarm, announcements=alarm.announcements + 1)
            self.by_id[alarm.id] = replace(alarm, shelf=None, acknowledged=not alarm.active)
            self._prune()
        elif event.type is EventType.FIRST_CAUSE:
            self.by_id[alarm.id] = replace(alarm, first_cause=True, under=None)
            for number in details["consequences"]:
                if number in self.by_id:
                    self.by_id[number] = replace(self.by_id[number], under=alarm.id)

    def _announce(self, new: Alarm, old: Alarm | None) -> None:
        if old is not None:
            new = replace(
                new,
                announcements=old.announcements + 1,
                raised_ms=old.raised_ms if old.active else new.raised_ms,
                first_cause=old.first_cause,
                under=old.under or new.under,
                shelf=old.shelf,
                acknowledged=old.shelf is not None,
            )
        self.by_id[new.id] = new

    def _prune(self) -> None:
        cleared = [alarm for alarm in self.by_id.values() if not (alarm.active or alarm.shelf)]
        done = {alarm.id for alarm in cleared if alarm.acknowledged}
        done |= {alarm.id for alarm in cleared[:-MAX_CLEARED]}
        done -= {alarm.under for alarm in self.by_id.values() if alarm.id not in done}
        for number in done:
            del self.by_id[number]
