"""One generated week of the simulated station: long quiet stretches, and one incident.

The incident is played by the simulator and judged by the engine. Quiet stretches are drawn straight
from the simulator's levels, daily swings and noise, which is some hundred times quicker.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from dataclasses import replace
from statistics import fmean

import numpy as np

from drivers.profile import Kind, Poll, Raw
from drivers.simulator.equipment import SimulatedEquipment
from drivers.simulator.faults import Fault
from drivers.simulator.signals import DAY_S, SHELTER_SIGNALS, SignalModel, signals_of
from rmmconsole.demo.accelerated_station import AcceleratedStation, ManualClock
from rmmconsole.demo.log_merge import GeneratedPolls
from rmmconsole.engine.engine import Engine
from rmmconsole.history.storage.database import DAY_MS, HOUR_MS
from rmmconsole.history.storage.row_builder import LimitsUpdate, StatusUpdate, Update
from rmmconsole.interfaces.source import DeviceStatus
from rmmconsole.navaid.event_state import PreviousRun
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.navaid.limits import Limits
from rmmconsole.navaid.point_names import split_point
from rmmconsole.station.model import Station

WEEK_MS = 7 * DAY_MS
PERIOD_MS = 10_000
_FINE_MS = 200
_USER = "simulated"
_DRIFT_A_DAY = 0.055  # of the DVOR's 30 Hz depth, up to its present level
_LEVEL_SAMPLES = 40


class GeneratedWeek:
    """Stands in for the engine's log, and keeps the records in memory."""

    fault = None
    backup_fault = None
    unfinished = ()
    earlier = PreviousRun()

    def __init__(self, station: Station, start_ms: int, incident_ms: int, present_ms: int) -> None:
        slow = dict.fromkeys(Poll, PERIOD_MS / 1000)
        devices = {name: replace(d, periods_s=slow) for name, d in station.devices.items()}
        self.station = replace(station, devices=devices)
        self.records: list[Update] = []
        self.polls: defaultdict[tuple[str, Poll], list[GeneratedPolls]] = defaultdict(list)
        self._incident_ms = incident_ms
        self._present_ms = present_ms
        self._end_ms = start_ms + WEEK_MS - 1
        self._random = np.random.default_rng(start_ms)
        self._clock = ManualClock(start_ms)
        equipment = {
            name: SimulatedEquipment(device.profile.kind, 3, seed, incident_ms / 1000)
            for seed, (name, device) in enumerate(devices.items())
        }
        self._simulation = AcceleratedStation(
            Engine(self.station, self, clock=self._clock), self._clock, equipment
        )
        self._simulation.run(2, _FINE_MS)
        self.polls.clear()  # they are of the incident's time of day
        self._quiet(start_ms + _FINE_MS, incident_ms)

    def add_readings(
        self, device: str, poll: Poll, utc_ms: int, raws: Mapping[str, Raw | None] | None
    ) -> None:
        self._keep(device, poll, GeneratedPolls(np.array([utc_ms]), raws, {}))

    def add_limits(self, device: str, utc_ms: int, limits: Mapping[str, Limits]) -> None:
        self.records.append(LimitsUpdate(device, utc_ms, limits))

    def add_status(self, device: str, utc_ms: int, standing: DeviceStatus) -> None:
        self.records.append(StatusUpdate(device, utc_ms, standing))

    def note_alive(self) -> None:
        pass

    def add_event(self, event: Event) -> Future[bool]:
        self.records.append(event)
        stored: Future[bool] = Future()
        stored.set_result(True)
        return stored

    def mains_failure(self) -> None:
        for equipment in self._simulation.equipment.values():
            equipment.inject(Fault.MAINS)
        self._settle(20 * 60)
        for equipment in self._simulation.equipment.values():
            equipment.clear(Fault.MAINS)
        self._settle(42 * 60)

    def changeover(self) -> None:
        dme = self._simulation.equipment["dme"]
        dme.inject(Fault.EFFICIENCY)
        self._settle(120)
        self._quiet(self._clock().utc_ms, self._clock().utc_ms + 5 * HOUR_MS)
        dme.clear(Fault.EFFICIENCY)
        self._command("dme", "reset")
        self._command("dme", "changeover")

    def maintenance(self) -> None:
        self._command("dvor", "bypass", "on")
        self._settle(10 * 60)
        self._command("dvor", "bypass", "off")
        self._simulation.equipment["dme"].inject(Fault.LINE)
        self._settle(6 * 60)
        self._simulation.equipment["dme"].clear(Fault.LINE)
        self._settle(60)

    def finish(self) -> None:
        self._quiet(self._clock().utc_ms, self._end_ms)

    def _settle(self, seconds: float) -> None:
        """Polls fast for half a minute, then slowly. Alarms are acknowledged after 50 s."""
        self._simulation.run(30, _FINE_MS)
        self._simulation.run(20, PERIOD_MS)
        self._simulation.acknowledge(_USER)
        self._simulation.run(seconds - 50, PERIOD_MS)

    def _command(self, device: str, name: str, word: str | None = None) -> None:
        command = self.station.devices[device].profile.commands[name]
        details = {"command": name, "user": _USER} | ({"value": word} if word else {})
        self.add_event(Event(self._clock().utc_ms, device, EventType.COMMAND, details))
        self._simulation.equipment[device].command(name, command.choices[word] if word else 1)
        self._simulation.run(1, _FINE_MS)
        outcome = {**details, "outcome": "confirmed", "reason": None, "sent": True}
        self.add_event(Event(self._clock().utc_ms, device, EventType.COMMAND_OUTCOME, outcome))
        self._settle(60)

    def _quiet(self, start_ms: int, end_ms: int) -> None:
        times_ms = np.arange(start_ms + 1, end_ms, PERIOD_MS)
        for name, device in self.station.devices.items():
            status = self._simulation.raws(name, Poll.STATUS) | {"ident_keying": 0}
            up_s = self._clock().monotonic_s + (times_ms - self._clock().utc_ms) / 1000
            ticking = {"uptime": np.floor(up_s), "heartbeat": np.floor(up_s * 20) % 65536}
            self._keep(name, Poll.STATUS, GeneratedPolls(times_ms, status, ticking))
            varying = {}
            for point, (signal, level) in self._levels(name).items():
                noise = self._random.normal(size=len(times_ms)).clip(-2.5, 2.5)
                values = level + signal.daily * _daily_swing(times_ms) + signal.noise * noise
                varying[point] = np.rint(values / device.profile.points[point].scale)
            raws = self._simulation.raws(name, Poll.MEASUREMENT)
            self._keep(name, Poll.MEASUREMENT, GeneratedPolls(times_ms, raws, varying))
        self._clock.advance(end_ms - self._clock().utc_ms)

    def _levels(self, name: str) -> dict[str, tuple[SignalModel, float]]:
        """The level of each varying point now, without its noise and its daily swing."""
        equipment = self._simulation.equipment[name]
        signals = signals_of(equipment.kind) | SHELTER_SIGNALS
        signals["temperature"] = signals["room.temperature"]
        samples = []
        for _ in range(_LEVEL_SAMPLES):
            equipment.advance(equipment.now_s + 0.5)
            samples.append(equipment.measurements())
        swing = float(_daily_swing(np.array(self._incident_ms + 1000 * equipment.now_s)))
        return {
            point: (signal, fmean(float(s[point]) for s in samples) - signal.daily * swing)
            for point, value in samples[-1].items()
            if value and (signal := signals.get(split_point(point)[2]))
        }

    def _keep(self, device: str, poll: Poll, polls: GeneratedPolls) -> None:
        profile, varying = self.station.devices[device].profile, dict(polls.varying)
        for point in ("mon1.am30", "mon2.am30") if profile.kind is Kind.DVOR else ():
            if polls.raws and isinstance(raw := polls.raws.get(point), int):
                behind = _DRIFT_A_DAY * (self._present_ms - polls.times_ms) / DAY_MS
                varying[point] = np.rint(
                    varying.get(point, raw) - behind / profile.points[point].scale
                )
        self.polls[device, poll].append(replace(polls, varying=varying))


def _daily_swing(utc_ms: np.ndarray) -> np.ndarray:
    swing: np.ndarray = np.sin(2 * np.pi * utc_ms / (1000 * DAY_S))
    return swing


# Newest first: how long before the week's end, and what happens.
INCIDENTS: tuple[tuple[int, Callable[[GeneratedWeek], None]], ...] = (
    (2 * DAY_MS + 7 * HOUR_MS, GeneratedWeek.changeover),
    (2 * DAY_MS + 15 * HOUR_MS, GeneratedWeek.mains_failure),
    (3 * DAY_MS + 3 * HOUR_MS, GeneratedWeek.maintenance),
)
