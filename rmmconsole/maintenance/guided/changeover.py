"""Changeover timing (8.1 e of both standards): over to the standby, and back."""

from functools import partial

from rmmconsole.interfaces.control import Undo
from rmmconsole.maintenance.guided.equipment_control import EquipmentControl, ProcedureHalted
from rmmconsole.maintenance.guided.preconditions import in_alarm
from rmmconsole.maintenance.guided.results import CheckedItem, HaltReason, ItemResult
from rmmconsole.navaid.events import Event
from rmmconsole.navaid.grading import Grade
from rmmconsole.navaid.readings import Readings
from rmmconsole.navaid.standards import MAX_OUTAGE_MS

NEEDS = ("changeover", "on_air")
_HOLD_S = 2.0  # on the standby, for the monitors to judge it


def run(equipment: EquipmentControl) -> None:
    readings = equipment.look()
    first = readings.transmitter()
    if not first:
        raise ProcedureHalted(HaltReason.OFF_AIR)
    other = 3 - first
    if "select-main" in equipment.device.profile.commands and "main" in readings:
        # A standby in alarm shuts the station down, but a main in alarm falls back to the other.
        way_back = (
            Undo("select-main", first, "main", first),
            partial(_select_again, equipment, first),
        )
        equipment.send("select-main", other, partial(_is_main, other), way_back, first)
    equipment.progress = 0.2
    _time(equipment, other, way_back=True)
    equipment.progress = 0.5
    _judge_standby(equipment, other)
    equipment.progress = 0.8
    # The way back is the second half of the test, and is timed too.


def _is_main(number: int, readings: Readings) -> bool:
    return readings.transmitter("main") == number


def _select_again(equipment: EquipmentControl, main: int) -> None:
    if not _is_main(main, equipment.look()):
        equipment.send("select-main", main, partial(_is_main, main))


def _go_back(equipment: EquipmentControl, first: int) -> None:
    """Only from the other transmitter: what the equipment did by itself is never undone."""
    readings = equipment.wait(lambda readings: readings.transmitter())
    if readings is None:
        raise ProcedureHalted(HaltReason.OFF_AIR)
    if readings.transmitter() != first:
        _time(equipment, first, way_back=False)
        if equipment.wait(lambda readings: readings.transmitter() == first) is None:
            raise ProcedureHalted(HaltReason.CHANGED_OVER)


def _time(equipment: EquipmentControl, target: int, way_back: bool) -> None:
    def latest() -> Event | None:
        return equipment.source.snapshot().changeovers.get(equipment.device.name)

    earlier = latest()

    def ours() -> Event | None:
        """An earlier changeover's time, or that of one the equipment made itself, is not ours."""
        event = latest()
        if event is None or event == earlier:
            return None
        return (
            event if (event.details["to"], event.details["cause"]) == (target, "command") else None
        )

    def has_gone(readings: Readings) -> bool:
        """A faulty transmitter may have been on the air and off again between two polls."""
        faulty = readings.flag(f"tx{target}.fault")
        return bool(readings.transmitter() == target or faulty or ours())

    undo = Undo(
        "changeover",
        equipment.device.profile.commands["changeover"].value or 0,
        "on_air",
        3 - target,
    )
    equipment.send(
        "changeover",
        None,
        has_gone,
        (undo, partial(_go_back, equipment, 3 - target)) if way_back else None,
        seen_on_air=3 - target,
    )
    equipment.wait(lambda _: ours())
    event = ours()
    span = (
        (event.details["outage_min_ms"], event.details["outage_max_ms"]) if event else (None, None)
    )
    equipment.find(
        CheckedItem.OUTAGE,
        equipment.device.kind.clause("8.1 e"),
        span,
        (None, MAX_OUTAGE_MS),
        "ms",
        side=target,
    )


def _judge_standby(equipment: EquipmentControl, other: int) -> None:
    def has_failed(readings: Readings) -> bool:
        equipment.check_cancelled()
        return bool(readings.flag("alarm") or readings.flag(f"tx{other}.fault"))

    readings = equipment.wait(has_failed, _HOLD_S) or equipment.look()
    alarm = has_failed(readings) or in_alarm(readings)
    if not alarm and readings.transmitter() != other:
        raise ProcedureHalted(HaltReason.CHANGED_OVER)
    if alarm is not None or any("alarm" in point or point == "normal" for point in readings):
        grade = Grade.UNKNOWN if alarm is None else Grade.FAIL if alarm else Grade.PASS
        equipment.findings.append(
            ItemResult(
                CheckedItem.STANDBY_SIGNAL, grade, equipment.device.kind.clause("7.1"), side=other
            )
        )
