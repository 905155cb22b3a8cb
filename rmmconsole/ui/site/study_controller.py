"""Holds the study that the Site page shows, and runs its edits in the background."""

import threading
from collections import deque
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from rmmconsole.siting.recent_sites import remember_site
from rmmconsole.siting.study import Study
from rmmconsole.siting.terrain.progress import Cancelled, following
from rmmconsole.station.model import Station
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.ui.widgets.background_task import in_background

Done = Callable[[], object] | None
Failed = Callable[[str], object] | None


class _Job(NamedTuple):
    work: Callable[[], Study | None]
    done: Done
    failed: Failed


class StudyController(QObject):
    """Jobs run one at a time, off the window's thread, each on the result of the last."""

    changed = Signal()
    busy_changed = Signal()
    failed = Signal(str)
    progressed = Signal(float)  # the share of the terrain that is read

    def __init__(self, owner: QObject, station: Station | None) -> None:
        super().__init__(owner)
        self.study: Study | None = None
        self._station = station
        self._jobs: deque[_Job] = deque()
        self._stop = stop = threading.Event()
        self.destroyed.connect(lambda: stop.set())

    def cancel(self) -> None:
        """Stops reading terrain. The job still ends, with the terrain unknown."""
        self._stop.set()

    @property
    def is_busy(self) -> bool:
        return bool(self._jobs)

    def open(
        self, find: Callable[[], Path | None], done: Done = None, failed: Failed = None
    ) -> None:
        def work() -> Study | None:
            if (path := find()) is None:
                return None
            study = Study.open(path).compared_with_previous()
            remember_site(self._station, path)
            return study

        self._add(_Job(work, done, failed))

    def edit(
        self, change: Callable[[Study], Study], done: Done = None, failed: Failed = None
    ) -> None:
        expected = self.study

        def work() -> Study:
            if self.study is None or expected is None or self.study.path != expected.path:
                raise InputError(tr("Another site is open now. Nothing was changed."))
            study = change(self.study)
            return study if study.earlier else study.compared_with_previous()

        self._add(_Job(work, done, failed))

    def _add(self, job: _Job) -> None:
        self._jobs.append(job)
        if len(self._jobs) == 1:
            self._start()

    def _start(self) -> None:
        self.busy_changed.emit()
        if self._jobs:
            self._stop.clear()
            in_background(self, partial(self._run, self._jobs[0]), self._finish, self._fail)

    def _run(self, job: _Job) -> Study | None:
        with following(self._follow):
            study = job.work()
        if study and study.terrain_coverage:
            study.terrain_coverage.work_out()
        return study

    def _follow(self, done: float) -> None:
        if self._stop.is_set():
            raise Cancelled
        self.progressed.emit(done)

    def _finish(self, study: Study | None) -> None:
        job = self._jobs.popleft()
        is_new, self.study = study is not self.study, study
        self._start()
        if is_new or study is None:
            self.changed.emit()
        if job.done:
            job.done()

    def _fail(self, message: str) -> None:
        job = self._jobs.popleft()
        self._start()
        (job.failed or self.failed.emit)(message)
