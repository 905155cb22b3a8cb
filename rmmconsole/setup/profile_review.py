"""Reports the points and commands of a profile whose meaning the console has to infer."""

from collections.abc import Iterator

from drivers.profile import Significance
from rmmconsole.navaid.alarms.vendor_points import AlarmEvidence, has_fixed_meaning, suspected
from rmmconsole.navaid.command_read_back import confirmations
from rmmconsole.navaid.limits import Verdict
from rmmconsole.navaid.point_names import is_status_point
from rmmconsole.station.model import Device
from rmmconsole.support.i18n import ngettext, pgettext, tr

_NAMES_LISTED = 12


def point_remarks(device: Device) -> Iterator[str]:
    rules, points = device.rules, device.profile.points
    for name, known in rules.spellings.items():
        yield tr("The point {name} is taken for {known}.", name=name, known=known)
    for name in rules.monitor_alarms:
        if not is_status_point(name):
            yield tr("The point {name} is taken for a monitor alarm.", name=name)
    for name in rules.unusable:
        yield tr("The point {name} is read as text, so the lamp cannot be green.", name=name)
    for name, point in rules.alarm_points.items():
        if point.basis is AlarmEvidence.VALUE:
            text = tr(
                "The point {name} takes the lamp off NORMAL when its value names a fault.",
                name=name,
            )
        elif point.basis is AlarmEvidence.NAME:
            text = tr(
                "By its name, the point {name} is taken for {level} when it is {state}.",
                name=name,
                level=tr("an alarm") if point.severity is Verdict.ALARM else tr("a warning"),
                state=pgettext("bit", "not set") if point.is_inverted else pgettext("bit", "set"),
            )
        else:
            continue
        yield f"{text} {_advice()}"
    for name, spec in points.items():
        is_fixed = device.is_navaid and has_fixed_meaning(name)
        if spec.severity is Significance.INFORMATION and is_fixed:
            yield tr(
                "The point {name} keeps its meaning, although it is marked as information.",
                name=name,
            )
    if not device.is_navaid:
        unjudged = [
            name
            for name, spec in points.items()
            if not (spec.severity or spec.unit or spec.has_limits)
            and (found := suspected(name, spec))
            and (found.basis is AlarmEvidence.NAME or spec.enum or spec.enum_zh)
        ]
        if unjudged:
            names = ", ".join(unjudged[:_NAMES_LISTED] + ["…"] * (len(unjudged) > _NAMES_LISTED))
            text = ngettext(
                "This point looks like an alarm, but does not act on the lamp: {names}.",
                "These points look like alarms, but do not act on the lamp: {names}.",
                len(unjudged),
                names=names,
            )
            yield f"{text} {_advice()}"


def _advice() -> str:
    return tr('Say what is meant with severity = "alarm", "warning" or "information".')


def command_remarks(device: Device) -> Iterator[str]:
    profile = device.profile
    for name, command in profile.commands.items() if device.is_navaid else ():
        if not confirmations(name, profile):
            yield tr("Nothing reads the command {name} back, so it is never confirmed.", name=name)
        elif (
            profile.dry_contacts is None
            and profile.is_through_contacts(name)
            and not command.pulse_s
        ):
            yield tr(
                "The command {name} is taken to go through dry contacts. If the equipment itself "
                "takes it, write dry_contacts = false.",
                name=name,
            )
