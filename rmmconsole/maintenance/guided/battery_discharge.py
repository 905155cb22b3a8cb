"""Times a battery discharge against the four hours of VOR 10 f and DME 11 f.

A person switches the mains off and on. The console sends nothing: it times and records.
"""

import re
import unicodedata

from rmmconsole.maintenance.battery.time_left import CHARGE, VOLTAGE, time_left
from rmmconsole.maintenance.guided.equipment_control import EquipmentControl, ProcedureHalted
from rmmconsole.maintenance.guided.results import (
    CheckedItem,
    GuidedResult,
    HaltReason,
    ItemResult,
    ProcedureName,
)
from rmmconsole.navaid.check_grades import Grade
from rmmconsole.navaid.command_rules import parse_number
from rmmconsole.navaid.kinds.description import EquipmentKind
from rmmconsole.navaid.readings import Readings
from rmmconsole.navaid.standards import LEAST_BATTERY_H
from rmmconsole.station.model import Device
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

NEEDS = ("on_battery",)
_MAX_TYPED_H = 100
_CHECK_EVERY_S = 0.25
_WAIT_FOR_MAINS_S = 1800.0
_MAX_STEP_S = 5.0  # between two checks; a longer time is not counted, as mains may have been on
_LONGEST_GAP_S = 300.0
_SAMPLE_EVERY_S = (2.0, 60.0)  # at first, and once it has run for a while


def endurance(kind: EquipmentKind, hours: float, spent: bool) -> ItemResult:
    """`spent` is true if the battery gave out, and false if the test was ended first."""
    grade = Grade.PASS if hours >= LEAST_BATTERY_H else Grade.FAIL if spent else Grade.UNKNOWN
    item, clause, most = CheckedItem.ENDURANCE, kind.clauses.endurance, hours if spent else None
    return ItemResult(item, grade, clause, hours, most, low=LEAST_BATTERY_H, unit="h")


def run(equipment: EquipmentControl) -> None:
    deadline_s = equipment.now_s + _WAIT_FOR_MAINS_S
    while not equipment.view().readings.flag("on_battery"):
        equipment.check_cancelled()
        if equipment.now_s > deadline_s:
            raise ProcedureHalted(HaltReason.MAINS_STAYED)
        equipment.pause(_CHECK_EVERY_S)
    timer = _Timer(equipment)
    try:
        timer.run()
    finally:
        equipment.findings.append(endurance(equipment.device.kind, timer.hours, timer.spent))


class _Timer:
    def __init__(self, equipment: EquipmentControl) -> None:
        self._equipment = equipment
        self._counted_s = 0.0
        self._sampled_s = -_SAMPLE_EVERY_S[0]
        self.spent = False

    @property
    def hours(self) -> float:
        return int(self._counted_s / 0.36) / 10_000  # never rounded up to the four hours

    def run(self) -> None:
        equipment = self._equipment
        began_s = seen_s = equipment.now_s
        while self.hours < LEAST_BATTERY_H:
            equipment.check_cancelled()
            readings, now_s = equipment.view().readings, equipment.now_s
            on_battery = readings.flag("on_battery")
            if now_s - seen_s > _LONGEST_GAP_S:
                raise ProcedureHalted(HaltReason.LINK_DOWN)
            if on_battery is False:
                raise ProcedureHalted(HaltReason.MAINS_BACK)
            if on_battery:
                if readings.flag("battery_low"):
                    # Going on to the cut-off would take the station off the air.
                    self._sample(readings)
                    self.spent = now_s - began_s + self._reserve_s() < 3600 * LEAST_BATTERY_H
                    raise ProcedureHalted(HaltReason.BATTERY_SPENT)
                if readings.transmitter() == 0 and now_s - seen_s > _MAX_STEP_S:
                    raise ProcedureHalted(HaltReason.OFF_AIR)  # with no load it is no test
                if "on_air" not in readings or readings.transmitter():
                    self._count(now_s - seen_s, readings)
                    seen_s = now_s
            equipment.pause(_CHECK_EVERY_S)
        self._sample(equipment.view().readings)

    def _reserve_s(self) -> float:
        """The estimated time left. A low battery that could still reach 4 h has not failed."""
        equipment = self._equipment
        left = time_left(equipment.source, equipment.source.snapshot(), equipment.device.name)
        return left.seconds if left else 0.0

    def _count(self, elapsed_s: float, readings: Readings) -> None:
        self._counted_s += elapsed_s if elapsed_s <= _MAX_STEP_S else 0
        self._equipment.progress = self.hours / LEAST_BATTERY_H
        every_s = min(max(self._counted_s / 20, _SAMPLE_EVERY_S[0]), _SAMPLE_EVERY_S[1])
        if self._counted_s - self._sampled_s >= every_s:
            self._sample(readings)

    def _sample(self, readings: Readings) -> None:
        self._sampled_s = self._counted_s
        self._equipment.curve.append(
            (self.hours, readings.number(VOLTAGE), readings.number(CHARGE))
        )


def typed_result(
    device: Device, user: str, now_ms: int, hours: float | None, spent: bool, simulated: bool
) -> GuidedResult:
    """The result of a discharge that somebody timed without the console."""
    if hours is None or not 0 < hours <= _MAX_TYPED_H:
        raise InputError(
            tr(
                "Give the time on battery in hours, such as 4.5, or as 4:30; at most {most} h.",
                most=_MAX_TYPED_H,
            )
        )
    findings = (endurance(device.kind, hours, spent),)
    head = ProcedureName.BATTERY, device.name, user, now_ms, now_ms
    return GuidedResult(*head, findings, simulated=simulated, typed=True)


def parse_hours(text: str) -> float | None:
    """4.5, 4,5 and 4:30 are the same."""
    typed = unicodedata.normalize("NFKC", text).strip().removesuffix("h")
    if clock := re.fullmatch(r"(\d{1,3}):([0-5]\d)", typed):
        return int(clock[1]) + int(clock[2]) / 60
    return parse_number(typed)
