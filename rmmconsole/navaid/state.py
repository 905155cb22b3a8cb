"""The one lamp of an equipment. Green needs evidence; it is never what is left over."""

from collections.abc import Iterable
from enum import IntEnum

from rmmconsole.navaid.conditions import Code, Condition
from rmmconsole.navaid.kinds.description import EquipmentKind
from rmmconsole.navaid.limits import Verdict
from rmmconsole.navaid.readings import Readings


class State(IntEnum):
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
    Code.OFF_AIR: State.OFF_AIR,
    Code.SWITCHED_OFF: State.OFF_AIR,
    Code.ON_BATTERY: State.ON_BATTERY,
    Code.PULSE_STUCK: State.WARNING,  # every pulse is one, for a moment
    Code.NO_READING: State.WARNING,  # or unknown, by the evidence that is left
    Code.NOT_RESTORED: State.MAINTENANCE,
    Code.LOCAL: State.MAINTENANCE,
    Code.BYPASS: State.MAINTENANCE,
    Code.ROTATION_STOPPED: State.MAINTENANCE,
    Code.TEST_GENERATOR: State.MAINTENANCE,
    Code.TEST_INTERROGATOR: State.MAINTENANCE,
    Code.DEGRADED: State.DEGRADED,
    Code.STANDBY_ON_AIR: State.DEGRADED,
    Code.STANDBY_ALARM: State.DEGRADED,
    Code.TRANSMITTER_FAULT: State.DEGRADED,
}


def _state_of(condition: Condition, readings: Readings) -> State:
    if condition.code is Code.MONITOR_ALARM and readings.flag("degraded"):
        return State.DEGRADED  # DME 8.1 e: it is meant to stay on air
    usual = State.ALARM if condition.severity is Verdict.ALARM else State.WARNING
    return _STATES.get(condition.code, usual)


def lamp(kind: EquipmentKind, readings: Readings, conditions: Iterable[Condition]) -> State:
    if not kind.is_navaid:
        known = any(value is not None for value in readings.value_of.values())
    elif "on_air" in readings:
        known = readings.transmitter() is not None
    else:
        known = readings.flag("normal") is not None
    least = (
        State.OFF_AIR if readings.transmitter() == 0 else State.NORMAL if known else State.NO_DATA
    )
    if readings.flag("transferring"):
        least = max(least, State.WARNING)
    return max([least, *(_state_of(condition, readings) for condition in conditions)])
