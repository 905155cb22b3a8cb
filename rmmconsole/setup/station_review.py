"""Reviews a valid station file for likely mistakes, without opening a line."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from drivers.errors import LineError
from drivers.link import WireProtocol
from drivers.protocols import FAMILIES
from rmmconsole.messages.points import parameter_name
from rmmconsole.navaid.channels import Channel
from rmmconsole.navaid.kinds.description import EquipmentKind
from rmmconsole.navaid.limits import Verdict
from rmmconsole.navaid.point_limits import limits_in_force, rule_for
from rmmconsole.navaid.readings import Quality, Reading, Readings
from rmmconsole.setup.idle_keys import idle_link_keys, idle_profile_keys
from rmmconsole.setup.profile_review import command_remarks, point_remarks
from rmmconsole.station.model import Device, Station
from rmmconsole.support.i18n import phrase, tr
from rmmconsole.support.network_drives import log_location_warning

MAX_SAFE_LOAD = 0.7  # above this, a device's own turn-around time may be too much
_MAX_NOTICE_S = 3.0
_BAUD_RATES = (1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200)


@dataclass(frozen=True)
class Remark:
    level: Verdict
    subject: str  # a link or a device
    text: str
    is_link: bool = False


def line_load(station: Station, link: str, baud: int | None = None) -> float | None:
    """The part of a serial line's time that the polls take. None where there is no such line."""
    settings = station.links[link]
    if settings.protocol in (WireProtocol.MODBUS_TCP, WireProtocol.SNMP):
        return None
    settings = settings.model_copy(update={"baud": baud or settings.baud})
    wire_time_s = FAMILIES[settings.protocol].wire_time_s
    return sum(
        wire_time_s(settings, device.profile, poll) / device.periods_s[poll]
        for device in station.devices.values()
        if device.link == link
        for poll in device.profile.polls
    )


def review(station: Station) -> list[Remark]:
    remarks = [replace(_link_remark(station, link), is_link=True) for link in station.links]
    for link, settings in station.links.items():
        remarks += [Remark(Verdict.WARNING, link, text, True) for text in idle_link_keys(settings)]
    for device in station.devices.values():
        texts = (
            *_device_warnings(station, device),
            *point_remarks(device),
            *command_remarks(device),
            *idle_profile_keys(device.profile),
        )
        remarks += [Remark(Verdict.WARNING, device.name, text) for text in texts]
    if warning := log_location_warning(station.log):
        remarks.append(Remark(Verdict.WARNING, "log", warning))
    return remarks


def _link_remark(station: Station, link: str) -> Remark:
    load, baud = line_load(station, link), station.links[link].baud
    if all(device.link != link for device in station.devices.values()):
        return Remark(Verdict.WARNING, link, tr("No device uses this link."))
    if station.links[link].protocol is WireProtocol.SNMP:
        try:
            station.links[link].secrets()
        except LineError as error:
            text = tr("{key} cannot be read, or holds no usable secret.", key=error.detail)
            return Remark(Verdict.WARNING, link, text)
        return Remark(Verdict.NORMAL, link, tr("SNMP: no baud rate limits it."))
    if load is None:
        return Remark(Verdict.NORMAL, link, tr("Modbus TCP: no baud rate limits it."))
    if not load:
        return Remark(Verdict.NORMAL, link, tr("It is only listened to."))
    text = tr("The polls take {load:.0%} of the line at {baud} baud.", load=load, baud=baud)
    if load <= MAX_SAFE_LOAD:
        return Remark(Verdict.NORMAL, link, f"{text} {tr('It can carry them.')}")
    text += " " + (
        tr("It cannot carry them.") if load > 1 else tr("That leaves slow devices little time.")
    )
    enough = next(
        (b for b in _BAUD_RATES if (line_load(station, link, b) or 0) <= MAX_SAFE_LOAD), None
    )
    text += " " + tr(
        "Make the periods {factor:.1f} times as long.", factor=load / MAX_SAFE_LOAD + 0.05
    )
    text += " " + tr("Or use {baud} baud.", baud=enough) if enough else ""
    return Remark(Verdict.ALARM if load > 1 else Verdict.WARNING, link, text)


def channel_warnings(
    channel: Channel, kind: EquipmentKind, others: dict[str, Channel]
) -> list[str]:
    """`others` has the channels of the station's other beacons."""
    warnings = []
    if kind.frequency_mhz(channel) is None:
        warnings.append(tr("Channel {channel} pairs with no VOR frequency.", channel=channel))
    elif channel.is_ils and kind.rules_beside_ils:
        warnings.append(
            tr("{mhz:.2f} MHz is an ILS frequency: the delay limit is 0.5 µs.", mhz=channel.vhf_mhz)
        )
    elif channel.is_ils:
        warnings.append(tr("{mhz:.2f} MHz is an ILS frequency, not a VOR's.", mhz=channel.vhf_mhz))
    warnings += [
        tr(
            "{channel} does not pair with {device}, on {other}.",
            channel=channel,
            device=name,
            other=other,
        )
        for name, other in others.items()
        if channel not in others.values()
    ]
    return warnings


def partner_channels(station: Station, kind: EquipmentKind, own_name: str) -> dict[str, Channel]:
    """Of the DMEs for a VOR, and of the VORs for a DME."""
    return {
        other.name: other.installation.channel
        for other in station.devices.values()
        if other.is_navaid and other.installation.channel and other.name != own_name
        if other.kind.standard != kind.standard
    }


def _device_warnings(station: Station, device: Device) -> Iterator[str]:
    profile, site = device.profile, device.installation
    if device.is_navaid and (lifetime_s := device.lifetime_s(device.first_poll)) > _MAX_NOTICE_S:
        yield tr(
            "With these periods a lost line shows only after {seconds:.1f} s.", seconds=lifetime_s
        )
    alarms = (*device.rules.alarm_points, *device.rules.monitor_alarms, "alarm", "on_air")
    slowest_s = max(
        (device.periods_s[profile.points[name].poll] for name in alarms if name in profile.points),
        default=0,
    )
    if slowest_s > max(_MAX_NOTICE_S, device.periods_s[device.first_poll]):
        text = phrase(
            'Some alarm points are read only every {seconds:g} s. Give them poll = "status".'
        )
        yield tr(text, seconds=slowest_s)
    if profile.experimental:
        yield tr("Its driver is experimental. Hold its values against the vendor's terminal.")
    if site.channel and device.is_navaid:
        partners = partner_channels(station, device.kind, device.name)
        yield from channel_warnings(site.channel, device.kind, partners)
    if device.is_navaid and not {"on_air", "normal"} & profile.points.keys():
        yield tr("Its profile has neither on_air nor normal, so its lamp cannot be green.")
    reported = {name: Reading(1, 0, Quality.GOOD) for name in profile.points if "nominal." in name}
    judged = limits_in_force(profile, site, Readings(reported))
    unjudged = dict.fromkeys(
        parameter_name(device.name_parts(name).parameter, device.kind)
        for name in profile.points
        if name not in judged and rule_for(device.kind, name, site)
    )
    if unjudged:
        names = ", ".join(unjudged)
        yield tr(
            "No nominal value for: {names}. Give channel, power_w and bearing_deg.", names=names
        )
