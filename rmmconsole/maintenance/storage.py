"""Reads and saves maintenance records in a station's log, which may not exist yet."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rmmconsole.history.storage.database import open_for_reading
from rmmconsole.history.storage.records import Record, read_records
from rmmconsole.history.storage.remote_database import log_exists
from rmmconsole.remote.control.record_client import add_record
from rmmconsole.station.model import Station
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

MAX_TEXT = 10_000


def stored_records(log: Path, kind: str) -> list[Record]:
    """The records of one kind, oldest first."""
    if not log_exists(log):
        return []
    with open_for_reading(log) as db:
        return read_records(db, kind)


def store_record(
    station: Station,
    kind: str,
    device: str,
    utc_ms: int,
    user: str,
    data: Mapping[str, Any],
    key: str | None = None,
) -> int | None:
    record = Record(kind, device, utc_ms, user, data, key)
    return add_record(station.log, record, station.simulated)


def clean_text(text: str) -> str:
    """Checks the length, and replaces undecodable bytes, which SQLite would refuse."""
    if len(text) > MAX_TEXT:
        raise InputError(
            tr("The text is longer than {most:,} characters. Split it.", most=MAX_TEXT)
        )
    return text.replace("\r\n", "\n").encode(errors="replace").decode().strip()
