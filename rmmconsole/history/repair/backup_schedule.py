"""The backups that a station file asks for, on a thread of their own."""

import hashlib
import logging
import re
import threading
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from rmmconsole.history.export.output_file import Cancelled, not_saved
from rmmconsole.history.repair.backup import back_up
from rmmconsole.history.storage.catalogue import storable
from rmmconsole.history.storage.database import HOUR_MS
from rmmconsole.history.storage.side_files import TIME_IN_NAMES
from rmmconsole.station.model import BackupPlan
from rmmconsole.support.clock import Instant, as_datetime
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

_CHECK_EVERY_S = 60.0
_HUNG_S = 600.0
_logger = logging.getLogger(__name__)


class BackupSchedule:
    """The names in the folder say when the last backup was made, so a restart changes nothing."""

    def __init__(
        self, log: Path, station: str, plan: BackupPlan, clock: Callable[[], Instant]
    ) -> None:
        self._log = log
        self._plan = plan
        self._clock = clock
        # Stations may share the folder, and the name of their logs.
        self._prefix = f"{log.stem}-{hashlib.sha256(storable(station).encode()).hexdigest()[:6]}-"
        self._failure: str | None = None
        self._damage: str | None = None  # in the last copy
        self._due_s = self._progressed_s = clock().monotonic_s
        self._stop = threading.Event()
        self._thread: threading.Thread | None = None

    @property
    def fault(self) -> str | None:
        if self._is_busy and self._clock().monotonic_s - self._progressed_s > _HUNG_S:
            return tr("{path} does not answer.", path=self._plan.folder)
        return self._failure

    def start_if_due(self) -> None:
        """Starts a backup if one may be due. It does not wait for any disk."""
        if not self._is_busy and (now_s := self._clock().monotonic_s) >= self._due_s:
            self._progressed_s = now_s
            self._thread = threading.Thread(target=self._run, name="backup", daemon=True)
            self._thread.start()

    def close(self) -> None:
        self._stop.set()
        if self._thread:
            self._thread.join(5)  # a share that hangs must not keep the console from stopping

    @property
    def _is_busy(self) -> bool:
        return bool(self._thread and self._thread.is_alive())

    def _run(self) -> None:
        began_s, pause_s = self._clock().monotonic_s, _CHECK_EVERY_S
        try:
            self._back_up_if_due()
        except Cancelled:
            return
        except Exception as error:
            explained = (
                error if isinstance(error, InputError) else not_saved(self._plan.folder, error)
            )
            if (failure := storable(str(explained))) != self._failure:
                _logger.warning("The backup has failed: %s", failure, exc_info=error)
            self._failure = failure
            # A try that got far has written much, so the next one waits longer.
            pause_s = max(pause_s, 20 * (self._clock().monotonic_s - began_s))
        self._due_s = self._clock().monotonic_s + pause_s

    def _back_up_if_due(self) -> None:
        folder, now = self._plan.folder, as_datetime(self._clock().utc_ms)
        folder.mkdir(parents=True, exist_ok=True)
        ages_ms = [1000 * (now - time).total_seconds() for time, _ in self._backups()]
        if any(0 <= age_ms < self._plan.every_hours * HOUR_MS for age_ms in ages_ms):
            self._failure = self._damage
            return
        for draft in folder.iterdir():  # of a run that was killed
            if draft.name.startswith(f".{self._prefix}") and ".part" in draft.suffix:
                draft.unlink()
        target = folder / f"{self._prefix}{now:{TIME_IN_NAMES}}.db"
        self._damage = None
        if back_up(self._log, target, self._note_progress).damage:
            self._damage = storable(
                tr(
                    '{path} is saved, but part of the log is damaged. Run "rmmconsole db check".',
                    path=target,
                )
            )
        older = [path for _, path in self._backups() if path != target]
        for path in older[: max(0, len(older) + 1 - self._plan.keep)]:
            path.unlink()
        self._failure = self._damage

    def _note_progress(self, _: float) -> None:
        self._progressed_s = self._clock().monotonic_s
        if self._stop.is_set():
            raise Cancelled

    def _backups(self) -> list[tuple[datetime, Path]]:
        """This station's backups, oldest first."""
        found = []
        for path in self._plan.folder.iterdir():
            if name := re.fullmatch(rf"{re.escape(self._prefix)}(\d{{8}}T\d{{6}}Z)\.db", path.name):
                with suppress(ValueError):
                    time = datetime.strptime(name[1], TIME_IN_NAMES).replace(tzinfo=UTC)
                    found.append((time, path))
        return sorted(found)
