"""Whatever faults and commands come, in whatever order, the control unit keeps its promises."""

import random
from collections import Counter

import pytest

from drivers.equipment_journal import Cause, JournalEventType
from drivers.profile import Kind
from drivers.simulator.equipment import SimulatedEquipment
from drivers.simulator.faults import FAULTS, HIDDEN_FAULTS, Fault

HARMLESS = {Fault.LINE, Fault.FROZEN, Fault.ACK_LOST, *HIDDEN_FAULTS}
COMMANDS = {
    **dict.fromkeys(["on", "off", "changeover", "reset"], (1,)),
    **dict.fromkeys(["standby", "bypass", "bypass-1", "bypass-2", "voting"], (0, 1)),
    "watch-standby": (0, 1),
    "select-main": (1, 2),
    "alarm-delay": (0, 0.5, 2, 10),
}


class Walk:
    """Keeps its own account of when each fault began, from what it injected alone."""

    def __init__(self, kind, seed):
        self.chance = random.Random(seed)
        self.unit = SimulatedEquipment(kind, 2, seed)
        self.faults = [f for f, (_, kinds) in FAULTS.items() if kind in kinds and f not in HARMLESS]
        self.began_s = {}
        self.seen = Counter()

    def act(self):
        chance, unit, roll = self.chance, self.unit, self.chance.random()
        if roll < 0.25:
            fault, part = chance.choice(self.faults), chance.choice((1, 2))
            self.began_s.setdefault(fault, unit.now_s)
            self.watched(lambda: unit.inject(fault, part))
        elif roll < 0.45 and self.began_s:
            fault = chance.choice(sorted(self.began_s))
            self.watched(lambda: unit.clear(fault))
            del self.began_s[fault]
        elif roll < 0.7:
            name = chance.choice(sorted(COMMANDS))
            self.watched(lambda: unit.command(name, chance.choice(COMMANDS[name])))
        else:
            for _ in range(chance.choice((1, 4, 30))):
                self.watched(lambda: unit.advance(unit.now_s + chance.choice((0.1, 0.4, 2))))

    def watched(self, action):
        unit, control = self.unit, self.unit.control
        count, was_on_air = control.event_count, control.on_air
        action()
        status, switches = unit.status(), control.switches
        self.check_antenna(status, was_on_air, count)
        for entry in (entry for entry in control.journal() if entry.number > count):
            automatic = entry.cause not in (Cause.COMMAND, Cause.BATTERY)
            if entry.event_type is JournalEventType.CHANGEOVER:
                assert 0 < entry.outage_ms <= 1000
                self.seen["changeover"] += automatic
            elif entry.event_type is JournalEventType.SHUTDOWN:
                self.seen["shutdown"] += 1
        began = [
            e
            for e in control.journal()
            if e.number > count and e.event_type is JournalEventType.ALARM
        ]
        acted = was_on_air and (status[f"tx{was_on_air}.fault"] or status["shutdown"])
        if acted:
            assert switches.bypassed != {1, 2}, "acted under bypass"
            assert self.began_s, "acted with no fault"
            assert unit.now_s - min(self.began_s.values()) >= switches.alarm_delay_s - 1e-6
        for entry in began:
            own = [s for f, s in self.began_s.items() if f in (entry.cause.word, "monitor-drift")]
            lasted_s = unit.now_s - entry.age_ms / 1000 - min(own)
            assert lasted_s >= switches.alarm_delay_s - 0.001, "alarmed before the delay"
        self.seen["bypassed alarm"] += switches.bypassed == {1, 2} and status["alarm"]

    def check_antenna(self, status, was_on_air, count):
        on_air, control = status["on_air"], self.unit.control
        running = {n for n in (1, 2) if status[f"tx{n}.on"]}
        if not status["transferring"]:
            # A transmitter that runs and is not on the load is on the antenna.
            assert running - {control.on_load} == {on_air} - {0}
        assert not on_air or not status[f"tx{on_air}.fault"]
        if on_air and was_on_air and on_air != was_on_air:
            gaps = [entry.outage_ms for entry in control.journal() if entry.number > count]
            assert max(gaps) > 0, "made before it broke"


@pytest.mark.parametrize("kind", [Kind.DVOR, Kind.CVOR, Kind.DME])
def test_invariants(kind):
    seen = Counter()
    for seed in range(40):
        walk = Walk(kind, seed)
        for _ in range(80):
            walk.act()
        seen += walk.seen
    assert min(seen["changeover"], seen["shutdown"], seen["bypassed alarm"]) >= 10, seen
