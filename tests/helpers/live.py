"""The simulated station, the engine and the log, running for real."""

from contextlib import closing

from argon2 import PasswordHasher

from drivers.simulator.faults import Step
from rmmconsole.demo.simulated_station import start_simulator
from rmmconsole.history.query.samples import Selection, read_events
from rmmconsole.history.recording.recorder import Recorder
from rmmconsole.history.storage.database import open_for_reading
from rmmconsole.interfaces.control import Request
from rmmconsole.live.session import LiveSession
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.navaid.user_roles import Role
from rmmconsole.station.accounts_file import Account, write_accounts
from rmmconsole.station.station_file import load_station
from tests.helpers.common import wait_for

PASSWORD = "correct horse"


def with_accounts(folder):
    """One for each role, and named after it. The hashes are real, though quick to check."""
    quick = PasswordHasher(time_cost=1, memory_cost=64, parallelism=1)
    accounts = {role.word: Account(role=role.word, hash=quick.hash(PASSWORD)) for role in Role}
    write_accounts(folder / "accounts.json", accounts)


def logged(path, kind=None):
    with open_for_reading(path) as db:
        return [event for event in read_events(db, Selection()) if kind in (None, event.type)]


class Live:
    def __init__(self, cleanup, folder, serial=False, delay_s=1, ups=False, **recorder):
        self.simulator, self.file = start_simulator(
            folder, serial=serial, alarm_delay_s=delay_s, ups=ups
        )
        cleanup.callback(self.simulator.close)
        self.station = load_station(self.file)
        self.log = recorder.pop("log", self.station.log)
        self.recorder = cleanup.enter_context(closing(Recorder(self.log, self.station, **recorder)))
        self.session = cleanup.enter_context(closing(LiveSession(self.station, self.recorder)))
        self.source = self.session.source
        wait_for(lambda: self.state("dvor") is self.state("dme") is LampState.NORMAL)

    def state(self, device="dvor"):
        return self.source.snapshot().devices[device].state

    def active(self):
        return {alarm.code.value for alarm in self.source.snapshot().alarms if alarm.active}

    def fault(self, fault, device="dvor", **more):
        self.simulator.apply(Step(device=device, fault=fault, **more))

    def command(self, name, value=1, **more):
        outcome = self.session.request(Request("dvor", name, value, **more)).result(60)
        return outcome.result.value, outcome.reason

    @property
    def writes(self):
        return self.simulator.writes("dvor")
