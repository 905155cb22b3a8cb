"""Adds records to a log, through the service if one is recording to it."""

from collections.abc import Callable, Mapping
from contextlib import closing, nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from drivers.profile import Raw
from rmmconsole.history.recording.imported_readings import insert_imported_readings
from rmmconsole.history.storage.database import write_transaction
from rmmconsole.history.storage.records import Record, insert_record
from rmmconsole.history.storage.station_description import StationDescription
from rmmconsole.navaid.limits import Limits
from rmmconsole.remote.control.discovery import attach_by_log
from rmmconsole.station.model import Station
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

if TYPE_CHECKING:
    from rmmconsole.remote.control.client import ServiceClient

_ANSWER_S = 60.0

# The services on other computers that this process is attached to, by their logs.
remote_services: dict[Path, "ServiceClient"] = {}


def add_record(log: Path, record: Record, simulated: bool | None = None) -> int | None:
    """The new record's id, or None if its key is there already."""
    work = partial(insert_record, record=record)
    number: int | None = _write(log, simulated, work, "add_record", record=record)
    return number


def add_imported_readings(
    log: Path,
    station: Station,
    record: Record,
    raws: Mapping[str, Raw | None],
    limits: Mapping[str, Limits],
) -> bool:
    """A record with its readings, all or nothing. False if its key was there already."""
    parts: dict[str, Any] = {"record": record, "raws": raws, "limits": limits}
    work = partial(insert_imported_readings, station=station, **parts)
    described = StationDescription.of(station)
    return bool(
        _write(log, station.simulated, work, "add_imported_readings", described=described, **parts)
    )


def _write(
    log: Path, simulated: bool | None, work: Callable[[Any], Any], request: str, **arguments: object
) -> Any:
    if (service := remote_services.get(log) or attach_by_log(log)) is None:
        with write_transaction(log, simulated) as db:
            return work(db)
    with nullcontext() if log in remote_services else closing(service):
        try:
            return service.ask(request, simulated=simulated, **arguments).result(_ANSWER_S)
        except TimeoutError as error:
            text = tr("The service did not answer. See whether it was saved before you try again.")
            raise InputError(text) from error
