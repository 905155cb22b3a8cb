"""The form for a logbook entry."""

from dataclasses import dataclass
from datetime import datetime, tzinfo

from PySide6.QtCore import QDateTime, QSignalBlocker, QTimeZone, Signal
from PySide6.QtWidgets import QDateTimeEdit, QPlainTextEdit, QPushButton

from rmmconsole.history.storage.database import HOUR_MS
from rmmconsole.interfaces.source import Source
from rmmconsole.maintenance.records.calendar import FIRST_DAY, LAST_DAY
from rmmconsole.maintenance.records.choices import EntryCategory
from rmmconsole.maintenance.records.logbook import LogbookEntry
from rmmconsole.maintenance.records.messages import CATEGORIES, equipment_text, minute_text
from rmmconsole.messages.states import zone_text
from rmmconsole.support.i18n import tr
from rmmconsole.ui.widgets.factories import button, column_of, combo, row_of
from rmmconsole.ui.widgets.labels import Card, Label
from rmmconsole.ui.widgets.unsaved_input import draft_of

_PATTERN = "yyyy-MM-dd HH:mm"


class MinuteEdit(QDateTimeEdit):
    """In the station's time. To Qt it is UTC, so the computer's zone has no effect."""

    typed = Signal()

    def __init__(self, zone: tzinfo | None) -> None:
        super().__init__()
        self._zone = zone
        self.is_typed = False
        self.setTimeZone(QTimeZone.utc())
        self.setDisplayFormat(_PATTERN)
        self.setCalendarPopup(True)
        self.setDateTimeRange(self._qt(f"{FIRST_DAY} 00:00"), self._qt(f"{LAST_DAY} 00:00"))
        self.dateTimeChanged.connect(self._changed)

    @property
    def utc_ms(self) -> int:
        moment = datetime.fromisoformat(self.dateTime().toString(_PATTERN))
        return round(1000 * moment.replace(tzinfo=self._zone).timestamp())

    def show_time(self, utc_ms: int) -> None:
        if (moment := self._qt(minute_text(utc_ms, self._zone))) != self.dateTime():
            with QSignalBlocker(self):
                self.setDateTime(moment)
        self.is_typed = False

    def _changed(self) -> None:
        self.is_typed = True
        self.typed.emit()

    @staticmethod
    def _qt(text: str) -> QDateTime:
        return QDateTime.fromString(f"{text}Z", f"{_PATTERN}t")


@dataclass(frozen=True)
class _Draft:
    old: LogbookEntry | None = None  # what it corrects
    category: EntryCategory = EntryCategory.NOTE
    device: str = ""
    text: str = ""
    start_ms: int | None = None  # where it was typed
    end_ms: int | None = None


class EntryForm(Card):
    def __init__(self, source: Source) -> None:
        super().__init__()
        self._source, station = source, source.station
        self._drafts = draft_of(source, "logbook", [_Draft()])  # the last is the one shown
        self._is_filling = False
        self._zone = station.timezone
        self._old: LogbookEntry | None = None
        self.category = combo({each.value: tr(name) for each, name in CATEGORIES.items()})
        self.category.setAccessibleName(tr("Category"))
        self.device = combo(
            {name: equipment_text(name, station) for name in ("", *station.devices)}
        )
        self.device.setAccessibleName(tr("Equipment"))
        self.device.setMaximumWidth(170)
        self.start, self.end = MinuteEdit(self._zone), MinuteEdit(self._zone)
        self.start.setAccessibleName(tr("Time"))
        self.end.setAccessibleName(tr("End"))
        self.text = QPlainTextEdit(tabChangesFocus=True)
        self.text.setAccessibleName(tr("What was found or done"))
        self.text.setPlaceholderText(tr("What was found or done"))
        self._dash, self._zone_name = Label("–"), Label(muted=True)
        self._hint = Label(pixels=12, muted=True, wrap=True)
        self.add = QPushButton()
        self.cancel = button(tr("Cancel"), self.finish)
        times = self.start, self._dash, self.end, self._zone_name
        foot = row_of((self._hint, 1), self.cancel, self.add)
        column_of(row_of(self.category, self.device, *times, None), (self.text, 1), foot, on=self)
        self.category.currentIndexChanged.connect(self._show_category)
        for changed in (
            *(self.category.currentIndexChanged, self.device.currentIndexChanged),
            *(self.text.textChanged, self.start.typed, self.end.typed),
        ):
            changed.connect(self._note_typing)
        self._show_draft()

    def follow(self, utc_ms: int) -> None:
        """A time that nobody has typed keeps up with the clock."""
        if self._old is None and not self.start.is_typed and not self.start.hasFocus():
            self.start.show_time(utc_ms)
        if not (self.end.is_typed or self.end.hasFocus() or (self._old and self._old.until_ms)):
            self.end.show_time(self.start.utc_ms + HOUR_MS)
        self._zone_name.setText(zone_text(self.start.utc_ms, self._zone))

    def correct(self, old: LogbookEntry) -> None:
        """A new entry that was half written comes back when the correction is over."""
        self._drafts[1:] = [_Draft(old, old.category, old.device, old.text)]
        self._show_draft()

    def finish(self) -> None:
        self._drafts[:] = self._drafts[:-1] or [_Draft(device=self._drafts[0].device)]
        self._show_draft()

    def entry(self, utc_ms: int) -> LogbookEntry:
        old, category = self._old, EntryCategory(self.category.currentData())
        start_ms = self.start.utc_ms if self.start.is_typed else old.utc_ms if old else utc_ms
        until_ms = self.end.utc_ms if category is EntryCategory.PLANNED else None
        device, text = self.device.currentData(), self.text.toPlainText()
        return LogbookEntry(
            category, device, start_ms, text, "", utc_ms, until_ms, old.id if old else None
        )

    def _show_category(self) -> None:
        category = EntryCategory(self.category.currentData())
        self._dash.setVisible(category is EntryCategory.PLANNED)
        self.end.setVisible(category is EntryCategory.PLANNED)
        if category is EntryCategory.PLANNED:
            self._hint.setText(tr("Availability counts this time apart."))
        elif category in (EntryCategory.ADJUSTMENT, EntryCategory.REPAIR):
            self._hint.setText(tr("The drift warning allows for a step at this time."))
        else:
            self._hint.setText(tr("An entry can be corrected, but never deleted."))

    def _show_draft(self) -> None:
        draft, self._is_filling = self._drafts[-1], True
        old = self._old = draft.old
        self.text.setPlainText(draft.text)
        self.category.setCurrentIndex(self.category.findData(draft.category.value))
        if self.device.findData(draft.device) < 0:  # it has since left the station
            self.device.addItem(draft.device, draft.device)
        self.device.setCurrentIndex(self.device.findData(draft.device))
        start_ms = draft.start_ms or (old.utc_ms if old else self._source.snapshot().utc_ms)
        self.start.show_time(start_ms)
        self.end.show_time(draft.end_ms or (old and old.until_ms) or start_ms + HOUR_MS)
        self.start.is_typed, self.end.is_typed = bool(draft.start_ms), bool(draft.end_ms)
        self.add.setText(
            tr("Replace entry {number}", number=old.id) if old else tr("Add the entry")
        )
        self.cancel.setVisible(old is not None)
        self._show_category()
        self._is_filling = False

    def _note_typing(self) -> None:
        if not self._is_filling:
            chosen = EntryCategory(self.category.currentData()), self.device.currentData()
            times = (field.utc_ms if field.is_typed else None for field in (self.start, self.end))
            self._drafts[-1] = _Draft(self._old, *chosen, self.text.toPlainText(), *times)
