"""What an attached window or command asks of the service: records, Setup's tests, and queries."""

import asyncio
import os
import threading
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Any, get_type_hints

from drivers.link import LinkSettings
from drivers.modbus.addresses import RegisterTable
from drivers.profile import Raw
from drivers.protocols import FAMILIES
from drivers.snmp.profile import Oid
from rmmconsole.engine.access.roles_and_control import UserSession
from rmmconsole.history.recording.imported_readings import insert_imported_readings
from rmmconsole.history.recording.recorder import Recorder
from rmmconsole.history.storage.database import open_for_reading
from rmmconsole.history.storage.log_validation import mixed_origins
from rmmconsole.history.storage.records import Record, insert_record
from rmmconsole.history.storage.remote_database import answer_query
from rmmconsole.history.storage.station_description import StationDescription
from rmmconsole.history.storage.table_imports import IMPORT_STEPS
from rmmconsole.interfaces.source import Mode
from rmmconsole.live.session import LiveSession
from rmmconsole.navaid.command_rules import Reason
from rmmconsole.navaid.events import EventType
from rmmconsole.navaid.limits import Limits
from rmmconsole.navaid.user_roles import Role
from rmmconsole.remote.control.endpoints import fingerprints
from rmmconsole.remote.control.protocol import refusal, typed
from rmmconsole.setup.connection_test.line_access import LineAccess
from rmmconsole.station.notify_entries import check_remote_entry, recipient_of
from rmmconsole.station.recipient import NotifyEntry
from rmmconsole.station.secret_files import with_secret_files
from rmmconsole.station.station_file import files_of_station, station_in
from rmmconsole.support.text_reader import read_text
from rmmconsole.support.toml_reader import TomlDocument


def log_call_out(session: LiveSession, details: dict[str, Any]) -> None:
    async def log() -> None:
        session.engine.access.log_event(EventType.CALL_OUT, **details)

    if session.is_alive:
        session.submit(log())


class ServiceRequests:
    """Handles the requests of one connection."""

    def __init__(
        self,
        session: LiveSession,
        recorder: Recorder,
        lines: LineAccess,
        about_service: Callable[[], dict[str, object]],
        user_session: UserSession,
    ) -> None:
        self.about_service = about_service
        self._session = session
        self._station = session.source.station
        self._recorder = recorder
        self._lines = lines
        self._user_session = user_session
        self._view = ExitStack()
        self._db: Any = None
        self._lock = threading.Lock()

    @property
    def offered(self) -> dict[str, Any]:
        names = (
            "add_record",
            "add_imported_readings",
            "import_step",
            "rows",
            "files",
            "diagnose",
            "probe",
            "walk",
            "traffic",
            "test_call_out",
        )
        return {name: getattr(self, name) for name in names}

    async def add_record(self, record: Record, simulated: bool | None) -> object:
        return await self._write(partial(insert_record, record=record), simulated)

    async def add_imported_readings(
        self,
        described: StationDescription,
        record: Record,
        raws: Mapping[str, Raw | None],
        limits: Mapping[str, Limits],
        simulated: bool | None,
    ) -> object:
        station = described.station(self._station.log)
        return await self._write(
            lambda db: insert_imported_readings(db, station, record, raws, limits), simulated
        )

    async def import_step(self, step: str, arguments: dict[str, Any]) -> object:
        work = IMPORT_STEPS[step]
        kinds = get_type_hints(work)
        given = {name: typed(kinds[name], data) for name, data in arguments.items()}
        return await self._write(partial(work, **given), simulated=False)

    async def rows(self, sql: str, values: list[Any] | dict[str, Any]) -> object:
        def query() -> object:
            with self._lock:
                self._db = self._db or self._view.enter_context(open_for_reading(self._station.log))
                return answer_query(self._db.conn, sql, values)

        return await asyncio.to_thread(query)

    async def files(self) -> dict[str, str]:
        """The station file first, and then its own profiles, by their paths from its folder."""
        self._require(Role.ADMINISTRATOR)
        file = self._station.file
        assert file

        def read() -> dict[str, str]:
            document = TomlDocument.read(file)
            station_in(document)
            return {
                os.path.relpath(p, file.parent): read_text(p) for p in files_of_station(document)
            }

        return await asyncio.to_thread(read)

    async def diagnose(
        self, described: StationDescription, link: LinkSettings, name: str, profile: dict[str, Any]
    ) -> object:
        """`described` has the devices on the link. Their profiles come as data, not as files."""
        station = described.station(self._station.log)
        link = self._with_secret_files(link)
        whole = FAMILIES[link.protocol].profile.model_validate(profile)
        device = replace(station.devices[name], profile=whole)
        station = replace(
            station, links={device.link: link}, devices={**station.devices, name: device}
        )
        trial = fingerprints(replace(station, devices={name: device}))[name]
        if trial != fingerprints(self._station).get(name):  # a profile can send anything
            self._require(Role.ADMINISTRATOR)
        return await asyncio.wrap_future(self._lines.diagnose(station, name))

    async def probe(
        self, link: LinkSettings, unit: int, table: RegisterTable, address: int, count: int
    ) -> object:
        if self._user_session.host:
            self._require(Role.ADMINISTRATOR)
        return await asyncio.wrap_future(self._lines.probe(link, unit, table, address, count))

    async def walk(self, link: LinkSettings, root: Oid, after: Oid | None) -> object:
        if self._user_session.host:
            self._require(Role.ADMINISTRATOR)
        link = self._with_secret_files(link)
        return await asyncio.wrap_future(self._lines.walk(link, root, after))

    async def traffic(self, link: str | None) -> object:
        return self._lines.traffic(link).result()

    async def test_call_out(self, entry: NotifyEntry, index: int) -> str:
        """Sends a test from this computer. Returns why it failed, or an empty text."""
        from rmmconsole.remote.notify.delivery import deliver_async
        from rmmconsole.remote.notify.outbox import event_details
        from rmmconsole.remote.notify.wording import trial_message

        assert self._station.file
        document = await asyncio.to_thread(TomlDocument.read, self._station.file)
        station = await asyncio.to_thread(station_in, document)
        in_file = [recipient.entry for recipient in station.notify]
        if self._user_session.host or entry not in in_file:
            self._require(Role.ADMINISTRATOR)
        if self._user_session.host:
            check_remote_entry(entry, in_file)
        recipient = recipient_of(entry, index, entry.devices or (), document)
        snapshot = self._session.source.snapshot()
        simulated = snapshot.mode is Mode.SIMULATED
        message = trial_message(station, recipient, snapshot.utc_ms, simulated)
        failure = await deliver_async(recipient, message)
        log_call_out(self._session, event_details(recipient.label, message, failure))
        return str(failure or "")

    def close(self) -> None:
        with self._lock:
            self._view.close()

    async def _write(self, work: Callable[[Any], object], simulated: bool | None) -> object:
        user = self._user_session
        if user.host and not self._session.engine.access.identity(user).logged_in:
            raise refusal(Reason.NOT_LOGGED_IN)
        if simulated not in (None, self._station.simulated):
            raise mixed_origins(self._station.log)
        return await asyncio.wrap_future(self._recorder.change(work))

    def _with_secret_files(self, link: LinkSettings) -> LinkSettings:
        """A link sends what its secret file holds, so a new file or address needs a role."""
        assert self._station.file
        link, running = with_secret_files(link, self._station.file), self._station.links.values()
        if link.secret_files and link.model_dump() not in [each.model_dump() for each in running]:
            self._require(Role.ADMINISTRATOR)
            known = {name for each in running for name in each.secret_files.values()}
            if self._user_session.host and not known.issuperset(link.secret_files.values()):
                raise refusal(Reason.FORBIDDEN)
        return link

    def _require(self, role: Role) -> None:
        if reason := self._session.engine.access.refusal(self._user_session, role):
            raise refusal(reason)
