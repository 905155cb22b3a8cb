"""A DVOR and a DME on real ports, running on a thread of their own."""

import asyncio
import contextlib
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from functools import partial

from drivers import event_loop
from drivers.modbus.profile import ModbusProfile
from drivers.simulator.equipment import SimulatedEquipment
from drivers.simulator.faults import InjectedFault, Scenario, StationDevice, Step
from drivers.simulator.registers import RegisterBank
from drivers.simulator.server import Responder, modbus_rtu, modbus_tcp, serve_pty, serve_tcp
from drivers.simulator.supply import Supply
from drivers.simulator.ups import Ups

UPS = "ups"
_IDLE_TICK_S = 5.0


class SimulatedStation:
    def __init__(
        self,
        profiles: Mapping[StationDevice, ModbusProfile],
        *,
        serial: bool,
        alarm_delay_s: float,
        ups: bool = False,
        preferred_ports: Sequence[int] = (),
    ) -> None:
        """Returns once the ports are open."""
        self._registers = {
            device: RegisterBank(
                SimulatedEquipment(device.kind, alarm_delay_s, seed, time.time()), profile
            )
            for seed, (device, profile) in enumerate(profiles.items())
        }
        self._started_s = time.monotonic()
        self._lock = threading.Lock()
        self._stop = asyncio.Event()
        self._with_ups = ups
        self._preferred_ports = preferred_ports
        opened: Future[dict[str, str]] = Future()
        self._thread = threading.Thread(
            target=lambda: event_loop.run(self._serve(serial, opened)),
            name="simulator",
            daemon=True,
        )
        self._thread.start()
        self.ports = opened.result()

    def apply(self, step: Step) -> None:
        """Injects or clears a fault now."""
        with self._lock:
            equipment = self._caught_up(step.device).equipment
            part = step.monitor or step.transmitter
            if step.clear:
                equipment.clear(step.fault, part)
            else:
                equipment.inject(step.fault, part, step.value)

    def play(self, scenario: Scenario) -> None:
        """Times count from now. Steps of the same time run in the order given."""
        began_s = time.monotonic()

        async def run() -> None:
            for step in sorted(scenario.step, key=lambda step: step.at_s):
                await asyncio.sleep(began_s + step.at_s - time.monotonic())
                self.apply(step)

        self._playing = asyncio.run_coroutine_threadsafe(run(), self._loop)

    def faults(self, device: StationDevice) -> frozenset[InjectedFault]:
        with self._lock:
            return frozenset(self._registers[device].equipment.faults)

    def writes(self, device: StationDevice) -> list[tuple[str, float]]:
        """Every command that reached the device, carried out or not."""
        with self._lock:
            return list(self._registers[device].writes)

    def close(self) -> None:
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._stop.set)
            self._thread.join()

    def _caught_up(self, device: StationDevice) -> RegisterBank:
        registers = self._registers[device]
        registers.equipment.advance(time.monotonic() - self._started_s)
        return registers

    def _answer(self, device: StationDevice, pdu: bytes) -> bytes | None:
        with self._lock:
            return self._caught_up(device).answer(pdu)

    def _mains(self) -> tuple[Supply, float]:
        with self._lock:
            return self._caught_up(StationDevice.DVOR).equipment.supply, time.time()

    async def _serve(self, serial: bool, opened: Future[dict[str, str]]) -> None:
        self._loop = asyncio.get_running_loop()
        preferred = iter(self._preferred_ports)
        framed = modbus_rtu if serial else modbus_tcp
        servers: dict[str, Callable[[], Responder]] = {
            device: partial(framed, partial(self._answer, device)) for device in self._registers
        }
        if self._with_ups:
            servers[UPS] = lambda: Ups(self._mains).respond
        ports = {}
        with contextlib.ExitStack() as cleanup:
            try:
                for name, new in servers.items():
                    if serial:
                        ports[name] = await serve_pty(new, cleanup)
                    else:
                        ports[name] = await serve_tcp(new, cleanup, next(preferred, 0))
            except (OSError, ValueError) as error:
                opened.set_exception(error)
                return
            opened.set_result(ports)
            while not self._stop.is_set():
                # Time is caught up on demand; this keeps the catching up short when nobody polls.
                with self._lock:
                    for device in self._registers:
                        self._caught_up(device)
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(self._stop.wait(), _IDLE_TICK_S)
