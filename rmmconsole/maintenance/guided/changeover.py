"""Times a changeover to the standby and back (8.1 e of both standards)."""

from functools import partial

from rmmconsole.interfaces.control import Undo
from rmmconsole.maintenance.guided.equipment_control import EquipmentControl, ProcedureHalted
from rmmconsole.maintenance.guided.preconditions import in_alarm
from rmmconsole.maintenance.guided.results import CheckedItem, HaltReason, ItemResult
from rmmconsole.navaid.check_grades import Grade
from rmmconsole.navaid.events import Event
from rmmconsole.navaid.readings import Readings
from rmmconsole.navaid.standards import MAX_OUTAGE_MS

NEEDS = ("changeover", "on_air")
_HOLD_S = 2.0  # on the standby, for the monitors to judge it


def run(equipment: EquipmentControl) -> None:
    readings = equipment.readings()
    first = readings.transmitter()
    if not first:
        raise ProcedureHalted(HaltReason.OFF_AIR)
    other = 3 - first
    if "select-main" in equipment.device.profile.commands and "main" in readings:
        # A standby in alarm shuts the station down, but a main in alarm falls back to the other.
        restore = (
            Undo("select-main", first, "main", first),
            partial(_restore_main, equipment, first),
        )
        equipment.send("select-main", other, partial(_is_main, other), restore, first)
    equipment.progress = 0.2
    _time_changeover(equipment, other, restore=True)
    equipment.progress = 0.5
    _judge_standby(equipment, other)
    equipment.progress = 0.8
    # Restoring changes back. That is the second half of the test, and is timed too.


def _is_main(number: int, readings: Readings) -> bool:
    return readings.transmitter("main") == number


def _restore_main(equipment: EquipmentControl, main: int) -> None:
    if not _is_main(main, equipment.readings()):
        equipment.send("select-main", main, partial(_is_main, main))


def _change_back(equipment: EquipmentControl, first: int) -> None:
    """Changes back only from the other transmitter, never undoing an automatic changeover."""
    readings = equipment.wait(lambda readings: readings.transmitter())
    if readings is None:
        raise ProcedureHalted(HaltReason.OFF_AIR)
    if readings.transmitter() != first:
        _time_changeover(equipment, first, restore=False)
        if equipment.wait(lambda readings: readings.transmitter() == first) is None:
            raise ProcedureHalted(HaltReason.CHANGED_OVER)


def _time_changeover(equipment: EquipmentControl, target: int, restore: bool) -> None:
    def latest() -> Event | None:
        return equipment.source.snapshot().changeovers.get(equipment.device.name)

    earlier = latest()

    def commanded() -> Event | None:
        """The event of this changeover, and not of an earlier or an automatic one."""
        event = latest()
        if event is None or event == earlier or event.details["cause"] != "command":
            return None
        return event if event.details["to"] == target else None

    def has_switched(readings: Readings) -> bool:
        """A faulty transmitter may have been on the air and off again between two polls."""
        faulty = readings.flag(f"tx{target}.fault")
        return bool(readings.transmitter() == target or faulty or commanded())

    device, before = equipment.device, 3 - target
    undo = Undo("changeover", device.profile.commands["changeover"].value or 0, "on_air", before)
    undoing = (undo, partial(_change_back, equipment, before)) if restore else None
    equipment.send("changeover", None, has_switched, undoing, seen_on_air=before)
    equipment.wait(lambda _: commanded())
    details = event.details if (event := commanded()) else {}
    span = details.get("outage_min_ms"), details.get("outage_max_ms")
    clause, limits = device.kind.clause("8.1 e"), (None, MAX_OUTAGE_MS)
    equipment.add_finding(CheckedItem.OUTAGE, clause, span, limits, "ms", side=target)


def _judge_standby(equipment: EquipmentControl, other: int) -> None:
    def has_failed(readings: Readings) -> bool:
        equipment.check_cancelled()
        return bool(readings.flag("alarm") or readings.flag(f"tx{other}.fault"))

    readings = equipment.wait(has_failed, _HOLD_S) or equipment.readings()
    alarm = has_failed(readings) or in_alarm(readings)
    if not alarm and readings.transmitter() != other:
        raise ProcedureHalted(HaltReason.CHANGED_OVER)
    if alarm is not None or any("alarm" in point or point == "normal" for point in readings):
        grade = Grade.UNKNOWN if alarm is None else Grade.FAIL if alarm else Grade.PASS
        clause = equipment.device.kind.clause("7.1")
        equipment.findings.append(ItemResult(CheckedItem.STANDBY_SIGNAL, grade, clause, side=other))
