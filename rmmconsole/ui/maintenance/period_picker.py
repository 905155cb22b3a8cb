"""Picks a period of whole days in the station's time zone."""

from datetime import date, timedelta, tzinfo

from PySide6.QtCore import QDate, QSignalBlocker, Signal
from PySide6.QtWidgets import QDateEdit, QWidget

from rmmconsole.maintenance.records.calendar import (
    FIRST_DAY,
    LAST_DAY,
    Recurrence,
    bounds,
    day_of,
    midnight_ms,
)
from rmmconsole.support.i18n import phrase, tr
from rmmconsole.ui.widgets.factories import combo, row_of
from rmmconsole.ui.widgets.labels import Label

_DAY = timedelta(1)
_RECENT, _CHOSEN = phrase("The last 30 days"), phrase("From one day to another")
# The length, and whether it is the one before the present.
_PERIODS = {
    phrase("Today"): (Recurrence.DAY, False),
    phrase("This month"): (Recurrence.MONTH, False),
    phrase("Last month"): (Recurrence.MONTH, True),
    phrase("This quarter"): (Recurrence.QUARTER, False),
    phrase("Last quarter"): (Recurrence.QUARTER, True),
    phrase("This year"): (Recurrence.YEAR, False),
    phrase("Last year"): (Recurrence.YEAR, True),
}


def _qt(day: date) -> QDate:
    return QDate(day.year, day.month, day.day)


class DayEdit(QDateEdit):
    def __init__(self) -> None:
        super().__init__()
        self.setDisplayFormat("yyyy-MM-dd")
        self.setCalendarPopup(True)
        self.setKeyboardTracking(False)
        self.setDateRange(_qt(FIRST_DAY), _qt(LAST_DAY))

    @property
    def day(self) -> date:
        return date.fromisoformat(self.date().toString("yyyy-MM-dd"))

    def show_day(self, day: date) -> None:
        with QSignalBlocker(self):
            self.setDate(_qt(day))


class PeriodPicker(QWidget):
    changed = Signal()

    def __init__(self, zone: tzinfo | None) -> None:
        super().__init__()
        self._zone = zone
        self.choice = combo({name: tr(name) for name in (_RECENT, *_PERIODS, _CHOSEN)})
        self.choice.setAccessibleName(tr("Period"))
        self.first, self.last = DayEdit(), DayEdit()
        self.first.setAccessibleName(tr("First day"))
        self.last.setAccessibleName(tr("Last day"))
        row_of(self.choice, self.first, Label("–"), self.last, on=self, margins=0)
        self.choice.currentIndexChanged.connect(self.changed)
        self.first.dateChanged.connect(self._typed)
        self.last.dateChanged.connect(self._typed)

    def span_ms(self, utc_ms: int) -> tuple[int, int]:
        """A named period moves on with the clock."""
        today, name = day_of(utc_ms, self._zone), self.choice.currentData()
        if name == _CHOSEN:
            first, last = sorted((self.first.day, self.last.day))
        else:
            first, following = today - 29 * _DAY, today + _DAY
            if name in _PERIODS:
                every, former = _PERIODS[name]
                first, following = bounds(every, bounds(every, today)[0] - former * _DAY)
            last = following - _DAY
            for edit, day in ((self.first, first), (self.last, last)):
                if edit.day != day:
                    edit.show_day(day)
        return midnight_ms(first, self._zone), midnight_ms(last + _DAY, self._zone)

    def _typed(self) -> None:
        if self.choice.currentData() == _CHOSEN:
            self.changed.emit()
        self.choice.setCurrentIndex(self.choice.findData(_CHOSEN))
