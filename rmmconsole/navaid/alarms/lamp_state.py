"""Decides a device's lamp. It is green only when readings show that the device is normal."""

from collections.abc import Iterable
from enum import IntEnum
from typing import TYPE_CHECKING

from rmmconsole.navaid.alarms.conditions import AlarmCode, Condition
from rmmconsole.navaid.limits import Verdict

if TYPE_CHECKING:  # so that a lamp is drawn without loading the profiles' models
    from rmmconsole.navaid.kinds.description import EquipmentKind
    from rmmconsole.navaid.readings import Readings


class LampState(IntEnum):
    """In rising order of concern."""

    NORMAL = 0
    WARNING = 1
    DEGRADED = 2
    MAINTENANCE = 3
    ON_BATTERY = 4
    NO_DATA = 5
    ALARM = 6
    OFF_AIR = 7


_STATES = {
    AlarmCode.OFF_AIR: LampState.OFF_AIR,
    AlarmCode.SWITCHED_OFF: LampState.OFF_AIR,
    AlarmCode.ON_BATTERY: LampState.ON_BATTERY,
    AlarmCode.PULSE_STUCK: LampState.WARNING,  # every pulse raises it briefly
    AlarmCode.NO_READING: LampState.WARNING,  # or NO_DATA, if on_air is missing
    AlarmCode.NOT_RESTORED: LampState.MAINTENANCE,
    AlarmCode.LOCAL: LampState.MAINTENANCE,
    AlarmCode.BYPASS: LampState.MAINTENANCE,
    AlarmCode.ROTATION_STOPPED: LampState.MAINTENANCE,
    AlarmCode.TEST_GENERATOR: LampState.MAINTENANCE,
    AlarmCode.TEST_INTERROGATOR: LampState.MAINTENANCE,
    AlarmCode.DEGRADED: LampState.DEGRADED,
    AlarmCode.STANDBY_ON_AIR: LampState.DEGRADED,
    AlarmCode.STANDBY_ALARM: LampState.DEGRADED,
    AlarmCode.TRANSMITTER_FAULT: LampState.DEGRADED,
}


def _state_of(condition: Condition, readings: "Readings") -> LampState:
    if condition.code is AlarmCode.MONITOR_ALARM and readings.flag("degraded"):
        return LampState.DEGRADED  # DME 8.1 e: it is meant to stay on air
    default = LampState.ALARM if condition.severity is Verdict.ALARM else LampState.WARNING
    return _STATES.get(condition.code, default)


def lamp(kind: "EquipmentKind", readings: "Readings", conditions: Iterable[Condition]) -> LampState:
    if not kind.is_navaid:
        known = any(value is not None for value in readings.value_of.values())
    elif "on_air" in readings:
        known = readings.transmitter() is not None
    else:
        known = readings.flag("normal") is not None
    least = LampState.NORMAL if known else LampState.NO_DATA
    if readings.transmitter() == 0:
        least = LampState.OFF_AIR
    if readings.flag("transferring"):
        least = max(least, LampState.WARNING)
    return max([least, *(_state_of(condition, readings) for condition in conditions)])
