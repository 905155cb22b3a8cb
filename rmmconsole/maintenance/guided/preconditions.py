"""The conditions that must hold before a test starts and while it runs."""

from collections.abc import Collection

from rmmconsole.maintenance.guided.results import HaltReason
from rmmconsole.navaid.point_names import BYPASS_POINTS, TEST_SWITCHES, monitor_alarm
from rmmconsole.navaid.readings import Readings

# Each reason blocks a test while one of its points is set.
_FLAGS = {
    HaltReason.LOCAL: ("local",),
    HaltReason.ON_BATTERY: ("on_battery",),
    HaltReason.TEST_IS_ON: TEST_SWITCHES,
    HaltReason.BYPASSED: BYPASS_POINTS,
    HaltReason.MONITOR_AWAY: ("mon1.on_load", "mon2.on_load"),
    HaltReason.STANDBY_FAULTY: ("tx1.fault", "tx2.fault"),
}


def in_alarm(readings: Readings) -> bool | None:
    """Whether any alarm flag is set, even within the alarm delay. None if that is unknown."""
    flags = [readings.flag(point) for point in readings if point == "alarm" or monitor_alarm(point)]
    if "normal" in readings:
        normal = readings.flag("normal")
        flags.append(None if normal is None else not normal)
    return True if any(flags) else None if None in flags or not flags else False


def first_unmet(readings: Readings, blocked_by: Collection[HaltReason]) -> HaltReason | None:
    """Every test needs the equipment on the air and free of alarms."""
    on_air = readings.transmitter()
    points = [p for why in blocked_by for p in _FLAGS.get(why, ()) if p in readings]
    if "on_air" in readings and on_air is None:
        return HaltReason.STATUS_UNKNOWN
    if on_air == 0:
        return HaltReason.OFF_AIR
    if in_alarm(readings):
        return HaltReason.IN_ALARM
    for why, flags in _FLAGS.items():
        if why in blocked_by and any(map(readings.flag, flags)):
            return why
    if any(readings.flag(point) is None for point in points):
        return HaltReason.STATUS_UNKNOWN
    if HaltReason.STANDBY_ON_AIR in blocked_by and "main" in readings:
        main = readings.transmitter("main")
        if main != on_air:
            return HaltReason.STANDBY_ON_AIR if main else HaltReason.STATUS_UNKNOWN
    return None
