"""Drives the equipment's test signal, and matches each response to its stimulus."""

import math
from collections.abc import Mapping

from rmmconsole.interfaces.control import Undo
from rmmconsole.maintenance.guided.equipment_control import EquipmentControl, ProcedureHalted
from rmmconsole.maintenance.guided.preconditions import first_unmet
from rmmconsole.maintenance.guided.results import HaltReason
from rmmconsole.navaid.command_rules import TEST_OFF
from rmmconsole.navaid.readings import Readings

_COUNT, _READY = "test.count", "test.ready"
_COUNT_MODULUS = 65536
NEEDS = (TEST_OFF, "on_air", _COUNT, _READY)


class TestSignal:
    __test__ = False  # for pytest, which would take it for a class of tests

    def __init__(
        self, equipment: EquipmentControl, command: str, value: float | None = None
    ) -> None:
        """Switches the test signal on. `EquipmentControl.restore` switches it off."""
        self._equipment = equipment
        self._switch, self._position = command.replace("-", "."), value or 1
        before = equipment.readings()
        self._on_air = before.transmitter()
        if before.number(_COUNT) is None:
            raise ProcedureHalted(HaltReason.STATUS_UNKNOWN)

        def is_on(readings: Readings) -> bool:
            counted = readings.number(_COUNT) not in (None, before.number(_COUNT))
            return counted and readings.number(self._switch) == self._position

        undo = Undo(
            TEST_OFF, equipment.device.profile.commands[TEST_OFF].value or 0, self._switch, 0
        )
        after = equipment.send(command, value, is_on, (undo, self._switch_off), self._on_air)
        self._count = after.number(_COUNT) or 0

    def respond(self, command: str, value: float, echoes: Mapping[str, float], point: str) -> float:
        """The value of `point`, from a measurement that was begun after this command.

        The equipment must have counted this command and no other, show the whole stimulus, and
        set its ready flag. If the result is polled separately, it must be polled after that flag.
        """
        before, expected = self._count, (self._count + 1) % _COUNT_MODULUS
        ready_ms = math.inf

        def is_response(readings: Readings) -> bool:
            nonlocal ready_ms
            self._check_state(readings)
            count = readings.number(_COUNT)
            if count not in (None, before, expected):
                raise ProcedureHalted(HaltReason.DISTURBED)
            shown = ((readings.number(echo), wanted) for echo, wanted in echoes.items())
            echoed = all(now is not None and abs(now - wanted) < 1e-6 for now, wanted in shown)
            if count != expected or not echoed or not readings.flag(_READY):
                return False
            ready_ms = min(ready_ms, readings[_READY].utc_ms)
            return readings.number(point) is not None and readings[point].utc_ms >= ready_ms

        self._check_state(self._equipment.readings())
        response = self._equipment.send(command, value, is_response).number(point)
        assert response is not None
        self._count = expected
        return response

    def _check_state(self, readings: Readings) -> None:
        """Halts at any real trouble, so that the equipment gets all its monitors back."""
        if why := first_unmet(readings, (HaltReason.LOCAL, HaltReason.ON_BATTERY)):
            raise ProcedureHalted(why)
        if readings.transmitter() != self._on_air:
            raise ProcedureHalted(HaltReason.CHANGED_OVER)
        if readings.number(self._switch) != self._position:
            raise ProcedureHalted(HaltReason.DISTURBED)

    def _switch_off(self) -> None:
        def is_off(readings: Readings) -> bool:
            return readings.flag(self._switch) is False

        if is_off(self._equipment.readings()):
            return
        try:
            self._equipment.send(TEST_OFF, None, is_off)
        except ProcedureHalted:
            # Whatever made the equipment refuse, such as local control, may have ended it too.
            if self._equipment.wait(is_off, 1) is None:
                raise
