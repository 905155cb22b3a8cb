"""Runs one test: checks the preconditions, measures, restores the equipment and saves."""

import logging
import threading
from dataclasses import replace

from rmmconsole.maintenance.guided.catalogue import Procedure, blocking_cause
from rmmconsole.maintenance.guided.equipment_control import EquipmentControl, ProcedureHalted
from rmmconsole.maintenance.guided.results import GuidedResult, HaltCause, HaltReason, save_result
from rmmconsole.support.errors import InputError

_logger = logging.getLogger(__name__)


class GuidedRun:
    def __init__(self, procedure: Procedure, equipment: EquipmentControl) -> None:
        self.procedure = procedure
        self.equipment = equipment
        self.save_problem = ""
        snapshot = equipment.source.snapshot()
        readings = snapshot.devices[equipment.device.name].readings
        self._result = GuidedResult(
            procedure.name,
            equipment.device.name,
            equipment.user,
            snapshot.utc_ms,
            snapshot.utc_ms,
            on_air=readings.transmitter(),
            hot_standby=readings.flag("hot_standby"),
            simulated=equipment.source.station.simulated or bool(readings.flag("simulated")),
        )
        self._over = threading.Event()

    @property
    def is_over(self) -> bool:
        return self._over.is_set()

    @property
    def result(self) -> GuidedResult:
        """The result so far. Its grade means nothing until the run is over."""
        equipment = self.equipment
        return replace(
            self._result, findings=tuple(equipment.findings), curve=tuple(equipment.curve)
        )

    def start(self) -> None:
        """Runs on a non-daemon thread, so that the program cannot exit before restoring."""
        threading.Thread(target=self.execute, name="guided test", daemon=False).start()

    def cancel(self) -> None:
        self.equipment.cancelled = True

    def wait(self, seconds: float | None = None) -> bool:
        return self._over.wait(seconds)

    def execute(self) -> None:
        equipment = self.equipment
        try:
            stopped = self._measure()
            unrestored = equipment.restore()
            ended_ms = equipment.source.snapshot().utc_ms
            result = replace(self.result, stopped=stopped, unrestored=unrestored, ended_ms=ended_ms)
            self._result, station = result, equipment.source.station
            self._result = replace(result, id=save_result(station.log, result, station.simulated))
        except InputError as error:
            self.save_problem = str(error)
        finally:
            self._over.set()

    def _measure(self) -> HaltCause | None:
        try:
            if cause := blocking_cause(
                self.procedure, self.equipment.device, self.equipment.view()
            ):
                return cause
            self.procedure.run(self.equipment)
        except ProcedureHalted as halt:
            return halt.cause
        except Exception as error:  # a bug must not leave the equipment under test
            _logger.exception("The test failed")
            return HaltCause(HaltReason.ERROR, repr(error))
        return None
