"""Gives connection tests read-only use of a line, also while the engine is polling it."""

import contextlib
import threading
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine, Mapping
from concurrent.futures import Future
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from drivers import event_loop
from drivers.link import Link, LinkSettings, WireProtocol
from drivers.modbus.addresses import RegisterTable
from drivers.protocols import FAMILIES
from drivers.snmp.link import SnmpLink
from drivers.snmp.profile import Oid
from drivers.snmp.walk import WalkResult, walk
from drivers.traffic import Frame, Traffic, TrafficCounts
from rmmconsole.interfaces.control import completed
from rmmconsole.station.model import Station

if TYPE_CHECKING:
    from rmmconsole.engine.link_worker import LinkWorker
    from rmmconsole.live.session import LiveSession
    from rmmconsole.setup.connection_test.advice import Diagnosis
    from rmmconsole.setup.connection_test.probe import ProbeResult

T = TypeVar("T")


class BorrowedLine:
    """Each step takes its turn between the polls, so monitoring goes on."""

    def __init__(self, settings: LinkSettings, owner: "LinkWorker | None") -> None:
        self._owner = owner
        self.is_shared = owner is not None and owner.settings == settings
        self.link: Link = (
            owner.link if owner and self.is_shared else FAMILIES[settings.protocol].link(settings)
        )

    async def step(self, job: Callable[[], Awaitable[T]]) -> T:
        owner = self._owner
        if owner is None:
            return await job()
        if self.is_shared:
            return await owner.interrupt(job)

        async def with_other_settings() -> T:
            await owner.link.close()
            try:
                return await job()
            finally:
                await self.link.close()

        return await owner.interrupt(with_other_settings)


@dataclass(frozen=True)
class LinkTraffic:
    links: list[str]  # all that there are
    counts: TrafficCounts
    frames: list[Frame]


class LineTests(Protocol):
    """What Setup asks of the process that has the lines. A future may fail with an InputError."""

    def traffic(self, link: str | None) -> Future[LinkTraffic]: ...

    def diagnose(self, station: Station, name: str) -> "Future[Diagnosis]": ...

    def probe(
        self, link: LinkSettings, unit: int, table: RegisterTable, address: int, count: int
    ) -> "Future[ProbeResult]": ...

    def walk(self, link: LinkSettings, root: Oid, after: Oid | None) -> Future[WalkResult]: ...


class LineAccess:
    def __init__(self, session: "LiveSession | None" = None) -> None:
        self._session = session
        self._workers: Mapping[str, LinkWorker] = session.engine.workers if session else {}
        self._borrowed: dict[str, Traffic] = {}
        self._lock = threading.Lock()

    def traffic(self, link: str | None) -> Future[LinkTraffic]:
        """A running link is listed by name, and the last test on any other port by port."""
        running = {name: worker.link.traffic for name, worker in self._workers.items()}
        every = running | self._borrowed
        chosen = every.get(link or "") or next(iter(every.values()), Traffic())
        return completed(LinkTraffic(list(every), *chosen.snapshot()))

    def diagnose(self, station: Station, name: str) -> "Future[Diagnosis]":
        from rmmconsole.setup.connection_test.diagnosis import diagnose

        return self.submit(diagnose(self, station, name))

    def probe(
        self, link: LinkSettings, unit: int, table: RegisterTable, address: int, count: int
    ) -> "Future[ProbeResult]":
        from rmmconsole.setup.connection_test.probe import probe

        return self.submit(probe(self, link, unit, table, address, count))

    def walk(self, link: LinkSettings, root: Oid, after: Oid | None) -> Future[WalkResult]:
        async def run() -> WalkResult:
            async with self.borrow(link) as line:
                assert isinstance(line.link, SnmpLink)
                return await walk(line.link.fetch, root, after)

        return self.submit(run())

    def submit(self, work: Coroutine[Any, Any, T]) -> Future[T]:
        if self._session:
            return self._session.submit(work)
        result: Future[T] = Future()

        def run() -> None:
            with self._lock:
                try:
                    result.set_result(event_loop.run(work))
                except Exception as error:
                    result.set_exception(error)

        threading.Thread(target=run, name="setup", daemon=True).start()
        return result

    @contextlib.asynccontextmanager
    async def borrow(self, settings: LinkSettings) -> AsyncIterator[BorrowedLine]:
        owner = next((w for w in self._workers.values() if w.settings.port == settings.port), None)
        if settings.protocol is WireProtocol.SNMP:
            owner = None  # an agent answers any number of sockets, so no poll has to wait
        line = BorrowedLine(settings, owner)
        if not line.is_shared:
            self._borrowed = self._borrowed | {settings.port: line.link.traffic}
        try:
            yield line
        finally:
            if not line.is_shared:
                await line.link.close()
