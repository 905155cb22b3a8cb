"""Adds records to a log, through the service if one is recording to it."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from drivers.profile import Raw
from rmmconsole.history.recording.imported_readings import insert_imported_readings
from rmmconsole.history.storage.database import open_for_changes, transaction, write_transaction
from rmmconsole.history.storage.log_lock import is_recording
from rmmconsole.history.storage.records import Record, insert_record
from rmmconsole.history.storage.station_description import StationDescription
from rmmconsole.history.storage.table_imports import IMPORT_STEPS
from rmmconsole.navaid.limits import Limits
from rmmconsole.remote.control.discovery import attach_by_log
from rmmconsole.station.model import Station
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

if TYPE_CHECKING:
    from rmmconsole.remote.control.client import ServiceClient

_ANSWER_S = 60.0
_PAUSE_S = 0.12  # SQLite tries a locked log every 0.1 s

ImportStep = Callable[..., Any]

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


@contextmanager
def import_steps(log: Path) -> Iterator[ImportStep]:
    """Gives a function that takes one of `IMPORT_STEPS`, each in a transaction of its own."""
    with _service_of(log) as service:
        if service:
            yield lambda step, **given: _ask(service, "import_step", step=step, arguments=given)
            return
        with open_for_changes(log, simulated=False) as db:

            def take(step: str, **given: object) -> Any:
                if is_recording(log):  # a recorder that offers no service needs its turn
                    time.sleep(_PAUSE_S)
                with transaction(db):
                    return IMPORT_STEPS[step](db, **given)

            yield take


@contextmanager
def _service_of(log: Path) -> Iterator["ServiceClient | None"]:
    service = remote_services.get(log) or attach_by_log(log)
    with closing(service) if service and log not in remote_services else nullcontext():
        yield service


def _ask(service: "ServiceClient", request: str, **arguments: object) -> Any:
    try:
        return service.ask(request, **arguments).result(_ANSWER_S)
    except TimeoutError as error:
        text = tr("The service did not answer. See whether it was saved before you try again.")
        raise InputError(text) from error


def _write(
    log: Path, simulated: bool | None, work: Callable[[Any], Any], request: str, **arguments: object
) -> Any:
    with _service_of(log) as service:
        if service:
            return _ask(service, request, simulated=simulated, **arguments)
    with write_transaction(log, simulated) as db:
        return work(db)
