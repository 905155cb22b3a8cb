"""A station as the log describes it, so that it can be replayed with no file of its own."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from pydantic import Field

from drivers.profile import Command, Encoding, Point, Poll, Profile
from rmmconsole.history.storage.log_validation import is_simulated
from rmmconsole.history.storage.tables import HOLDS_TIME
from rmmconsole.navaid.channels import parse_channel
from rmmconsole.navaid.standards import Installation
from rmmconsole.station.model import Device, Station

if TYPE_CHECKING:  # a window opens no log before its first reading
    from sqlite_utils import Database


@dataclass(frozen=True)
class StationDescription:
    """Plain text throughout. It holds nothing of the lines but their names."""

    name: str
    timezone: str | None
    simulated: bool
    devices: tuple[tuple[str, str, str], ...]  # name, profile and settings

    @classmethod
    def of(cls, station: Station) -> "StationDescription":
        devices = tuple(
            (name, profile_text(device.profile), settings_of(device))
            for name, device in station.devices.items()
        )
        zone = str(station.timezone) if station.timezone else None
        return cls(station.name, zone, station.simulated, devices)

    def station(self, log: Path) -> Station:
        try:
            zone = ZoneInfo(self.timezone) if self.timezone else None
        except (KeyError, ValueError):
            zone = ZoneInfo("UTC")  # unknown to this computer; times are always labelled
        devices = {row[0]: _device(*row) for row in self.devices}
        return Station(self.name, {}, devices, log, zone, self.simulated)


def read_description(db: "Database", session: int | None = None) -> StationDescription:
    """With every device of the log: as that session had it, or else as it was last recorded.
    What a console watched counts before what was imported."""
    rank = "((id IS :own) << 41) + ((origin NOT IN ('imported', 'generated')) << 40) + id"
    name, zone = db.execute(
        f"SELECT station, timezone FROM sessions WHERE {HOLDS_TIME} ORDER BY {rank} DESC LIMIT 1",
        {"own": session},
    ).fetchone() or ("", None)
    devices = db.execute(
        "SELECT name, (SELECT json FROM profiles WHERE id = profile_id), settings FROM ("
        f" SELECT name, profile_id, settings, devices.rowid AS place, max({rank})"
        " FROM devices JOIN sessions ON id = session_id GROUP BY name) ORDER BY place",
        {"own": session},
    )
    return StationDescription(name, zone, is_simulated(db.conn), tuple(devices))


def settings_of(device: Device) -> str:
    site = device.installation
    return json.dumps(
        {
            "label": device.label,
            "link": device.link,
            "unit": device.unit,
            "periods_s": dict(device.periods_s),
            "timeout_s": device.timeout_s,
            "channel": site.channel and str(site.channel),
            "power_w": site.power_w,
            "bearing_deg": site.bearing_deg,
            "ils": site.ils,
            "ident": device.ident,
        }
        | ({"former_names": device.former_names} if device.former_names else {})
    )


def profile_text(profile: Profile) -> str:
    whole = profile.model_dump(mode="json")
    for name, point in profile.points.items():
        whole["points"][name]["stored_as"] = point.encoding.value
    return json.dumps(whole, ensure_ascii=False, separators=(",", ":"))


class _RecordedPoint(Point):
    stored_as: Encoding

    @cached_property
    def encoding(self) -> Encoding:
        return self.stored_as


class _RecordedCommand(Command):
    type: str = ""

    @property
    def step(self) -> float:
        return 0 if self.type.startswith("float") else super().step


class _RecordedProfile(Profile):
    """The part of a profile that no protocol owns."""

    points: Mapping[str, _RecordedPoint]
    commands: Mapping[str, _RecordedCommand] = Field(default_factory=dict)


def prepare_descriptions() -> None:
    """Builds the validator that the first description would otherwise wait for."""
    _RecordedProfile.model_rebuild()


@lru_cache(maxsize=32)
def _profile(text: str) -> Profile:
    return _RecordedProfile.model_validate_json(text, extra="ignore")


def _device(name: str, profile: str, settings: str) -> Device:
    saved = json.loads(settings)
    channel = saved["channel"] and parse_channel(saved["channel"])
    return Device(
        name,
        saved["link"],
        saved["unit"],
        _profile(profile),
        {Poll(poll): period_s for poll, period_s in saved["periods_s"].items()},
        saved["timeout_s"],
        saved["label"],
        Installation(channel, saved["power_w"], saved["bearing_deg"], saved["ils"]),
        saved["ident"],
        tuple(saved.get("former_names", ())),
    )
