"""Reads a station file."""

import re
from dataclasses import replace
from datetime import tzinfo
from functools import cache
from pathlib import Path
from zoneinfo import ZoneInfo, available_timezones

from pydantic import Field

from drivers.link import LinkSettings
from drivers.profile import Poll, StrictModel
from drivers.protocols import FAMILIES
from rmmconsole.navaid.channels import parse_channel
from rmmconsole.navaid.standards import Installation
from rmmconsole.station.addresses import parse_broker, parse_listen
from rmmconsole.station.model import (
    DEFAULT_FEED,
    GATEWAY_PORT,
    Address,
    BackupPlan,
    Broker,
    ControlListener,
    Device,
    Retention,
    Station,
)
from rmmconsole.station.notify_entries import recipients_in
from rmmconsole.station.profile_file import find_profile, load_profile, profile_files, relative_path
from rmmconsole.station.recipient import NotifyEntry
from rmmconsole.station.secret_files import with_secret_files
from rmmconsole.support.errors import suggestion
from rmmconsole.support.i18n import tr
from rmmconsole.support.paths import default_log
from rmmconsole.support.toml_reader import TomlDocument, validate

MAX_DEVICES = 1000
MAX_RECIPIENTS = 50
ACCOUNTS_FILE = "accounts.json"


class DeviceEntry(StrictModel):
    link: str
    unit: int | None = None
    profile: str
    label: str = Field(default="", max_length=60)
    status_period_s: float = Field(default=0.2, ge=0.05, le=3600)
    measurement_period_s: float | None = Field(default=None, ge=0.05, le=3600)
    channel: str | float | None = None
    power_w: float | None = Field(default=None, gt=0)
    bearing_deg: float | None = Field(default=None, ge=0, le=360)
    ils: bool = False
    ident: str = Field(default="", max_length=8)
    former_names: list[str] = Field(default_factory=list, max_length=100)


class FeedEntry(StrictModel):
    listen: str = str(DEFAULT_FEED)


class MqttEntry(StrictModel):
    broker: str
    user: str | None = Field(default=None, min_length=1, max_length=200)
    password_file: str | None = Field(default=None, min_length=1)
    ca_file: str | None = Field(default=None, min_length=1)
    certificate_file: str | None = Field(default=None, min_length=1)


class ControlEntry(StrictModel):
    listen: str
    certificate_file: str = Field(min_length=1)
    token_file: str = Field(min_length=1)


class BackupEntry(StrictModel):
    folder: str = Field(min_length=1)
    every_hours: float = Field(default=BackupPlan.every_hours, ge=0.01, le=8760)
    keep: int = Field(default=BackupPlan.keep, ge=1, le=10_000)


class StationFile(StrictModel):
    name: str = Field(min_length=1, max_length=200)
    timezone: str | None = None
    simulated: bool = False
    log: str | None = Field(default=None, min_length=1)
    keep_readings_days: int | None = Field(default=None, ge=1, le=36_500)
    keep_events_days: int | None = Field(default=None, ge=1, le=36_500)
    accounts: str = Field(default=ACCOUNTS_FILE, min_length=1)
    idle_minutes: float = Field(default=10, ge=0.05, le=1440)
    links: dict[str, LinkSettings] = Field(min_length=1, max_length=MAX_DEVICES)
    devices: dict[str, DeviceEntry] = Field(min_length=1, max_length=MAX_DEVICES)
    feed: FeedEntry | None = None
    mqtt: MqttEntry | None = None
    control: ControlEntry | None = None
    backup: BackupEntry | None = None
    notify: tuple[NotifyEntry, ...] = Field(default=(), max_length=MAX_RECIPIENTS)


def load_station(path: Path) -> Station:
    return station_in(TomlDocument.read(path))


def files_of_station(document: TomlDocument) -> list[Path]:
    """A valid station's file, and its profiles that are not shipped."""
    names = {entry["profile"] for entry in document.data["devices"].values()}
    profiles = (find_profile(name, document, ["devices"]) for name in sorted(names))
    return [document.path, *(file for path in profiles for file in profile_files(path))]


def station_in(document: TomlDocument) -> Station:
    if isinstance(document.data.get("notify"), dict):
        raise document.error(["notify"], tr("write [[notify]], with double brackets."))
    file = validate(StationFile, document.data, [document])
    _check_ports(file, document)
    _check_former_names(file, document)
    cached_profile = cache(load_profile)
    devices: dict[str, Device] = {}
    for name, entry in file.devices.items():
        link = _link_of(name, entry, file, document)
        profile_path = find_profile(entry.profile, document, ["devices", name, "profile"])
        profile = cached_profile(profile_path, FAMILIES[link.protocol].profile)
        period_s = entry.measurement_period_s or profile.period_s
        devices[name] = Device(
            name,
            entry.link,
            1 if entry.unit is None else entry.unit,
            profile,
            {Poll.STATUS: entry.status_period_s, Poll.MEASUREMENT: period_s},
            link.timeout_s,
            entry.label,
            _installation(name, entry, document),
            entry.ident.strip().upper(),
            tuple(entry.former_names),
        )
    name = file.name.strip()
    log = relative_path(file.log, document) if file.log else default_log(name, file.simulated)
    return Station(
        name,
        {key: with_secret_files(link, document.path) for key, link in file.links.items()},
        devices,
        log,
        _zone(file.timezone, document),
        file.simulated,
        Retention(file.keep_readings_days, file.keep_events_days),
        _address(file.feed.listen, "feed", DEFAULT_FEED.port, document) if file.feed else None,
        _broker(file.mqtt, document) if file.mqtt else None,
        document.path.resolve(),
        relative_path(file.accounts, replace(document, path=document.path.resolve())),
        60 * file.idle_minutes,
        _gateway(file.control, document) if file.control else None,
        backup=_backup(file.backup, document) if file.backup else None,
        notify=recipients_in(file.notify, devices, document),
    )


def _address(text: str, table: str, default_port: int, document: TomlDocument) -> Address:
    with document.locating(table, "listen"):
        return parse_listen(text, default_port)


def _backup(entry: BackupEntry, document: TomlDocument) -> BackupPlan:
    if re.match(r"\\[^\\]", entry.folder):  # which would be a folder of this computer's own disk
        message = tr(
            "a share begins with two backslashes, and double quotes make one of them. "
            "Put it in single quotes, '{path}', or name the drive.",
            path=f"\\{entry.folder}",
        )
        raise document.error(("backup", "folder"), message)
    return BackupPlan(relative_path(entry.folder, document), entry.every_hours, entry.keep)


def _gateway(entry: ControlEntry, document: TomlDocument) -> ControlListener:
    files = (relative_path(text, document) for text in (entry.certificate_file, entry.token_file))
    return ControlListener(_address(entry.listen, "control", GATEWAY_PORT, document), *files)


def _broker(entry: MqttEntry, document: TomlDocument) -> Broker:
    """The files are read when they are needed: one that is missing must not stop monitoring."""
    password, authority, certificate = (
        relative_path(text, document) if text else None
        for text in (entry.password_file, entry.ca_file, entry.certificate_file)
    )
    with document.locating("mqtt", "broker"):
        return parse_broker(entry.broker, entry.user, password, authority, certificate)


def _check_ports(file: StationFile, document: TomlDocument) -> None:
    owners: dict[str, str] = {}
    for name, link in file.links.items():
        document.check_path(document.data["links"][name]["port"])
        if link.address is None and owners.setdefault(link.port, name) != name:
            raise document.error(
                ["links", name, "port"],
                tr(
                    'the link "{other}" has this port already. Put both devices on one link.',
                    other=owners[link.port],
                ),
            )


def _check_former_names(file: StationFile, document: TomlDocument) -> None:
    """Each name's history belongs to one device. The empty name is the console's own."""
    owners = {name: name for name in file.devices}
    for name, entry in file.devices.items():
        for former in entry.former_names:
            place = ["devices", name, "former_names"]
            if not former.strip():
                raise document.error(place, tr("this must not be empty."))
            if former in owners:
                message = tr(
                    'the history of "{former}" belongs to the device "{owner}" already. Choose '
                    "another name, or take this one out of former_names.",
                    former=former,
                    owner=owners[former],
                )
                raise document.error(place, message)
            owners[former] = name


def _link_of(
    name: str, entry: DeviceEntry, file: StationFile, document: TomlDocument
) -> LinkSettings:
    if not name.strip():
        raise document.error(["devices", name], tr("this must not be empty."))
    link = file.links.get(entry.link)
    if link is None:
        mend = suggestion(entry.link, file.links)
        message = tr("{given} is not known. {mend}", given=repr(entry.link), mend=mend)
        raise document.error(["devices", name, "link"], message)
    units = FAMILIES[link.protocol].units
    if entry.unit is None and FAMILIES[link.protocol].needs_unit:
        raise document.error(["devices", name, "unit"], tr("this key is missing. Add it."))
    if entry.unit is not None and not units:
        message = tr("an SNMP device has no unit. Take this key out.")
        raise document.error(["devices", name, "unit"], message)
    if entry.unit is not None and entry.unit not in units:
        expected = f"{units[0]}–{units[-1]}"
        message = tr(
            "{given} will not do; expected: {expected}.", given=entry.unit, expected=expected
        )
        raise document.error(["devices", name, "unit"], message)
    return link


def _installation(name: str, entry: DeviceEntry, document: TomlDocument) -> Installation:
    with document.locating("devices", name, "channel"):
        channel = None if entry.channel is None else parse_channel(str(entry.channel))
    ils = entry.ils or bool(channel and channel.is_ils)
    return Installation(channel, entry.power_w, entry.bearing_deg, ils)


def _zone(name: str | None, document: TomlDocument) -> tzinfo | None:
    if name is None:
        return None
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError) as error:
        known = {zone.lower(): zone for zone in sorted(available_timezones())}
        if name.strip().lower() in known:
            return ZoneInfo(known[name.strip().lower()])
        message = tr(
            '{given} is not a time zone. Write it like "Asia/Shanghai".',
            given=repr(name),
        )
        raise document.error(["timezone"], message) from error
