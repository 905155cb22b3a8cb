"""One run of a test: check, carry out, restore whatever happens, and put on record."""

import logging
import threading
from dataclasses import replace

from rmmconsole.maintenance.guided.catalogue import Procedure, hindrance
from rmmconsole.maintenance.guided.equipment_control import EquipmentControl, ProcedureHalted
from rmmconsole.maintenance.guided.results import GuidedResult, HaltCause, HaltReason, save_result
from rmmconsole.support.errors import InputError

_logger = logging.getLogger(__name__)


class GuidedRun:
    def __init__(self, procedure: Procedure, bench: EquipmentControl) -> None:
        self.procedure = procedure
        self.bench = bench
        self.save_problem = ""
        snapshot = bench.source.snapshot()
        readings = snapshot.devices[bench.device.name].readings
        self._result = GuidedResult(
            procedure.name,
            bench.device.name,
            bench.user,
            snapshot.utc_ms,
            snapshot.utc_ms,
            on_air=readings.transmitter(),
            hot_standby=readings.flag("hot_standby"),
            simulated=bench.source.station.simulated or bool(readings.flag("simulated")),
        )
        self._over = threading.Event()

    @property
    def is_over(self) -> bool:
        return self._over.is_set()

    @property
    def result(self) -> GuidedResult:
        """So far. Its grade means nothing until the run is over."""
        bench = self.bench
        return replace(self._result, findings=tuple(bench.findings), curve=tuple(bench.curve))

    def start(self) -> None:
        """On a thread that is no daemon, so that the program's end waits for the restoring."""
        threading.Thread(target=self.carry_out, name="guided test", daemon=False).start()

    def cancel(self) -> None:
        self.bench.cancelled = True

    def wait(self, seconds: float | None = None) -> bool:
        return self._over.wait(seconds)

    def carry_out(self) -> None:
        bench = self.bench
        try:
            stopped = self._measure()
            unrestored = bench.restore()
            ended_ms = bench.source.snapshot().utc_ms
            self._result = replace(
                self.result, stopped=stopped, unrestored=unrestored, ended_ms=ended_ms
            )
            station = bench.source.station
            self._result = replace(
                self._result, id=save_result(station.log, self._result, station.simulated)
            )
        except InputError as error:
            self.save_problem = str(error)
        finally:
            self._over.set()

    def _measure(self) -> HaltCause | None:
        try:
            if barred := hindrance(self.procedure, self.bench.device, self.bench.view()):
                return barred
            self.procedure.run(self.bench)
        except ProcedureHalted as halt:
            return halt.hindrance
        except Exception as error:  # a fault of ours must not leave the equipment under test
            _logger.exception("The test failed")
            return HaltCause(HaltReason.ERROR, repr(error))
        return None
