"""One simulated equipment and the console's watch on it, over a real socket, on a held clock."""

import asyncio

from drivers.profile import Kind, Poll
from drivers.simulator.equipment import SimulatedEquipment
from drivers.simulator.registers import RegisterBank
from drivers.simulator.server import modbus_tcp, serve_tcp
from rmmconsole.engine.device_tracker import DeviceTracker
from rmmconsole.engine.event_gate import NoLog
from rmmconsole.engine.link_worker import LinkWorker
from rmmconsole.navaid.alarms.annunciator import Annunciator
from tests.helpers.common import Clock, shipped, station_with


class Rig:
    def __init__(self, cleanup, folder, kind="dvor", delay_s=3, profile=None, device=""):
        self._runner = cleanup.enter_context(asyncio.Runner())
        self._kind, self._delay_s = kind, delay_s
        self.clock = Clock()
        self.reboot()
        converse = modbus_tcp(lambda pdu: self._registers.answer(pdu))
        port = self._runner.run(serve_tcp(lambda: converse, cleanup))
        station = station_with(folder, profile or f"reference-{kind}", port, device=device)
        self.events = []
        self.alarms = Annunciator(self.events.append)
        self.watch = DeviceTracker(
            station.devices["box"], NoLog(), self.alarms, self.events.append, lambda *_: 0
        )
        self._worker = LinkWorker(station.links["line"], [self.watch], self.clock)
        self._steps = 0
        self.run(1.4)

    def reboot(self):
        self.equipment = SimulatedEquipment(Kind(self._kind), self._delay_s)
        self._registers = RegisterBank(self.equipment, shipped(f"reference-{self._kind}"))
        self._booted_s = self.clock.seconds

    def unwatched(self, seconds):
        """Time passes with no poll."""
        self.clock.seconds += seconds
        self.equipment.advance(self.clock.seconds - self._booted_s)
        self.watch.expire(self.clock())
        self.alarms.tick(self.clock())

    def run(self, seconds):
        for _ in range(round(seconds / 0.2)):
            self.unwatched(0.2)
            self._steps += 1
            for poll in self.watch.polls_taken:
                if poll is Poll.STATUS or self._steps % 5 == 0:
                    self._runner.run(self._worker.poll("box", poll))

    @property
    def view(self):
        return self.watch.view

    def listed(self):
        return list(self.alarms.list.by_id.values())

    def active(self):
        return {alarm.code.value for alarm in self.listed() if alarm.active}

    def of_type(self, kind):
        return [event for event in self.events if event.type == kind]
