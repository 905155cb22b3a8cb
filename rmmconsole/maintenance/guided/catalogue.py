"""The tests: what each needs, what bars it, and whether it affects the signal on air."""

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
from rmmconsole.navaid.roles import Role
from rmmconsole.station.model import Device

_COMMANDING = (HaltReason.LOCAL, HaltReason.ON_BATTERY, HaltReason.TEST_IS_ON)
_GUARDED = (*_COMMANDING, HaltReason.BYPASSED)


@dataclass(frozen=True)
class Procedure:
    name: ProcedureName
    run: Callable[[EquipmentControl], None]
    needs: tuple[str, ...]  # points and commands
    blocked_by: tuple[HaltReason, ...]
    affects_signal: bool


def procedures(device: Device) -> dict[ProcedureName, Procedure]:
    """Those that apply to its kind, whether or not its profile offers what they need."""
    kind, listed = device.kind, []
    if ProcedureName.CHANGEOVER in kind.guided_tests:
        bars = (*_GUARDED, HaltReason.STANDBY_FAULTY, HaltReason.STANDBY_ON_AIR)
        listed.append(
            Procedure(ProcedureName.CHANGEOVER, changeover.run, changeover.NEEDS, bars, True)
        )
    if ProcedureName.MONITORS in kind.guided_tests:
        away = (*_GUARDED, HaltReason.MONITOR_AWAY)
        listed.append(
            Procedure(ProcedureName.MONITORS, monitors.run, monitors.needs(kind), away, False)
        )
    if ProcedureName.INTERROGATION in kind.guided_tests:
        wholes = {ProcedureName.INTERROGATION: interrogation.PARTS} | {
            p: (p,) for p in interrogation.PARTS
        }
        listed += [
            Procedure(
                name,
                partial(interrogation.run, parts),
                interrogation.needs(parts),
                _COMMANDING,
                ProcedureName.EFFICIENCY in parts,
            )
            for name, parts in wholes.items()
        ]
    if ProcedureName.BATTERY in kind.guided_tests or "on_battery" in device.profile.points:
        listed.append(
            Procedure(
                ProcedureName.BATTERY,
                battery_discharge.run,
                battery_discharge.NEEDS,
                (HaltReason.ON_BATTERY,),
                True,
            )
        )
    return {procedure.name: procedure for procedure in listed}


def not_offered(procedure: Procedure, device: Device) -> HaltCause | None:
    offered = {*device.profile.points, *device.profile.commands}
    missing = [name for name in procedure.needs if name not in offered]
    return HaltCause(HaltReason.NOT_OFFERED, ", ".join(missing)) if missing else None


def blocking_cause(procedure: Procedure, device: Device, view: DeviceView) -> HaltCause | None:
    if lack := not_offered(procedure, device):
        return lack
    why = (
        first_unmet(view.readings, procedure.blocked_by)
        if view.line is LinkState.UP
        else HaltReason.LINK_DOWN
    )
    if not why and view.state is LampState.ALARM:
        why = HaltReason.IN_ALARM
    return HaltCause(why) if why else None


def not_allowed(control: Control | None, holder: str | None) -> HaltCause | None:
    """Asked beforehand, so that no test stops half-way for want of a role."""
    if control is None:
        return HaltCause(HaltReason.NO_CONTROL)
    reason = control.identity.lacks(Role.MAINTAINER, holder)
    return HaltCause(HaltReason.NOT_ALLOWED, reason=reason) if reason else None
