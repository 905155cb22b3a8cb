"""Readings that cannot be true, alone or together. The figures are our own, and generous."""

from collections.abc import Callable, Iterator, Mapping

from drivers.profile import Point
from rmmconsole.navaid.alarms.conditions import AlarmCode, Condition
from rmmconsole.navaid.limits import Verdict
from rmmconsole.navaid.readings import Readings

_MOST_MONITOR_RATIO = 2
_MOST_TRANSMITTER_RATIO = 4  # a feeder may lie between the transmitter and the monitors
_LEAST_DISCHARGE_A = 1
_POSSIBLE_ON_AIR: Mapping[str, Callable[[float], bool]] = {
    "main": lambda number: number != 0,
    "nominal.power": lambda power: power != 0,
    "antenna.vswr": lambda ratio: ratio >= 0.9,
    "mon1.efficiency": lambda percent: percent <= 110,
    "mon2.efficiency": lambda percent: percent <= 110,
}


def contradiction(point: str, other: str, severity: Verdict = Verdict.WARNING) -> Condition:
    return Condition(AlarmCode.CONTRADICTION, severity, point, 0, {"other": other}, (point, other))


def impossible_points(readings: Readings, points: Mapping[str, Point]) -> Iterator[str]:
    for point, is_possible in _POSSIBLE_ON_AIR.items() if readings.transmitter() else ():
        value = readings.number(point)
        if value is not None and not is_possible(value) and "dB" not in points[point].unit:
            yield point


def contradictions(readings: Readings, points: Mapping[str, Point]) -> Iterator[Condition]:
    """One that rests on a measurement is only a warning, since that may be a poll behind."""
    flag, number = readings.flag, readings.number
    if number("battery.voltage") == 0 and flag("battery_low") is False:
        yield contradiction("battery.voltage", "battery_low")
    if (number("battery.current") or 0) < -_LEAST_DISCHARGE_A and flag("on_battery") is False:
        yield contradiction("battery.current", "on_battery")
    if not (on_air := readings.transmitter()):
        return
    if flag(f"tx{on_air}.on") is False:
        yield contradiction(f"tx{on_air}.on", "on_air", Verdict.ALARM)
    else:
        yield from _powers(f"tx{on_air}.power", readings, points)
    standby = f"tx{3 - on_air}"
    if flag("hot_standby") and flag(f"{standby}.on") is False and not flag(f"{standby}.fault"):
        yield contradiction(f"{standby}.on", "hot_standby")
    if flag("restart_in"):
        yield contradiction("restart_in", "on_air")


def _powers(output: str, readings: Readings, points: Mapping[str, Point]) -> Iterator[Condition]:
    """A monitor's low reading is left to its limits, unless the other monitor contradicts it."""

    def exceeds(point: str, other: str, ratio: float) -> bool:
        high, low = readings.number(point), readings.number(other)
        if high is None or low is None or not points[point].unit == points[other].unit == "W":
            return False
        return high > ratio * low

    monitors = [
        f"mon{side}.power"
        for side in (1, 2)
        if not (readings.flag(f"mon{side}.on_load") or readings.flag(f"mon{side}.alarm.monitor"))
        and readings.number("test.monitor") != side
    ]
    if readings.number(output) == 0 and "dB" not in points[output].unit:
        yield contradiction(output, "on_air")
    elif higher := [each for each in monitors if exceeds(each, output, _MOST_TRANSMITTER_RATIO)]:
        yield contradiction(output, higher[0])
    if any(exceeds(one, other, _MOST_MONITOR_RATIO) for one in monitors for other in monitors):
        yield Condition(AlarmCode.MONITORS_DISAGREE, subject="power", needs=tuple(monitors))
