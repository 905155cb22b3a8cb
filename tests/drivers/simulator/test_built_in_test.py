"""The simulated test generator and interrogator, and how the equipment guards itself meanwhile."""

import pytest

from drivers.equipment_journal import RefusalCode
from drivers.simulator.built_in_test import TIMEOUT_S
from rmmconsole.navaid.alarms.lamp_state import LampState
from tests.drivers.simulator.test_rules import DME, Unit
from tests.helpers.rig import Rig


def test_a_result_is_ready_only_once_it_is_of_the_new_stimulus():
    unit = Unit().do("test-monitor").do("test-bearing", 5)
    unit.after(1)
    assert unit.do("test-bearing", 3.2).measurements()["test.alarm"]
    assert not unit.measurements()["test.ready"]
    unit.after(1)
    assert [unit.measurements()[f"test.{p}"] for p in ("ready", "alarm", "count")] == [1, 0, 3]


def test_a_test_value_neither_acts_nor_passes_for_the_signal_on_air():
    unit = Unit().do("voting").do("test-monitor").do("test-bearing", 90)
    assert unit.after(20) == 1
    assert not unit.flag("mon1.alarm.bearing") and not unit.flag("memory.bearing")
    assert "mon1.bearing" not in unit.measurements()


def test_the_other_monitor_acts_alone_and_that_ends_the_test():
    unit = Unit().do("test-monitor").fault("power", 1)
    assert unit.after(4) == 2
    assert not unit.flag("test.monitor")


@pytest.mark.parametrize(
    "unguard",
    [
        lambda unit: unit.do("bypass-2"),
        lambda unit: unit.do("watch-standby"),
        lambda unit: unit.fault("monitor", 2),
        lambda unit: unit.fault("local"),
    ],
)
def test_the_antenna_is_never_left_without_a_monitor(unguard):
    unit = unguard(Unit().do("test-monitor"))
    assert not unit.flag("test.monitor")
    assert unit.command("test-monitor", 1) is not RefusalCode.NONE


def test_a_setting_with_its_test_signal_off_is_refused():
    assert Unit(DME).command("test-level", -50) is RefusalCode.OUT_OF_RANGE
    assert Unit(DME).do("test-interrogator").command("test-delay", 50) is RefusalCode.OUT_OF_RANGE


@pytest.mark.parametrize(
    ("command", "code"),
    [("test-monitor", "test-generator"), ("test-interrogator", "test-interrogator")],
)
def test_a_test_signal_left_on_shows_and_times_out(cleanup, tmp_path, command, code):
    rig = Rig(cleanup, tmp_path, "dme")
    rig.equipment.command(command, 1)
    rig.run(TIMEOUT_S - 1)
    assert (rig.view.state, rig.active()) == (LampState.MAINTENANCE, {code})
    rig.run(5)
    assert rig.view.state is LampState.NORMAL
    assert {alarm.code for alarm in rig.listed()} == {code} and not rig.active()
