"""The tests: what each needs, what bars it, and whether it affects the signal on air."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from rmmconsole.control import Control
from rmmconsole.maintenance.guided import changeover, discharge, interrogation, monitors
from rmmconsole.maintenance.guided.bench import Bench
from rmmconsole.maintenance.guided.conditions import first_unmet
from rmmconsole.maintenance.guided.results import Hindrance, Name, Why
from rmmconsole.navaid.roles import Role
from rmmconsole.navaid.state import State
from rmmconsole.source import DeviceView, Line
from rmmconsole.station import Device

_COMMANDING = (Why.LOCAL, Why.ON_BATTERY, Why.TEST_IS_ON)
_GUARDED = (*_COMMANDING, Why.BYPASSED)


@dataclass(frozen=True)
class Procedure:
    name: Name
    run: Callable[[Bench], None]
    needs: tuple[str, ...]  # points and commands
    barred_by: tuple[Why, ...]
    affects_air: bool


def procedures(device: Device) -> dict[Name, Procedure]:
    """Those that apply to its kind, whether or not its profile offers what they need."""
    kind, listed = device.kind, []
    if Name.CHANGEOVER in kind.guided_tests:
        bars = (*_GUARDED, Why.STANDBY_FAULTY, Why.STANDBY_ON_AIR)
        listed.append(Procedure(Name.CHANGEOVER, changeover.run, changeover.NEEDS, bars, True))
    if Name.MONITORS in kind.guided_tests:
        away = (*_GUARDED, Why.MONITOR_AWAY)
        listed.append(Procedure(Name.MONITORS, monitors.run, monitors.needs(kind), away, False))
    if Name.INTERROGATION in kind.guided_tests:
        wholes = {Name.INTERROGATION: interrogation.PARTS} | {p: (p,) for p in interrogation.PARTS}
        listed += [
            Procedure(
                name,
                partial(interrogation.run, parts),
                interrogation.needs(parts),
                _COMMANDING,
                Name.EFFICIENCY in parts,
            )
            for name, parts in wholes.items()
        ]
    if Name.BATTERY in kind.guided_tests or "on_battery" in device.profile.points:
        listed.append(
            Procedure(Name.BATTERY, discharge.run, discharge.NEEDS, (Why.ON_BATTERY,), True)
        )
    return {procedure.name: procedure for procedure in listed}


def not_offered(procedure: Procedure, device: Device) -> Hindrance | None:
    offered = {*device.profile.points, *device.profile.commands}
    missing = [name for name in procedure.needs if name not in offered]
    return Hindrance(Why.NOT_OFFERED, ", ".join(missing)) if missing else None


def hindrance(procedure: Procedure, device: Device, view: DeviceView) -> Hindrance | None:
    if lack := not_offered(procedure, device):
        return lack
    why = first_unmet(view.readings, procedure.barred_by) if view.line is Line.UP else Why.LINK_DOWN
    if not why and view.state is State.ALARM:
        why = Why.IN_ALARM
    return Hindrance(why) if why else None


def not_allowed(control: Control | None, holder: str | None) -> Hindrance | None:
    """Asked beforehand, so that no test stops half-way for want of a role."""
    if control is None:
        return Hindrance(Why.NO_CONTROL)
    reason = control.identity.lacks(Role.MAINTAINER, holder)
    return Hindrance(Why.NOT_ALLOWED, reason=reason) if reason else None
