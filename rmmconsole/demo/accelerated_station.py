"""Runs simulated equipment and the real engine on a manual clock, with no link between them."""

import math
from collections.abc import Mapping

from drivers.errors import LineError, LineFault
from drivers.profile import Poll, Raw
from drivers.simulator.equipment import SimulatedEquipment
from drivers.simulator.faults import Fault
from rmmconsole.engine.engine import Engine
from rmmconsole.support.clock import Instant

_MAX_SIMULATED_MS = 500


class ManualClock:
    def __init__(self, utc_ms: int) -> None:
        self.now = Instant(1.0, utc_ms)

    def __call__(self) -> Instant:
        return self.now

    def advance(self, by_ms: int) -> None:
        self.now = Instant(self.now.monotonic_s + by_ms / 1000, self.now.utc_ms + by_ms)


class AcceleratedStation:
    def __init__(
        self, engine: Engine, clock: ManualClock, equipment: Mapping[str, SimulatedEquipment]
    ) -> None:
        self.engine = engine
        self.clock = clock
        self.equipment = equipment
        self._measured_s = dict.fromkeys(equipment, -math.inf)

    def run(self, seconds: float, step_ms: int) -> None:
        """Polls the status at every step, and the measurements at most once a second."""
        for _ in range(round(seconds * 1000 / step_ms)):
            self.clock.advance(step_ms)
            for name, equipment in self.equipment.items():
                # Only the battery is simulated for all of a long step, because the rest is slow.
                simulated_s = min(step_ms, _MAX_SIMULATED_MS) / 1000
                equipment.advance(equipment.now_s + simulated_s)
                equipment.supply.run(step_ms / 1000 - simulated_s)
                # Measure first so that nothing expires, and again for a line that just came up.
                self._measure(name)
                self._poll(name, Poll.STATUS)
                self._measure(name)
            self.engine.tick()
            self.engine.gate.release(self.clock().monotonic_s)

    def acknowledge(self, user: str) -> None:
        self.engine.alarms.acknowledge(self.engine.gate.shown.alarms, user, self.clock())

    def raws(self, name: str, poll: Poll) -> dict[str, Raw | None]:
        equipment, profile = self.equipment[name], self.engine.trackers[name].device.profile
        values = equipment.status() if poll is Poll.STATUS else equipment.measurements()
        # The clock may be advanced while the equipment stands still.
        up_s = self.clock().monotonic_s
        values |= {"uptime": int(up_s), "heartbeat": int(up_s * 20) % 65536}
        raws: dict[str, Raw | None] = {}
        for point in profile.polls[poll]:
            value = values.get(point, 0 if poll is Poll.STATUS else None)
            scale = profile.points[point].scale
            raws[point] = value if value is None or isinstance(value, str) else round(value / scale)
        return raws

    def _measure(self, name: str) -> None:
        now_s = self.clock().monotonic_s
        if round(now_s - self._measured_s[name], 3) >= 1 and self._poll(name, Poll.MEASUREMENT):
            self._measured_s[name] = now_s

    def _poll(self, name: str, poll: Poll) -> bool:
        watch, equipment, now = self.engine.trackers[name], self.equipment[name], self.clock()
        if equipment.has(Fault.LINE):
            watch.fail(LineError(LineFault.NO_ANSWER), now.monotonic_s, now)
            return False
        if taken := watch.take(poll, self.raws(name, poll), now.monotonic_s, now):
            if watch.changeovers.unread_entries:
                watch.changeovers.add_journal(equipment.control.journal(), now)
            watch.annunciate(now)
        return taken
