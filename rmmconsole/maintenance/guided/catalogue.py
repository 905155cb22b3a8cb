"""Lists the guided tests: what each needs, what blocks it, and whether it affects the signal."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from rmmconsole.interfaces.control import Control
from rmmconsole.interfaces.source import DeviceView, LinkState
from rmmconsole.maintenance.guided import battery_discharge, changeover, interrogation, monitors
from rmmconsole.maintenance.guided.equipment_control import EquipmentControl
from rmmconsole.maintenance.guided.preconditions import first_unmet
from rmmconsole.maintenance.guided.results import HaltCause, HaltReason, ProcedureName
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.navaid.user_roles import Role
from rmmconsole.station.model import Device

_COMMANDING = (HaltReason.LOCAL, HaltReason.ON_BATTERY, HaltReason.TEST_IS_ON)
_NEEDS_MONITORS = (*_COMMANDING, HaltReason.BYPASSED)
_AFFECT_SIGNAL = (
    *(ProcedureName.CHANGEOVER, ProcedureName.BATTERY),
    *(ProcedureName.INTERROGATION, ProcedureName.EFFICIENCY),  # these load the transponder fully
)
_Run = Callable[[EquipmentControl], None]


@dataclass(frozen=True)
class Procedure:
    name: ProcedureName
    run: _Run
    needs: tuple[str, ...]  # points and commands
    blocked_by: tuple[HaltReason, ...]
    affects_signal: bool


def procedures(device: Device) -> dict[ProcedureName, Procedure]:
    """The tests for the device's kind, whether or not its profile offers what they need."""
    kind = device.kind
    offered = {}

    def add(name: ProcedureName, run: _Run, needs: tuple[str, ...], *blocks: HaltReason) -> None:
        offered[name] = Procedure(name, run, needs, blocks, name in _AFFECT_SIGNAL)

    if ProcedureName.CHANGEOVER in kind.guided_tests:
        blocks = (*_NEEDS_MONITORS, HaltReason.STANDBY_FAULTY, HaltReason.STANDBY_ON_AIR)
        add(ProcedureName.CHANGEOVER, changeover.run, changeover.NEEDS, *blocks)
    if ProcedureName.MONITORS in kind.guided_tests:
        needs = monitors.needs(kind)
        add(ProcedureName.MONITORS, monitors.run, needs, *_NEEDS_MONITORS, HaltReason.MONITOR_AWAY)
    if ProcedureName.INTERROGATION in kind.guided_tests:
        for name in (ProcedureName.INTERROGATION, *interrogation.PARTS):
            parts = (name,) if name in interrogation.PARTS else interrogation.PARTS
            add(name, partial(interrogation.run, parts), interrogation.needs(parts), *_COMMANDING)
    if ProcedureName.BATTERY in kind.guided_tests or "on_battery" in device.profile.points:
        run, needs = battery_discharge.run, battery_discharge.NEEDS
        add(ProcedureName.BATTERY, run, needs, HaltReason.ON_BATTERY)
    return offered


def not_offered(procedure: Procedure, device: Device) -> HaltCause | None:
    offered = {*device.profile.points, *device.profile.commands}
    missing = [name for name in procedure.needs if name not in offered]
    return HaltCause(HaltReason.NOT_OFFERED, ", ".join(missing)) if missing else None


def blocking_cause(procedure: Procedure, device: Device, view: DeviceView) -> HaltCause | None:
    if lack := not_offered(procedure, device):
        return lack
    if view.line is not LinkState.UP:
        return HaltCause(HaltReason.LINK_DOWN)
    why = first_unmet(view.readings, procedure.blocked_by)
    if not why and view.state is LampState.ALARM:
        why = HaltReason.IN_ALARM
    return HaltCause(why) if why else None


def not_allowed(control: Control | None, holder: str | None) -> HaltCause | None:
    """Checks the user's role beforehand, so that no test is refused half-way."""
    if control is None:
        return HaltCause(HaltReason.NO_CONTROL)
    reason = control.identity.lacks(Role.MAINTAINER, holder)
    return HaltCause(HaltReason.NOT_ALLOWED, reason=reason) if reason else None
