"""Finds the conditions that are present in one device's readings."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from drivers.equipment_journal import Cause
from drivers.profile import PULSE_PREFIX, Encoding, Profile
from rmmconsole.navaid.alarms.conditions import AlarmCode, Condition
from rmmconsole.navaid.alarms.vendor_points import (
    AlarmPoint,
    alarm_points,
    has_fixed_meaning,
    other_spellings,
)
from rmmconsole.navaid.identity import mismatches
from rmmconsole.navaid.kinds import describe
from rmmconsole.navaid.limits import Verdict, abnormal, short_way_deg
from rmmconsole.navaid.plausibility import contradiction, contradictions, impossible_points
from rmmconsole.navaid.point_limits import rule_for
from rmmconsole.navaid.point_names import (
    BYPASS_POINTS,
    TEST_POINTS,
    is_status_point,
    known_spelling,
    monitor_alarm,
    split_point,
)
from rmmconsole.navaid.readings import Quality, Readings
from rmmconsole.navaid.standards import Installation

_FLAGS = (
    ("locked_out", AlarmCode.LOCKED_OUT, Verdict.ALARM),
    ("on_battery", AlarmCode.ON_BATTERY, Verdict.ALARM),
    ("battery_low", AlarmCode.BATTERY_LOW, Verdict.ALARM),
    ("degraded", AlarmCode.DEGRADED, Verdict.WARNING),
    ("tx1.fault", AlarmCode.TRANSMITTER_FAULT, Verdict.WARNING),
    ("tx2.fault", AlarmCode.TRANSMITTER_FAULT, Verdict.WARNING),
    ("switched_off", AlarmCode.SWITCHED_OFF, Verdict.WARNING),
    ("local", AlarmCode.LOCAL, Verdict.WARNING),
    ("rotation_stopped", AlarmCode.ROTATION_STOPPED, Verdict.WARNING),
    ("test.interrogator", AlarmCode.TEST_INTERROGATOR, Verdict.WARNING),
)
_MONITORS = (1, 2)
# While one of these is set, the two monitors are not measuring the same signal.
_MONITORS_APART = (
    *("mon1.alarm.monitor", "mon2.alarm.monitor", "mon1.on_load", "mon2.on_load"),
    "test.monitor",
)
# While one of these is present, a stored alarm tells nothing new.
_EXPLAIN_STORED_ALARMS = (
    *(AlarmCode.MONITOR_ALARM, AlarmCode.MONITOR_FAILED),
    *(AlarmCode.STANDBY_ALARM, AlarmCode.EQUIPMENT_ALARM),
    *(AlarmCode.OFF_AIR, AlarmCode.TRANSMITTER_FAULT, AlarmCode.DEGRADED),
)


def stuck_pulse(command: str) -> Condition:
    return Condition(AlarmCode.PULSE_STUCK, Verdict.ALARM, command, needs=(PULSE_PREFIX + command,))


def flagged_causes(readings: Readings, prefix: str) -> list[str]:
    """The causes set under a prefix: `mon1.alarm`, `mon2.alarm` or `memory`."""
    return [
        point.removeprefix(f"{prefix}.")
        for point in readings
        if point.startswith(f"{prefix}.")
        and readings.flag(point)
        and known_spelling(point) == point
    ]


def equipment_verdict(readings: Readings, monitor: int, parameter: str) -> Verdict | None:
    """The equipment's own verdict on a parameter, or None if it reports none."""
    flag = readings.flag(f"mon{monitor}.alarm.{parameter}")
    return None if flag is None else Verdict.ALARM if flag else Verdict.NORMAL


class _MonitorPair(NamedTuple):
    """The same measurement or alarm flag on both monitors."""

    points: tuple[str, str]
    subject: str
    max_difference: float
    circular: bool = False


class DeviceRules:
    """What is worked out once from a device's profile, in order to assess each of its polls."""

    def __init__(self, profile: Profile, installation: Installation, ident: str) -> None:
        self.profile = profile
        self.kind = describe(profile.kind)
        self.installation = installation
        self.ident = ident
        self.alarm_points: Mapping[str, AlarmPoint] = alarm_points(profile)
        self.spellings = other_spellings(profile)
        self.names = {point: split_point(point) for point in profile.points}
        self.flags = [flag for flag in _FLAGS if flag[0] in profile.points]
        self._monitor_values = {
            point: name
            for point, name in self.names.items()
            if name.part == "mon"
            and not (monitor_alarm(point) or name.parameter in ("bypass", "on_load"))
        }
        self.bypasses = [point for point in BYPASS_POINTS if point in profile.points]
        points = profile.points if self.kind.is_navaid else {}
        self.monitor_alarms = {
            point: found
            for point in points
            if (found := monitor_alarm(point)) and point not in self.spellings
        }
        self.stored_alarms = [p for p in points if p.startswith("memory.") and is_status_point(p)]
        # What the monitors measure and the standard limits: by point, its monitor and parameter.
        self.measured: dict[str, tuple[int, str]] = {}
        self.pairs: list[_MonitorPair] = []
        for point in points:
            part, side, parameter = self.names[point]
            if part != "mon":
                continue
            if rule := rule_for(self.kind, point, installation):
                self.measured[point] = side, parameter
            if side == 1 and point not in self.spellings:
                both, cause = (point, f"mon2.{parameter}"), parameter.removeprefix("alarm.")
                if cause != parameter:
                    self.pairs.append(_MonitorPair(both, cause, 0))
                elif rule and rule.monitors_agree:
                    is_bearing = parameter == "bearing"
                    self.pairs.append(_MonitorPair(both, cause, rule.monitors_agree, is_bearing))
        # The lamp needs these as numbers, so one that the profile reads as text is no evidence.
        self.unusable = [
            name
            for name, point in points.items()
            if point.encoding is Encoding.TEXT
            and has_fixed_meaning(name)
            and not name.endswith("ident")
        ]

    def is_unknown(self, point: str, readings: Readings) -> bool:
        """Whether a point has no value although it should have one."""
        if point not in readings or (quality := readings[point].quality) is Quality.GOOD:
            return False
        return not (quality is Quality.INVALID and self._is_expected_blank(point, readings))

    def _is_expected_blank(self, point: str, readings: Readings) -> bool:
        """A monitor may have nothing to measure, and equipment may have no test gear to read."""
        if (name := self._monitor_values.get(point)) is None:
            return point in TEST_POINTS
        return bool(
            readings.transmitter() == 0
            or readings.flag(f"mon{name.side}.alarm.monitor")
            or readings.number("test.monitor") == name.side
            or (name.parameter == "bearing" and readings.flag("rotation_stopped"))
        )

    def judge_alarm_points(self, readings: Readings) -> dict[str, Verdict]:
        return {
            name: point.judge(value)
            for name, point in self.alarm_points.items()
            if (value := readings[name].value) is not None
        }

    def mismatches(self, readings: Readings) -> list[Condition]:
        return mismatches(self.kind, self.installation.channel, self.ident, readings)


class Assessment:
    """`verdicts` are those of the points that have limits."""

    def __init__(
        self,
        rules: DeviceRules,
        readings: Readings,
        verdicts: Mapping[str, Verdict],
        is_transfer_overdue: bool = False,
        lacking: frozenset[str] = frozenset(),
    ) -> None:
        self.rules = rules
        self.profile = rules.profile
        self.kind = rules.kind
        self.readings = readings
        self.verdicts = verdicts
        self.is_transfer_overdue = is_transfer_overdue
        self.lacking = lacking  # points that the device does not have

    def conditions(self) -> list[Condition]:
        """The equipment's findings come first, so that a cause is listed before what follows."""
        monitors = list(self._monitor_alarms())
        reported = [*monitors, *self._summary_alarm(monitors), *self._radiation(), *self._flags()]
        return [
            *reported,
            *self._stored_alarms(reported),
            *self._alarm_points(),
            *self._contradictions(),
            *self._values(),
            *self._disagreements(),
            *self._missing(),
            *self._unjudged(),
            *self.rules.mismatches(self.readings),
        ]

    def _severity(self, cause: str) -> Verdict:
        """A warning while the equipment's alarm delay is still running."""
        flag = self.readings.flag
        waiting = flag("alarm") is False or flag(f"memory.{cause}") is False
        return Verdict.WARNING if waiting else Verdict.ALARM

    def _monitor_alarms(self) -> Iterator[Condition]:
        readings = self.readings
        on_air = readings.transmitter() or 0
        raised = {p: found for p, found in self.rules.monitor_alarms.items() if readings.flag(p)}
        explained = {monitor for monitor, cause in raised.values() if cause}
        for point, (monitor, cause) in raised.items():
            if not cause and monitor in explained:
                continue
            needs, severity = (point,), self._severity(cause)
            if cause == Cause.MONITOR.word:
                yield Condition(AlarmCode.MONITOR_FAILED, severity, side=monitor, needs=needs)
                continue
            details = {} if is_status_point(point) else {"point": point}
            if readings.flag(f"mon{monitor}.on_load"):
                yield Condition(
                    AlarmCode.STANDBY_ALARM, subject=cause, details=details, needs=needs
                )
            else:
                yield Condition(AlarmCode.MONITOR_ALARM, severity, cause, on_air, details, needs)

    def _stored_alarms(self, reported: list[Condition]) -> Iterator[Condition]:
        if not any(condition.code in _EXPLAIN_STORED_ALARMS for condition in reported):
            for point in filter(self.readings.flag, self.rules.stored_alarms):
                cause = point.removeprefix("memory.")
                yield Condition(AlarmCode.STORED_ALARM, subject=cause, needs=(point,))

    def _alarm_points(self) -> Iterator[Condition]:
        for point, verdict in self.rules.judge_alarm_points(self.readings).items():
            if verdict > self.verdicts.get(point, Verdict.NORMAL):
                details = {"reading": self.readings[point].value}
                yield Condition(
                    AlarmCode.POINT_ALARM, verdict, point, details=details, needs=(point,)
                )

    def _contradictions(self) -> Iterator[Condition]:
        readings = self.readings
        if self.kind.is_navaid:
            yield from contradictions(readings, self.profile.points)
        for point, known in self.rules.spellings.items():
            values = {readings[point].value, readings[known].value}
            if is_status_point(known) and len(values - {None}) > 1:
                yield contradiction(point, known)

    def _summary_alarm(self, monitors: list[Condition]) -> Iterator[Condition]:
        in_alarm = self.readings.flag("alarm") or self.readings.flag("normal") is False
        if in_alarm and all(condition.severity < Verdict.ALARM for condition in monitors):
            yield Condition(AlarmCode.EQUIPMENT_ALARM, Verdict.ALARM, needs=("alarm", "normal"))

    def _radiation(self) -> Iterator[Condition]:
        readings = self.readings
        on_air, main = readings.transmitter(), readings.transmitter("main")
        excused = readings.flag("transferring") and not self.is_transfer_overdue
        intended = readings.flag("switched_off") or excused
        if self.is_transfer_overdue:
            yield Condition(AlarmCode.TRANSFER_STUCK, Verdict.ALARM, needs=("transferring",))
        if (on_air == 0 and not intended) or readings.flag("shutdown"):
            yield Condition(AlarmCode.OFF_AIR, Verdict.ALARM, needs=("on_air", "shutdown"))
        if on_air and main and on_air != main:
            yield Condition(AlarmCode.STANDBY_ON_AIR, side=on_air, needs=("on_air", "main"))

    def _flags(self) -> Iterator[Condition]:
        readings = self.readings
        for point, code, severity in self.rules.flags:
            if readings.flag(point):
                yield Condition(code, severity, side=self.rules.names[point].side, needs=(point,))
        if any(map(readings.flag, self.rules.bypasses)):
            yield Condition(AlarmCode.BYPASS, needs=BYPASS_POINTS)
        if on_test := readings.number("test.monitor"):
            side = int(on_test) if on_test in _MONITORS else 0
            yield Condition(AlarmCode.TEST_GENERATOR, side=side, needs=("test.monitor",))
        if readings.flag("antenna.failed"):
            yield Condition(AlarmCode.ANTENNA, needs=("antenna.failed",))
        for name in self.profile.commands:
            if readings.flag(PULSE_PREFIX + name):
                yield stuck_pulse(name)

    def _unjudged(self) -> Iterator[Condition]:
        readings = self.readings
        for point, (side, parameter) in self.rules.measured.items():
            if (
                point not in self.verdicts
                and readings.number(point) is not None
                and equipment_verdict(readings, side, parameter) is None
            ):
                yield Condition(AlarmCode.NO_NOMINAL, subject=parameter, needs=(point,))

    def _values(self) -> Iterator[Condition]:
        """One condition a parameter, however many monitors see it."""
        readings = self.readings
        for point, verdict in abnormal(self.verdicts).items():
            part, side, parameter = self.rules.names[point]
            reported = equipment_verdict(readings, side, parameter) if part == "mon" else None
            is_mains_failure = point.startswith("mains.") and readings.flag("on_battery")
            if reported is Verdict.ALARM or is_mains_failure:
                continue
            if verdict is Verdict.WARNING:
                code, severity = AlarmCode.OUT_OF_TOLERANCE, Verdict.WARNING
            elif reported is Verdict.NORMAL:
                code, severity = AlarmCode.UNREPORTED, Verdict.WARNING
            else:
                code, severity = AlarmCode.BEYOND_LIMIT, Verdict.ALARM
            details = {
                "point": point,
                "value": float(f"{readings[point].value:.7g}"),  # as worded, for a search
                "unit": self.profile.points[point].unit,
            }
            subject = parameter if part == "mon" else point
            yield Condition(code, severity, subject, details=details, needs=(point,))

    def _disagreements(self) -> Iterator[Condition]:
        readings = self.readings
        if any(map(readings.flag, _MONITORS_APART)):
            return
        for points, subject, max_difference, circular in self.rules.pairs:
            first, second = map(readings.number, points)
            if first is not None and second is not None:
                gap = short_way_deg(first - second) if circular else first - second
                if abs(gap) > max_difference:
                    yield Condition(AlarmCode.MONITORS_DISAGREE, subject=subject, needs=points)

    def _may_be_blank(self, point: str) -> bool:
        is_excused = point in self.lacking or self.profile.points[point].optional
        return is_excused and self.readings[point].quality is Quality.INVALID

    def _missing(self) -> Iterator[Condition]:
        readings = self.readings
        missing = [
            point
            for point, value in readings.value_of.items()
            if value is None
            and self.rules.is_unknown(point, readings)
            and not self._may_be_blank(point)
        ]
        missing += self.rules.unusable
        missing += impossible_points(readings, self.profile.points) if self.kind.is_navaid else ()
        for point in ("main", "on_air") if self.kind.is_navaid else ("on_air",):
            if readings.number(point) is not None and readings.transmitter(point) is None:
                missing.insert(0, point)
        if missing:
            blind = self.kind.is_navaid and "on_air" in missing
            yield Condition(
                AlarmCode.NO_READING,
                Verdict.ALARM if blind else Verdict.WARNING,
                details={"point": missing[0], "points": len(missing)},
            )
