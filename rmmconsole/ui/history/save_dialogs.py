"""Dialogs that export a span, save it as an incident log, or restore a backup."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import UTC, datetime, tzinfo
from functools import partial
from pathlib import Path

from PySide6.QtCore import QDateTime, Qt, QTimeZone
from PySide6.QtWidgets import QDateTimeEdit, QDialog, QFormLayout, QWidget

from rmmconsole.history.export.output_file import Progress
from rmmconsole.history.query.archive import History
from rmmconsole.history.query.samples import Selection
from rmmconsole.history.repair.backup import in_use_text, restore
from rmmconsole.history.storage.log_lock import is_recording
from rmmconsole.history.storage.poll_arrays import Damaged
from rmmconsole.messages.history import restore_question, restored_text, saved_rows_text
from rmmconsole.messages.states import time_text, zone_text
from rmmconsole.station.model import Station
from rmmconsole.support.clock import as_datetime
from rmmconsole.support.i18n import tr
from rmmconsole.ui.history.progress_dialog import ProgressDialog
from rmmconsole.ui.history_context import HistoryContext, PointRef
from rmmconsole.ui.theme import Tone
from rmmconsole.ui.widgets.factories import button, combo, row_of
from rmmconsole.ui.widgets.labels import Label
from rmmconsole.ui.widgets.message_boxes import ask_for_file, confirm, show_warning

FORMATS = {"xlsx": "Excel (*.xlsx)", "csv": "CSV (*.csv)", "sqlite": "SQLite (*.sqlite)"}


class TimeField(QDateTimeEdit):
    """In the station's zone, whatever the computer's is."""

    def __init__(self, zone: tzinfo | None, utc_ms: int) -> None:
        super().__init__()
        self._zone = zone
        self.setTimeZone(QTimeZone.utc())
        self.setDisplayFormat("yyyy-MM-dd HH:mm:ss")
        self.setCalendarPopup(True)
        self.setDateTimeRange(*(QDateTime(year, 1, 3, 0, 0, 0) for year in (1970, 2200)))
        self.show_time(utc_ms)

    def show_time(self, utc_ms: int) -> None:
        wall = as_datetime(utc_ms).astimezone(self._zone).replace(tzinfo=UTC)
        self.setDateTime(QDateTime.fromSecsSinceEpoch(int(wall.timestamp()), QTimeZone.utc()))

    @property
    def utc_ms(self) -> int:
        self.interpretText()
        wall = datetime.fromtimestamp(self.dateTime().toSecsSinceEpoch(), UTC)
        return round(wall.replace(tzinfo=self._zone).timestamp() * 1000)


class SpanDialog(QDialog):
    def __init__(
        self,
        parent: QWidget,
        station: Station,
        title: str,
        span_ms: Sequence[int],
        chosen: Callable[..., object],
        more: Sequence[tuple[str, QWidget]] = (),
    ) -> None:
        """`span_ms` is one time, or a start and an end. `chosen` is called with the same."""
        super().__init__(parent.window())
        self.setWindowTitle(title.rstrip("…"))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(400)
        self._chosen = chosen
        # The end is rounded up, so that what was asked for stays inside.
        whole_ms = [span_ms[0], *(utc_ms + 999 for utc_ms in span_ms[1:])]
        self.times = [TimeField(station.timezone, utc_ms) for utc_ms in whole_ms]
        self.problem = Label(wrap=True)
        self.ok = button(tr("OK"), self._accept)
        self.ok.setDefault(True)
        form, zone = QFormLayout(self), zone_text(span_ms[0], station.timezone)
        names = (tr("From"), tr("To")) if span_ms[1:] else (tr("Time"),)
        for name, field in zip(names, self.times, strict=True):
            form.addRow(name + tr(" ({text})", text=zone), field)
        for name, widget in more:
            form.addRow(name, widget)
        form.addRow(self.problem)
        form.addRow(row_of(None, self.ok, button(tr("Cancel"), self.reject)))
        self.show()

    def _accept(self) -> None:
        times_ms = [field.utc_ms for field in self.times]
        if times_ms[1:] and times_ms[0] >= times_ms[1]:
            self.problem.show_text(tr("The end must be later than the start."), Tone.ALARM)
        else:
            self.accept()
            self._chosen(*times_ms)


def file_name(station: Station, utc_ms: int, suffix: str) -> str:
    return f"{station.name}-{time_text(utc_ms, station.timezone, '%Y%m%d-%H%M%S')}.{suffix}"


def ask_to_export(
    parent: QWidget,
    station: Station,
    history: History,
    span_ms: tuple[int, int],
    plotted: Sequence[PointRef],
) -> SpanDialog:
    selections = {tr("The plotted points"): Selection(pairs=tuple(plotted))} if plotted else {}
    selections[tr("All points")] = Selection()
    selections |= {d.title: Selection(devices=[name]) for name, d in station.devices.items()}
    points = combo({name: name for name in selections})
    layout = combo({"wide": tr("A column for each point"), "long": tr("A row for each sample")})
    kind, title, parent = combo(FORMATS), tr("Export readings…"), parent.window()

    def chosen(start_ms: int, end_ms: int) -> None:
        selection = replace(selections[points.currentData()], start_ms=start_ms, end_ms=end_ms)
        long, suffix = layout.currentData() == "long", kind.currentData()

        def save(path: Path, progress: Progress, damaged: Damaged) -> str:
            return saved_rows_text(path, history.export(path, selection, long, progress, damaged))

        save_as(parent, title, FORMATS[suffix], file_name(station, start_ms, suffix), save)

    more = ((tr("Points"), points), (tr("Layout"), layout), (tr("Format"), kind))
    return SpanDialog(parent, station, title, span_ms, chosen, more)


def ask_to_save_incident(
    parent: QWidget, station: Station, history: History, span_ms: tuple[int, int]
) -> SpanDialog:
    title, parent = tr("Save incident…"), parent.window()

    def chosen(start_ms: int, end_ms: int) -> None:
        def save(path: Path, progress: Progress, damaged: Damaged) -> str:
            history.save_incident(path, (start_ms, end_ms), progress, damaged)
            return tr("{path} is saved. It replays on its own.", path=path)

        save_as(parent, title, tr("Logs (*.db)"), file_name(station, start_ms, "db"), save)

    return SpanDialog(parent, station, title, span_ms, chosen)


def ask_to_restore(parent: QWidget, station: Station, context: HistoryContext) -> QWidget:
    """Asks for a backup, and whether it is to take the place of the station's log."""
    window, log, title = parent.window(), station.log, tr("Restore a backup…").rstrip("…")
    if not station.is_log_here:
        return show_warning(window, tr("The log is on another computer. Restore it there."))
    if is_recording(log):
        return show_warning(window, in_use_text(log))

    restored: list[Path] = []

    def start(backup: Path) -> None:
        job = ProgressDialog(window, title, partial(work, backup))
        if context.is_replay:  # of the old log
            job.finished.connect(lambda: context.open_log(log) if restored else None)

    def work(backup: Path, progress: Progress, damaged: Damaged) -> str:
        context.history.close()  # Windows renames no file that is open
        done = restore(backup, log, progress)
        restored.append(log)
        for damage in done.findings.damage:
            damaged(damage.device, damage.utc_ms or 0)
        return restored_text(log, done.findings.events, done.set_aside)

    def ask(backup: Path) -> None:
        question = restore_question(backup, log)
        box = confirm(window, title, question, tr("Restore the log"), partial(start, backup))
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)

    return ask_for_file(window, tr("Logs (*.db)") + ";;*", ask)


def save_as(
    parent: QWidget,
    title: str,
    kinds: str,
    name: str,
    save: Callable[[Path, Progress, Damaged], str],
) -> None:
    window, title = parent.window(), title.rstrip("…")
    ask_for_file(window, kinds, lambda p: ProgressDialog(window, title, partial(save, p)), name)
