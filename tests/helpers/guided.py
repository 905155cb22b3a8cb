"""Guided tests against the simulated equipment over a real socket, on a held clock."""

import numpy as np

from drivers.simulator.faults import Fault
from rmmconsole.engine.guided_test_changes import GuidedTestChanges
from rmmconsole.interfaces.control import EndTest, completed
from rmmconsole.interfaces.source import LinkState, Mode, Snapshot
from rmmconsole.maintenance.guided.catalogue import procedures
from rmmconsole.maintenance.guided.equipment_control import EquipmentControl
from rmmconsole.maintenance.guided.results import ProcedureName
from rmmconsole.maintenance.guided.run import GuidedRun
from rmmconsole.navaid.command_read_back import Verification
from rmmconsole.navaid.command_rules import Outcome, Reason, Result, refusal_reason
from rmmconsole.station.station_file import load_station
from tests.helpers.rig import Rig


class Stand(Rig):
    """The Source and the Control of one equipment. `hook` sees each request, and may answer it."""

    user = "tester"

    def __init__(self, cleanup, folder, kind="dvor", **options):
        super().__init__(cleanup, folder, kind, **options)
        self.station = load_station(folder / "one.toml")
        self.requests, self._seen = [], []
        self.test_changes = GuidedTestChanges(lambda *_: completed(True))
        self.hook = lambda request: None
        self.each_pause = lambda: None

    def snapshot(self):
        changeovers = {event.device: event for event in self.of_type("changeover")}
        views, alarms = {"box": self.view}, tuple(self.listed())
        return Snapshot(self.clock().utc_ms, Mode.SIMULATED, views, alarms, (), changeovers)

    def series(self, device, point, start_ms):
        seen = [r[point] for r in self._seen if r.number(point) is not None]
        return np.array([r.utc_ms / 1000 for r in seen]), np.array([r.value for r in seen])

    @property
    def unrestored(self):
        return [condition.subject for condition in self.test_changes.conditions]

    def do(self, action):
        assert action == EndTest("box")
        self.test_changes.end_test()
        self.test_changes.check(self.view.readings)
        return completed(Outcome(Result.CONFIRMED))

    def request(self, request):
        self.requests.append(request)
        noted = request.undo and self.test_changes.record(request.undo)
        outcome = self.hook(request) or self.send(request)
        if noted and outcome.result is Result.REFUSED:
            self.test_changes.withdraw(request.undo)
        return completed(outcome)

    def send(self, request):
        """As the engine does, but a lost acknowledgement's time-out is not waited for."""
        name, before = request.command, self.view.readings
        if self.view.line is not LinkState.UP:
            return Outcome.not_sent(Reason.LINK_DOWN)
        if reason := refusal_reason(name, self.watch.device.profile, before):
            return Outcome.not_sent(reason)
        receipt = self._runner.run(self._worker.driver("box").send(name, request.value))
        self.watch.changeovers.commanded(self.clock())
        verification = Verification(self.watch.device.profile, name, request.value, before, receipt)
        for _ in range(15):
            self.pause()
            if outcome := verification.outcome(self.view.readings):
                return outcome
        return verification.timed_out()

    def pause(self, seconds=0.2):
        self.unwatched(max(seconds, 0.2))
        self.each_pause()
        if not self.equipment.has(Fault.LINE):
            for poll in self.watch.polls_taken:
                self._runner.run(self._worker.poll("box", poll))
        self._seen.append(self.view.readings)

    def prepare(self, name):
        bench = EquipmentControl(self, self, "box", self.clock, self.pause)
        return GuidedRun(procedures(self.watch.device)[ProcedureName(name)], bench)

    def test(self, name):
        self.running = self.prepare(name)
        self.running.execute()
        return self.running.result

    def sent(self, command):
        return [value for name, value in self._registers.writes if name == command]

    def switches(self):
        status = self.equipment.status()
        return [status[point] for point in ("on_air", "main", "test.monitor", "test.interrogator")]
