"""Equipment that works as it should never contradicts itself, whatever it is told to do."""

import random

import pytest

from drivers.profile import Kind
from drivers.simulator.equipment import SimulatedEquipment
from drivers.simulator.faults import Fault
from rmmconsole.navaid.plausibility import contradictions, impossible_points
from rmmconsole.navaid.readings import Quality, Reading, Readings
from tests.helpers.common import shipped

COMMANDS = [
    *((name, 1) for name in ("on", "on", "off", "changeover", "reset", "test-off")),
    *((name, value) for name in ("standby", "watch-standby", "bypass") for value in (0, 1)),
    *((name, value) for name in ("select-main", "test-monitor") for value in (1, 2)),
]


@pytest.mark.parametrize("kind", [Kind.DVOR, Kind.CVOR, Kind.DME])
def test_the_simulator_is_plausible_in_every_transition(kind):
    equipment, chance = SimulatedEquipment(kind, alarm_delay_s=1), random.Random(1)
    points, on_air = shipped(f"reference-{kind}").points, set()
    for step in range(3000):
        if step % 5 == 0:
            equipment.command(*chance.choice(COMMANDS))
        if step % 50 == 0:
            fault = chance.choice([Fault.MAINS, Fault.POWER, Fault.MONITOR])
            chance.choice([equipment.inject, equipment.clear, equipment.clear])(fault)
        equipment.advance(0.2 * step)
        values = equipment.status() | equipment.measurements()
        readings = Readings({n: Reading(v, 0, Quality.GOOD) for n, v in values.items()})
        assert [*contradictions(readings, points), *impossible_points(readings, points)] == []
        on_air.add(readings.transmitter())
    assert on_air == {0, 1, 2}
