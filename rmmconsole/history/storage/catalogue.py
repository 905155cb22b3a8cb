"""Stores what each session recorded: its profiles, points and scans.

A scan is the list of points that one poll reads. A changed profile makes new points and scans,
so old readings keep the meaning that they had. Points and scans with no device belong to an
unfinished or withdrawn import, and are not read.
"""

import json
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from sqlite_utils import Database

from drivers.profile import Encoding, Poll, Raw, converter
from rmmconsole.history.storage.station_description import (
    profile_text,
    read_description,
    settings_of,
)
from rmmconsole.navaid.point_names import split_point
from rmmconsole.station.model import Device, Station

TABLE_IMPORT = "table-import"  # the kind of record that names an imported table's scan
_POINTS_OF_TABLES = (
    "SELECT value FROM scans, json_each(point_ids) WHERE scans.id IN"
    f" (SELECT json_extract(json, '$.scan') FROM records WHERE kind = '{TABLE_IMPORT}')"
)


@dataclass(frozen=True)
class StoredPoint:
    id: int
    device: str
    name: str
    unit: str
    encoding: Encoding
    scale: float
    offset: float
    circular: bool

    def values(self, raws: list[Raw]) -> list[Raw]:
        return list(map(converter(self.encoding, self.scale, self.offset), raws))

    @property
    def turn(self) -> float:
        """A full circle in raw units; 0 unless the point is a bearing."""
        return 360 / abs(self.scale) if self.circular else 0


@dataclass(frozen=True)
class Scan:
    id: int
    device: str
    points: tuple[StoredPoint, ...]
    poll: Poll
    lifetime_ms: int

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(sys.intern(point.name) for point in self.points)

    @cached_property
    def is_integer(self) -> bool:
        return all(point.encoding is Encoding.INTEGER for point in self.points)


def storable(value: Any) -> Any:
    """With each lone surrogate spelt out as an escape, since UTF-8 cannot hold one. Python makes
    them of bytes in a user or file name that are not in the system's encoding."""
    if isinstance(value, str):
        return value if value.isascii() else value.encode(errors="backslashreplace").decode()
    if isinstance(value, Mapping):
        return {storable(key): storable(each) for key, each in value.items()}
    return [storable(each) for each in value] if isinstance(value, list | tuple) else value


def row_id(db: Database, table: str, row: Mapping[str, Any]) -> int:
    """The id of the row with these values, which is added if it is not there."""
    where = " AND ".join(f'"{column}" IS ?' for column in row)
    found = db.execute(f"SELECT id FROM {table} WHERE {where}", list(row.values())).fetchone()
    return int(found[0]) if found else insert(db, table, row)


def insert(db: Database, table: str, row: Mapping[str, Any]) -> int:
    columns, marks = ", ".join(f'"{column}"' for column in row), ", ".join("?" * len(row))
    values = storable([*row.values()])
    cursor = db.conn.execute(f"INSERT INTO {table} ({columns}) VALUES ({marks})", values)
    return int(cursor.lastrowid or 0)


def register(db: Database, session: int, station: Station) -> dict[tuple[str, Poll], Scan]:
    scans = register_scans(db, station)
    for device in station.devices.values():
        own = [scans[device.name, poll].id for poll in device.profile.polls]
        register_device(db, session, device, own)
    return scans


def register_device(db: Database, session: int, device: Device, scan_ids: list[int]) -> None:
    profile_id = row_id(db, "profiles", {"json": profile_text(device.profile)})
    row = {"session_id": session, "name": device.name, "profile_id": profile_id}
    insert(db, "devices", row | {"settings": settings_of(device), "scan_ids": json.dumps(scan_ids)})


def register_scans(db: Database, station: Station) -> dict[tuple[str, Poll], Scan]:
    # An imported table keeps its points to itself, so that it can be withdrawn.
    reserved = {number for (number,) in db.execute(_POINTS_OF_TABLES)}
    known = {_identity(p): p.id for p in read_points(db).values() if p.id not in reserved}
    scan_ids = {}
    for device in station.devices.values():
        for poll, names in device.profile.polls.items():
            rows = [point_row(device, name) for name in names]
            ids = [known.get(tuple(row.values())) or insert(db, "points", row) for row in rows]
            scan = {
                "device": device.name,
                "poll": poll.value,
                "lifetime_ms": round(device.lifetime_s(poll) * 1000),
                "point_ids": json.dumps(ids),
            }
            scan_ids[device.name, poll] = row_id(db, "scans", scan)
    scans = read_scans(db)
    return {key: scans[scan_id] for key, scan_id in scan_ids.items()}


def _identity(p: StoredPoint) -> tuple[object, ...]:
    return p.device, p.name, p.unit, p.encoding, p.scale, p.offset, p.circular


def point_row(device: Device, name: str) -> dict[str, Any]:
    point = device.profile.points[name]
    return {
        "device": device.name,
        "name": name,
        "unit": point.unit,
        "encoding": point.encoding.value,
        "scale": point.scale,
        "offset": point.offset,
        "circular": split_point(name)[2] == "bearing",
    }


def read_devices(db: Database) -> Mapping[str, Device]:
    """Each device as it was last recorded."""
    return read_description(db).station(Path()).devices


def scans_of_session(
    db: Database, scans: Mapping[int, Scan], session: int
) -> dict[tuple[str, Poll], Scan]:
    rows = db.execute("SELECT scan_ids FROM devices WHERE session_id = ?", [session])
    own = (scans[number] for (numbers,) in rows for number in json.loads(numbers))
    return {(scan.device, scan.poll): scan for scan in own}


def read_points(db: Database) -> dict[int, StoredPoint]:
    return {row["id"]: stored_point(row) for row in db.table("points").rows if row["device"]}


def stored_point(row: dict[str, Any]) -> StoredPoint:
    row["encoding"] = Encoding(row["encoding"])
    return StoredPoint(**row)


def read_scans(db: Database) -> dict[int, Scan]:
    points = read_points(db)
    return {
        row["id"]: Scan(
            row["id"],
            row["device"],
            tuple(points[i] for i in json.loads(row["point_ids"])),
            Poll(row["poll"]),
            row["lifetime_ms"],
        )
        for row in db.table("scans").rows
        if row["device"]
    }
