"""One simulated VOR or DME, in named points. It has no clock of its own and does no I/O."""

import random

from drivers.equipment_journal import Cause, JournalEventType, RefusalCode
from drivers.profile import Kind, Raw
from drivers.simulator.built_in_test import BuiltInTest
from drivers.simulator.control_unit import ControlMode, ControlUnit, Findings, Switches
from drivers.simulator.faults import FAULTS, PARAMETER_FAULTS, Fault, FaultLocation, InjectedFault
from drivers.simulator.ident import is_keying
from drivers.simulator.monitor import (
    factory_settings,
    has_opposite_pair,
    misjudged,
    nominal_signal,
    out_of_limit,
)
from drivers.simulator.receiver import efficiency
from drivers.simulator.signals import AMPLIFIER_HEAT, SHELTER_SIGNALS, signals_of
from drivers.simulator.supply import HEALTHY_MINUTES, WEAK_MINUTES, Supply

IDENT = "SIM"
CHANNEL = "110X"
_VHF_MHZ, _REPLY_MHZ = 116.3, 1197.0
_KIND_CODES = {Kind.DVOR: 1, Kind.CVOR: 2, Kind.DME: 3}
_MEASURE_EVERY_S = 0.5
_MONITOR_DRIFT = 1.6  # degrees or microseconds
_LAX_GAIN, _STICKY_GAIN = 0.7, 2.0
_FAILED_ANTENNAS = {Fault.ANTENNA: {11}, Fault.ANTENNA_PAIR: {7, 31}}
_JOURNALLED_FAULTS = {Fault.MAINS: JournalEventType.MAINS_LOST, Fault.LOCAL: JournalEventType.LOCAL}
_IDENT_CAUSES = {Fault.IDENT_LOST: Cause.IDENT_LOST, Fault.IDENT_CONTINUOUS: Cause.IDENT_CONTINUOUS}


class SimulatedEquipment:
    def __init__(
        self, kind: Kind, alarm_delay_s: float, seed: int = 0, started_utc_s: float = 0.0
    ) -> None:
        self.kind = kind
        self.control = ControlUnit(kind, Switches(alarm_delay_s=alarm_delay_s), self._outage_s)
        self.supply = Supply()
        self.test = BuiltInTest()
        self.settings = factory_settings(kind)
        self.faults: dict[InjectedFault, float | None] = {}
        self.now_s = 0.0
        self._started_utc_s = started_utc_s
        self._random = random.Random(seed)
        self._refusal = RefusalCode.NONE
        self._measure_at_s = 0.0
        self._measured: dict[tuple[int, int], dict[str, float]] = {}
        self._shelter: dict[str, float] = {}
        self._update()

    def advance(self, now_s: float) -> None:
        """Runs up to a time counted from the start, stopping at each moment that matters."""
        while self.now_s < now_s:
            next_s = min(now_s, self._measure_at_s, self.control.next_deadline_s())
            self.supply.run(next_s - self.now_s)
            self.now_s = next_s
            self._update()

    def has(self, fault: Fault, part: int = 0) -> bool:
        if not self.faults:  # the usual case, and this is asked hundreds of times a second
            return False
        return InjectedFault(fault, part) in self.faults or InjectedFault(fault) in self.faults

    def inject(self, fault: Fault, part: int | None = None, value: float | None = None) -> None:
        """With no part named: the transmitter on air, monitor 1, or the shared antenna."""
        location = FAULTS[fault][0]
        default_parts = {
            FaultLocation.TRANSMITTER: self.control.on_air or self.control.switches.main,
            FaultLocation.MONITOR: 1,
        }
        part = 0 if location is FaultLocation.EQUIPMENT else part or default_parts.get(location, 0)
        event_type = _JOURNALLED_FAULTS.get(fault)
        if event_type and not self.has(fault):
            self.control.log_event(event_type)
        self.faults[InjectedFault(fault, part)] = value
        self._changed()

    def clear(self, fault: Fault, part: int | None = None) -> None:
        self.faults = {
            injected: value
            for injected, value in self.faults.items()
            if injected.fault is not fault or (part and injected.part not in (0, part))
        }
        self._changed()

    def command(self, name: str, value: float | None) -> RefusalCode:
        """A remote command. `value` is None if it was outside what the command takes."""
        if self.control.switches.local:
            self._refusal = RefusalCode.LOCAL
        elif value is None:
            self._refusal = RefusalCode.OUT_OF_RANGE
        else:
            self._refusal = self._execute(name, value)
            self._changed()
        return self._refusal

    def _execute(self, name: str, value: float) -> RefusalCode:
        control, switches, on = self.control, self.control.switches, bool(value)
        match name:
            case "on":
                return control.switch_on()
            case "off":
                return control.switch_off()
            case "changeover":
                return control.change_over()
            case "reset":
                return control.reset()
            case "select-main":
                switches.main = int(value)
            case "standby":
                switches.hot_standby = on
            case "voting":
                switches.vote_or = on
            case "watch-standby":
                if on and not control.on_load:
                    return RefusalCode.STANDBY_FAULTY
                switches.watch_standby = on
            case "alarm-delay":
                switches.alarm_delay_s = value
            case "stop-rotation":
                if on and not switches.rotation_stopped:
                    control.log_event(JournalEventType.ROTATION_STOPPED)
                switches.rotation_stopped = on
            case "bypass" | "bypass-1" | "bypass-2":
                monitors = {1, 2} if name == "bypass" else {int(name[-1])}
                if on and not switches.bypassed:
                    control.log_event(JournalEventType.BYPASS)
                switches.bypassed = (
                    switches.bypassed | monitors if on else switches.bypassed - monitors
                )
            case "test-monitor" | "test-interrogator" if refusal := self._test_refusal(
                int(value) if name == "test-monitor" else 0
            ):
                return refusal
            case _ if name.startswith("test-"):
                return self.test.command(name.removeprefix("test-"), value, self.now_s)
            case _:
                self.settings[name.replace("limit-", "limit.")] = value
        return RefusalCode.NONE

    def _changed(self) -> None:
        self.supply.mains = not self.has(Fault.MAINS)
        minutes = self.faults.get(InjectedFault(Fault.BATTERY_WEAK), HEALTHY_MINUTES)
        self.supply.lasts_minutes = WEAK_MINUTES if minutes is None else minutes
        self.control.switches.local = self.has(Fault.LOCAL)
        self._measured.clear()
        self._update()

    def _update(self) -> None:
        if self.now_s >= self._measure_at_s:
            self._measure_at_s += _MEASURE_EVERY_S
            self._measured.clear()
            self._shelter.clear()
        self._run_test()
        self.control.step(self.now_s, self._findings)
        self.control.set_supplied(not self.supply.cut_off)
        self._run_test()

    def _test_refusal(self, monitor: int) -> RefusalCode:
        """A monitor goes on the generator only while the other one watches the antenna."""
        control = self.control
        if control.switches.local:
            return RefusalCode.LOCAL
        if control.mode is not ControlMode.ON_AIR:
            return RefusalCode.OFF_AIR
        failed = self.has(Fault.MONITOR, 1) or self.has(Fault.MONITOR, 2)
        away = 3 - monitor in control.switches.bypassed or control.monitor2_on_load
        return RefusalCode.STANDBY_FAULTY if monitor and (failed or away) else RefusalCode.NONE

    def _run_test(self) -> None:
        if self.test.is_on and self._test_refusal(self.test.monitor):
            self.test.stop()
        self.test.run(self.now_s, self._measure_test)
        self.control.switches.on_test = self.test.monitor

    def _measure_test(self) -> None:
        test, on_air = self.test, self.control.on_air
        if test.interrogation:
            mean = efficiency(test.interrogation, on_air, lambda fault: self.has(fault, on_air))
            test.efficiency = max(0.0, mean + self._random.uniform(-0.5, 0.5))
            return
        signal = nominal_signal(self.kind, self.settings) | {test.cause.word: test.stimulus}
        if self.has(Fault.MONITOR_DRIFT, test.monitor):
            signal["delay" if self.kind is Kind.DME else "bearing"] += _MONITOR_DRIFT
        if test.alarm and self.has(Fault.MONITOR_STICKY, test.monitor):
            signal = misjudged(self.kind, signal, self.settings, _STICKY_GAIN)
        test.alarm = test.cause in self._judge(test.monitor, signal)

    def _judge(self, monitor: int, seen: dict[str, float]) -> set[Cause]:
        if self.has(Fault.MONITOR_LAX, monitor):
            seen = misjudged(self.kind, seen, self.settings, _LAX_GAIN)
        return out_of_limit(self.kind, seen, self.settings)

    def _outage_s(self, hot: bool) -> float:
        slow_s = 1.2 if self.has(Fault.SLOW_CHANGEOVER) else 0
        low_s, high_s = (0.18, 0.28) if hot else (0.6, 0.8)
        return slow_s + self._random.uniform(low_s, high_s)

    def _watched_by(self, monitor: int) -> int:
        """The transmitter that a monitor measures, or 0."""
        if self.has(Fault.MONITOR, monitor) or monitor == self.test.monitor:
            return 0
        on_load = monitor == 2 and self.control.monitor2_on_load
        return self.control.on_load if on_load else self.control.on_air

    def _measure(self, monitor: int, transmitter: int) -> dict[str, float]:
        """A transmitter as one monitor measures it; monitor 0 is its own power meter."""
        if (monitor, transmitter) in self._measured:
            return self._measured[monitor, transmitter]
        side = 1.5 - transmitter + ((1.5 - monitor) / 3 if monitor else 0)
        utc_s = self._started_utc_s + self.now_s
        signals = signals_of(self.kind)
        seen = {name: signal.sample(utc_s, self._random, side) for name, signal in signals.items()}
        if self.test.interrogation and transmitter == self.control.on_air:
            seen["rate"] = max(seen["rate"], self.test.interrogation.load)
        for injected, value in self.faults.items():
            if injected.fault in PARAMETER_FAULTS and injected.part == transmitter:
                signal = signals[injected.fault]
                around = (signal.faulty or 0) + self._random.uniform(-1, 1) * signal.noise
                seen[injected.fault] = around if value is None else value
        if monitor and self.has(Fault.MONITOR_DRIFT, monitor):
            seen["delay" if self.kind is Kind.DME else "bearing"] += _MONITOR_DRIFT
        if "bearing" in seen:
            seen["bearing"] %= 360
        if self.control.switches.rotation_stopped:
            del seen["bearing"]
            seen["fm_index"] = 0
        self._measured[monitor, transmitter] = seen
        return seen

    def _failed_antennas(self, transmitter: int) -> set[int]:
        failed = (ones for fault, ones in _FAILED_ANTENNAS.items() if self.has(fault, transmitter))
        return set().union(*failed)

    def _finding(self, monitor: int) -> frozenset[Cause]:
        transmitter = self._watched_by(monitor)
        if not transmitter:
            return frozenset({Cause.MONITOR} if self.has(Fault.MONITOR, monitor) else ())
        found = self._judge(monitor, self._measure(monitor, transmitter))
        found |= {cause for fault, cause in _IDENT_CAUSES.items() if self.has(fault, transmitter)}
        if has_opposite_pair(self._failed_antennas(transmitter)):
            found.add(Cause.ANTENNA_PAIR)
        return frozenset(found)

    def _findings(self) -> Findings:
        return self._finding(1), self._finding(2)

    def _is_keying(self) -> bool:
        on_air = self.control.on_air
        if not on_air or self.has(Fault.IDENT_LOST, on_air):
            return False
        return self.has(Fault.IDENT_CONTINUOUS, on_air) or is_keying(self.kind, IDENT, self.now_s)

    def status(self) -> dict[str, Raw]:
        control, switches = self.control, self.control.switches
        points: dict[str, Raw] = {
            "heartbeat": int(self.now_s * 20) % 65536,
            "uptime": int(self.now_s),
            "event_count": control.event_count,
            "on_air": control.on_air,
            "main": switches.main,
            "alarm": bool(control.declared),
            "shutdown": control.mode is ControlMode.SHUT_DOWN,
            "locked_out": control.locked_out,
            "transferring": control.mode is ControlMode.TRANSFER,
            "degraded": control.degraded,
            "on_battery": not self.supply.mains,
            "battery_low": self.supply.low,
            "ident_keying": self._is_keying(),
            "simulated": True,
            "kind": _KIND_CODES[self.kind],
            "switched_off": control.mode is ControlMode.SWITCHED_OFF,
            "local": switches.local,
            "hot_standby": switches.hot_standby,
            "mon2.on_load": control.monitor2_on_load,
            "vote_or": switches.vote_or,
            "rotation_stopped": switches.rotation_stopped,
            "outage_ms": control.outage_ms,
            "reset_count": control.reset_count,
            "refusal": self._refusal,
            **self.test.status(),
        }
        points |= {f"memory.{cause.word}": True for cause in control.memory}
        for number, found in enumerate(self._findings(), 1):
            points[f"tx{number}.on"] = number in control.running
            points[f"tx{number}.fault"] = number in control.faulty
            points[f"mon{number}.bypass"] = number in switches.bypassed
            points |= {f"mon{number}.alarm.{c.word}": True for c in found}
        return points

    def measurements(self) -> dict[str, Raw]:
        """What cannot be measured now is left out."""
        control, utc_s = self.control, self._started_utc_s + self.now_s
        if not self._shelter:
            self._shelter = {n: s.sample(utc_s, self._random) for n, s in SHELTER_SIGNALS.items()}
        waiting = (
            control.mode is ControlMode.SHUT_DOWN and control.supplied and not control.locked_out
        )
        points: dict[str, Raw] = {
            **self._shelter,
            **self.settings,
            **self.test.measurements(),
            "alarm_delay": control.switches.alarm_delay_s,
            "battery.voltage": self.supply.voltage_v,
            "battery.current": self.supply.current_a,
            "battery.charge": 100 * self.supply.charge,
            "restart_in": control.restart_at_s - self.now_s if waiting else 0,
            "ident": IDENT,
            "frequency": _REPLY_MHZ if self.kind is Kind.DME else _VHF_MHZ,
            "antenna.failed": len(self._failed_antennas(control.on_air)),
        }
        if not self.supply.mains:
            points["mains.voltage"] = points["mains.frequency"] = 0
        for number in (1, 2):
            running = number in control.running
            heat = AMPLIFIER_HEAT.sample(utc_s, self._random) if running else 0
            points[f"tx{number}.power"] = self._measure(0, number)["power"] if running else 0
            points[f"tx{number}.temperature"] = self._shelter["room.temperature"] + heat
            if transmitter := self._watched_by(number):
                seen = self._measure(number, transmitter)
                points |= {f"mon{number}.{name}": value for name, value in seen.items()}
        return points
