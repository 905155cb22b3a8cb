"""Monitor integrity (7.1 of both standards): each alarm limit from inside, and from outside."""

from functools import partial

from drivers.journal import Cause
from rmmconsole.maintenance.guided import stimulus
from rmmconsole.maintenance.guided.equipment_control import EquipmentControl
from rmmconsole.maintenance.guided.results import CheckedItem, ItemResult
from rmmconsole.maintenance.guided.stimulus import TestSignal
from rmmconsole.navaid.grading import Grade
from rmmconsole.navaid.kinds.description import AlarmLimit, EquipmentKind

_UP, _DOWN = 1, -1
# In steps beyond the limit. Far from it the strides grow: they only say how bad a failure is.
_OUTWARDS = (-2, -1, 0, 1, 2, 4, 6, 8, 12, 16)
_INWARDS = (12, 8, 6, 4, 2, 1, 0, -1, -2, -3, -4, -6, -8, -12, -16)
_ALARMS_WITHIN = (-1, 1)
_CLEARS_BY = -4  # which leaves room for a dead band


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
            if not _approach(equipment, generator, monitor, edge, outwards):
                generator = None  # start from nominal, or this alarm would pass for the next one
            equipment.progress += 1 / (2 * len(edges))


def _approach(
    equipment: EquipmentControl,
    generator: TestSignal,
    monitor: int,
    edge: AlarmLimit,
    outwards: int,
) -> bool:
    """Whether it left the monitor free of alarm."""
    name, up = f"test-{edge.parameter}", outwards == _UP
    command = equipment.device.profile.commands[name]
    checks = (
        (CheckedItem.ALARMS_HIGH, CheckedItem.CLEARS_HIGH)
        if up
        else (CheckedItem.ALARMS_LOW, CheckedItem.CLEARS_LOW)
    )
    finding = partial(
        ItemResult, clause=edge.clause, unit=command.unit, parameter=edge.parameter, side=monitor
    )
    # The standard's limit, or the equipment's setting where that is tighter.
    limits = equipment.view().limits.get(f"mon{monitor}.{edge.parameter}")
    limit = (limits.alarm_high if up else limits.alarm_low) if limits else None
    if limit is None:
        equipment.findings.append(finding(checks[0], Grade.UNKNOWN))
        return True
    step = max(edge.step * (limit if edge.parameter == "power" else 1), command.step)

    def value(steps: int) -> float:
        exact = limit + outwards * steps * step
        exact = round(exact / command.step) * command.step if command.step else exact
        return round(round(exact, 6) % 360 if edge.parameter == "bearing" else exact, 6)

    def first(places: list[int], alarm: bool) -> tuple[int | None, int | None]:
        """The first place at which the monitor says so, and the last at which it did not."""
        passed = None
        for steps in (steps for steps in places if command.accepts(value(steps))):
            echoes = {"test.cause": Cause[edge.parameter.upper()], "test.stimulus": value(steps)}
            if bool(generator.respond(name, value(steps), echoes, "test.alarm")) == alarm:
                return steps, passed
            passed = steps
        return None, passed

    def span(inner: int | None, outer: int | None) -> dict[str, float | None]:
        ends = [None if steps is None else value(steps) for steps in (inner, outer)]
        return dict(zip(("least", "most"), ends[::outwards], strict=True))

    def tell(
        check: CheckedItem,
        grade: Grade,
        found: tuple[int | None, int | None],
        allowed: tuple[int, int],
    ) -> None:
        seen, bounds = span(*found), span(*allowed)
        equipment.findings.append(
            finding(
                check,
                grade,
                least=seen["least"],
                most=seen["most"],
                low=bounds["least"],
                high=bounds["most"],
            )
        )

    alarms, quiet = first(list(_OUTWARDS), alarm=True)
    if alarms is None:
        tried = quiet is not None and quiet >= _ALARMS_WITHIN[1]
        tell(checks[0], Grade.FAIL if tried else Grade.UNKNOWN, (quiet, None), _ALARMS_WITHIN)
        return True
    in_time = quiet is not None and _ALARMS_WITHIN[0] <= alarms <= _ALARMS_WITHIN[1]
    found = (None if quiet is None else alarms, alarms)
    tell(checks[0], Grade.PASS if in_time else Grade.FAIL, found, _ALARMS_WITHIN)

    clears, held = first([steps for steps in _INWARDS if steps < alarms], alarm=False)
    allowed = (_CLEARS_BY, _ALARMS_WITHIN[1] - 1)
    cleared = clears is not None and allowed[0] <= clears <= allowed[1]
    outer = held if clears is None else clears
    tell(checks[1], Grade.PASS if cleared else Grade.FAIL, (clears, outer), allowed)
    return clears is not None
