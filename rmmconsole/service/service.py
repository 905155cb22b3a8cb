"""Runs a station, and starts it again with new settings when its files change."""

import logging
import sys
import time
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from rmmconsole.history.recording.recorder import Recorder
from rmmconsole.history.storage.log_lock import LogInUse, LogLock, is_recording
from rmmconsole.history.storage.side_files import (
    CALL_OUT_STATE,
    LOCK,
    SHM,
    WAL,
    side_file,
    version_of,
)
from rmmconsole.live.session import LiveSession
from rmmconsole.navaid.alarms.conditions import AlarmCode, Condition
from rmmconsole.remote.control.endpoints import run_file_of
from rmmconsole.remote.control.server import ControlServer
from rmmconsole.remote.publisher import Publisher
from rmmconsole.service.requests import ServiceRequests, log_call_out
from rmmconsole.setup.connection_test.line_access import LineAccess
from rmmconsole.station.model import Address, Station
from rmmconsole.station.saving import changes_between
from rmmconsole.station.station_file import files_of_station, station_in
from rmmconsole.support.diagnostic_log import diagnostic_file, error_count
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.text_reader import never_opened
from rmmconsole.support.toml_reader import TomlDocument

if TYPE_CHECKING:
    from rmmconsole.remote.notify.notifier import Notifier

_CHECK_EVERY_S = 0.5  # a changed file must stay as it is for this long
_TRY_AGAIN_S = 5.0
_logger = logging.getLogger(__name__)


class AlreadyRunning(InputError):
    pass


@dataclass(frozen=True)
class Options:
    db: Path | None = None
    feed: Address | None = None  # instead of the file's
    usual_feed: Address | None = None  # if the file has none
    publishes: bool = True
    may_be_second: bool = False  # to watch, into another log, a station that is running already
    must_open: bool = False  # otherwise a log that cannot be written is an alarm
    ends_with_window: bool = False
    is_system_service: bool = False
    starts_afresh: bool = False  # with an empty alarm list, as the demo's new simulator needs


class Service:
    """Call `tick` several times a second."""

    recorder: Recorder
    session: LiveSession
    server: ControlServer
    publisher: Publisher

    def __init__(self, path: Path, options: Options) -> None:
        self.options = options
        self._path = path
        self._running = ExitStack()
        self._refusal = ""  # why the changed files are not in force
        self._files: list[Path] = []
        self._notifier: Notifier | None = None
        self._document, self.station = self._load()
        self._versions = self._seen_versions = self._file_versions()
        self._checked_s = self._tried_s = time.monotonic()
        self._lock: LogLock | None = LogLock(run_file_of(path.resolve()))
        try:
            self._lock_station()
        except LogInUse as error:
            self._lock = None
            if not options.may_be_second:
                text = tr("{path} is running already. Stop that one first.", path=path)
                raise AlreadyRunning(text) from error
        try:
            self._start(self.station, options.must_open)
        except BaseException:
            self.close()
            raise

    def problems(self) -> tuple[str, ...]:
        """Failures of the feed, the broker and the gateway. Each is retried automatically."""
        return (*self.publisher.problems, *filter(None, [self.server.gateway_problem]))

    def notices(self) -> list[str]:
        """The messages that attached windows show."""
        error = tr("The service met an unexpected error. See {path}", path=diagnostic_file() or "?")
        return [
            *self.problems(),
            *filter(None, [self.recorder.advice, error if error_count() else None]),
        ]

    def tick(self) -> None:
        now_s = time.monotonic()
        if now_s - self._checked_s < _CHECK_EVERY_S:
            return
        self._checked_s, is_due_again = now_s, now_s - self._tried_s > _TRY_AGAIN_S
        with suppress(LogInUse):
            self._lock_station()
        before, self._seen_versions = self._seen_versions, self._file_versions()
        is_changed = self._seen_versions == before != self._versions
        needs_reload = is_changed or (self._refusal and is_due_again)
        if not self.session.is_alive:
            if is_due_again:
                _logger.error("The engine has stopped, and is started again")
                self._tried_s = now_s
                self._restart(self.station)
        elif needs_reload and not self.session.engine.dispatcher.is_busy:
            self._tried_s = now_s
            self._reload()

    def close(self) -> None:
        if self._notifier:
            self._notifier.close()
            self._notifier = None
        self._running.close()
        if self._lock:
            if sys.platform == "win32":  # which deletes no open file, and so no one else's lock
                self._lock.close()
            with suppress(OSError):
                side_file(run_file_of(self._path.resolve()), LOCK).unlink()
            self._lock.close()

    def _lock_station(self) -> None:
        with suppress(OSError):  # in a read-only folder the log's lock has to do
            if self._lock and self._path.resolve().parent.is_dir():
                self._lock.hold()

    def _file_versions(self) -> list[object]:
        try:
            return [version_of(file) for file in self._files]
        except OSError:
            return []

    def _load(self) -> tuple[TomlDocument, Station]:
        options, document = self.options, TomlDocument.read(self._path)
        station = station_in(document)
        self._files = files_of_station(document)
        feed = options.feed or station.feed or options.usual_feed
        station = replace(station, log=options.db or station.log, feed=feed)
        return document, station if options.publishes else replace(station, feed=None, broker=None)

    def _reload(self) -> None:
        self._versions, engine = self._seen_versions, self.session.engine
        try:
            document, station = self._load()
            if station.simulated != self.station.simulated:
                raise InputError(
                    tr("A station cannot change between real and simulated as it runs.")
                )
        except InputError as error:
            self._refusal = str(error)
            return
        known_text, engine.dispatcher.saved_text = (
            engine.dispatcher.saved_text or self._document.text,
            None,
        )
        self._document, self._refusal = document, ""

        async def log_changes() -> None:
            for change in changes_between(known_text, document.text):
                engine.access.log_setting("", *change)

        self.session.submit(log_changes()).result()
        if station != self.station:
            self._restart(station)

    def _restart(self, station: Station) -> None:
        try:
            if station.log.resolve() != self.station.log.resolve() and is_recording(station.log):
                raise LogInUse(station.log)
            self._running.close()
            self._start(station)
        except LogInUse as error:
            self._refusal = str(error)

    def _start(self, station: Station, must_open: bool = False) -> None:
        """On closing, the publisher goes last, so that the last events go out too."""
        with ExitStack() as stack:
            last = stack.enter_context(ExitStack())
            recorder = Recorder(station.log, station, must_open=must_open)
            self.recorder, self.station = stack.enter_context(closing(recorder)), station
            never_opened[:] = [side_file(station.log, end) for end in ("", WAL, SHM)]
            if self.options.starts_afresh:
                recorder.earlier = replace(recorder.earlier, alarms=())
            self.session = stack.enter_context(
                closing(LiveSession(station, recorder, keeps_traces=False))
            )
            self.publisher = last.enter_context(closing(Publisher(self.session.source)))
            self.session.engine.publisher_conditions = self._conditions
            self._call_out(station, stack)
            paths = [self._path.resolve()] * bool(self._lock) + [station.log.resolve()]
            requests = partial(
                ServiceRequests, self.session, recorder, LineAccess(self.session), self._about
            )
            self.server = stack.enter_context(closing(ControlServer(self.session, requests, paths)))
            self._running = stack.pop_all()

    def _call_out(self, station: Station, stack: ExitStack) -> None:
        """Only the station's owner calls out, so that a second recorder repeats nothing."""
        if station.notify and self._lock and not self._notifier:
            from rmmconsole.remote.notify.notifier import Notifier

            self._notifier = Notifier()
            self._notifier.start()
        if self._notifier:
            report = partial(log_call_out, self.session)
            stack.enter_context(self._notifier.following(self.session.source, report))
        elif self._lock:  # an entry that is added later must not be sent old messages
            with suppress(OSError):
                side_file(station.log, CALL_OUT_STATE).unlink()

    @property
    def call_out_advice(self) -> str | None:
        if self.station.notify and not self._lock:
            return tr("The station is running already, so this recorder calls nobody out.")
        return None

    def _about(self) -> dict[str, object]:
        return {
            "notices": self.notices(),
            "ends_with_window": self.options.ends_with_window,
            "is_system_service": self.options.is_system_service,
        }

    def _conditions(self) -> list[Condition]:
        refused = Condition(AlarmCode.SETTINGS, details={"detail": self._refusal})
        failing = notifier.conditions if (notifier := self._notifier) else []
        return self.publisher.conditions() + failing + [refused] * bool(self._refusal)
