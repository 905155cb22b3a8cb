"""The alarm codes, their delays, and the condition that raises an alarm."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from drivers.pulses import MAX_PULSE_S
from rmmconsole.navaid.limits import Verdict


class AlarmCode(StrEnum):
    # What the equipment says
    MONITOR_ALARM = "monitor-alarm"
    MONITOR_FAILED = "monitor-failed"
    EQUIPMENT_ALARM = "equipment-alarm"
    POINT_ALARM = "point-alarm"
    STORED_ALARM = "stored-alarm"
    OFF_AIR = "off-air"
    TRANSFER_STUCK = "transfer-stuck"
    LOCKED_OUT = "locked-out"
    CHANGEOVER = "changeover"
    SLOW_CHANGEOVER = "slow-changeover"
    DEGRADED = "degraded"
    STANDBY_ON_AIR = "standby-on-air"
    STANDBY_ALARM = "standby-alarm"
    TRANSMITTER_FAULT = "transmitter-fault"
    ANTENNA = "antenna"
    ON_BATTERY = "on-battery"
    BATTERY_LOW = "battery-low"
    SWITCHED_OFF = "switched-off"
    LOCAL = "local"
    BYPASS = "bypass"
    ROTATION_STOPPED = "rotation-stopped"
    TEST_GENERATOR = "test-generator"
    TEST_INTERROGATOR = "test-interrogator"
    CONTROLLER_RESTARTED = "controller-restarted"
    # What the console finds
    OUT_OF_TOLERANCE = "out-of-tolerance"
    BEYOND_LIMIT = "beyond-limit"
    UNREPORTED = "unreported"
    MONITORS_DISAGREE = "monitors-disagree"
    NO_READING = "no-reading"
    EVENTS_MISSED = "events-missed"
    COMMAND_UNKNOWN = "command-unknown"
    PULSE_STUCK = "pulse-stuck"
    NOT_RESTORED = "not-restored"
    LEFT_UNDONE = "left-undone"
    NO_NOMINAL = "no-nominal"
    WRONG_FREQUENCY = "wrong-frequency"
    WRONG_IDENT = "wrong-ident"
    CONTRADICTION = "contradiction"
    LINK_LOST = "link-lost"
    STORAGE = "storage"
    BACKUP_FAILED = "backup-failed"
    BROKER = "broker"
    CALL_OUT = "call-out-failed"
    SETTINGS = "settings"
    STALLED = "stalled"
    SERVICE_LOST = "service-lost"


# Noise must not raise an alarm, and a measurement may be a poll behind the status.
RAISE_AFTER_S = {
    AlarmCode.OUT_OF_TOLERANCE: 1.5,
    AlarmCode.BEYOND_LIMIT: 1.5,
    AlarmCode.UNREPORTED: 2.5,
    AlarmCode.MONITORS_DISAGREE: 2.5,
    AlarmCode.NO_READING: 2.5,
    AlarmCode.NO_NOMINAL: 2.5,
    AlarmCode.CONTRADICTION: 1.5,
    AlarmCode.STORED_ALARM: 2.5,
    AlarmCode.PULSE_STUCK: MAX_PULSE_S + 1,
}
# What a changeover or shutdown brings with it, and is grouped under its first cause.
CONSEQUENCES = frozenset(
    {
        AlarmCode.MONITOR_ALARM,
        AlarmCode.EQUIPMENT_ALARM,
        AlarmCode.STORED_ALARM,
        AlarmCode.OFF_AIR,
        AlarmCode.LOCKED_OUT,
        AlarmCode.CHANGEOVER,
        AlarmCode.STANDBY_ON_AIR,
        AlarmCode.TRANSMITTER_FAULT,
        AlarmCode.OUT_OF_TOLERANCE,
        AlarmCode.BEYOND_LIMIT,
    }
)
# A transfer may take 1 s (8.1 e of both standards). After this long it counts as stuck.
LONGEST_TRANSFER_S = 3.0

Key = tuple[AlarmCode, str, int]


@dataclass(frozen=True)
class Condition:
    code: AlarmCode
    severity: Verdict = Verdict.WARNING
    subject: str = ""  # a cause or a point
    side: int = 0  # a transmitter or a monitor
    details: Mapping[str, Any] = field(default_factory=dict)
    needs: tuple[str, ...] = ()  # while one of these points is unknown, it cannot clear

    @property
    def key(self) -> Key:
        return self.code, self.subject, self.side
