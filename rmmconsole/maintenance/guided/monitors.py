"""Tests monitor integrity (7.1 of both standards) by crossing each alarm limit both ways."""

from functools import partial

from drivers.equipment_journal import Cause
from rmmconsole.maintenance.guided import stimulus
from rmmconsole.maintenance.guided.equipment_control import EquipmentControl
from rmmconsole.maintenance.guided.results import (
    HIGH_LIMIT_ITEMS,
    LOW_LIMIT_ITEMS,
    CheckedItem,
    ItemResult,
)
from rmmconsole.maintenance.guided.stimulus import TestSignal
from rmmconsole.navaid.check_grades import Grade
from rmmconsole.navaid.kinds.description import AlarmLimit, EquipmentKind

_UP, _DOWN = 1, -1
# In steps beyond the limit. Far from it the steps are coarse, since they only size a failure.
_OUTWARDS = (-2, -1, 0, 1, 2, 4, 6, 8, 12, 16)
_INWARDS = (12, 8, 6, 4, 2, 1, 0, -1, -2, -3, -4, -6, -8, -12, -16)
_ALARMS_WITHIN = (-1, 1)
_CLEARS_BY = -4  # which leaves room for a dead band

_Steps = tuple[int | None, int | None]  # two positions, in steps beyond the limit


def needs(kind: EquipmentKind) -> tuple[str, ...]:
    points = ("test.monitor", "test.cause", "test.stimulus", "test.alarm")
    commands = (f"test-{limit.parameter}" for limit in kind.alarm_limits)
    return ("test-monitor", *commands, *stimulus.NEEDS, *points)


def run(equipment: EquipmentControl) -> None:
    kind = equipment.device.kind
    edges = [
        (limit, outwards)
        for limit in kind.alarm_limits
        for outwards in ((_UP, _DOWN) if kind.has_upper_limit(limit.parameter) else (_DOWN,))
    ]
    for monitor in (1, 2):
        generator = None
        for edge, outwards in edges:
            generator = generator or TestSignal(equipment, "test-monitor", monitor)
            if not _test_limit(equipment, generator, monitor, edge, outwards):
                generator = None  # start from nominal, or this alarm would pass for the next one
            equipment.progress += 1 / (2 * len(edges))


def _test_limit(
    equipment: EquipmentControl,
    generator: TestSignal,
    monitor: int,
    edge: AlarmLimit,
    outwards: int,
) -> bool:
    """Tests one alarm limit. Returns whether the monitor is left free of alarm."""
    name, up = f"test-{edge.parameter}", outwards == _UP
    command = equipment.device.profile.commands[name]
    alarm_item, clear_item = HIGH_LIMIT_ITEMS if up else LOW_LIMIT_ITEMS
    finding = partial(
        ItemResult, clause=edge.clause, unit=command.unit, parameter=edge.parameter, side=monitor
    )
    # The standard's limit, or the equipment's setting where that is tighter.
    limits = equipment.view().limits.get(f"mon{monitor}.{edge.parameter}")
    limit = (limits.alarm_high if up else limits.alarm_low) if limits else None
    if limit is None:
        equipment.findings.append(finding(alarm_item, Grade.UNKNOWN))
        return True
    step = max(edge.step * (limit if edge.parameter == "power" else 1), command.step)

    def value(steps: int) -> float:
        exact = limit + outwards * steps * step
        exact = round(exact / command.step) * command.step if command.step else exact
        return round(round(exact, 6) % 360 if edge.parameter == "bearing" else exact, 6)

    def search(positions: list[int], alarm: bool) -> _Steps:
        """The first position that gives this alarm state, and the last one that did not."""
        passed = None
        for steps in (steps for steps in positions if command.accepts(value(steps))):
            echoes = {"test.cause": Cause[edge.parameter.upper()], "test.stimulus": value(steps)}
            if bool(generator.respond(name, value(steps), echoes, "test.alarm")) == alarm:
                return steps, passed
            passed = steps
        return None, passed

    def span(ends: _Steps) -> list[float | None]:
        return [None if steps is None else value(steps) for steps in ends][::outwards]

    def add(check: CheckedItem, grade: Grade, found: _Steps, allowed: _Steps) -> None:
        (least, most), (low, high) = span(found), span(allowed)
        equipment.findings.append(finding(check, grade, least=least, most=most, low=low, high=high))

    alarms, quiet = search(list(_OUTWARDS), alarm=True)
    if alarms is None:
        tried = quiet is not None and quiet >= _ALARMS_WITHIN[1]
        add(alarm_item, Grade.FAIL if tried else Grade.UNKNOWN, (quiet, None), _ALARMS_WITHIN)
        return True
    in_time = quiet is not None and _ALARMS_WITHIN[0] <= alarms <= _ALARMS_WITHIN[1]
    found = (None if quiet is None else alarms, alarms)
    add(alarm_item, Grade.PASS if in_time else Grade.FAIL, found, _ALARMS_WITHIN)

    clears, held = search([steps for steps in _INWARDS if steps < alarms], alarm=False)
    allowed = (_CLEARS_BY, _ALARMS_WITHIN[1] - 1)
    cleared = clears is not None and allowed[0] <= clears <= allowed[1]
    outer = held if clears is None else clears
    add(clear_item, Grade.PASS if cleared else Grade.FAIL, (clears, outer), allowed)
    return clears is not None
