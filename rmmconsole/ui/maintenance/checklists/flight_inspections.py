"""Lists one equipment's flight inspections, and records or withdraws one."""

from PySide6.QtWidgets import QLineEdit, QSpinBox, QVBoxLayout, QWidget

from rmmconsole.maintenance.records.checklist_report import flights_table
from rmmconsole.maintenance.records.choices import MAX_INTERVAL_DAYS, FlightPurpose, FlightRating
from rmmconsole.maintenance.records.due_dates import Schedule
from rmmconsole.maintenance.records.flight_inspections import (
    FlightInspection,
    add_flight,
    set_interval,
    withdraw_flight,
)
from rmmconsole.maintenance.records.messages import PURPOSES, RATINGS
from rmmconsole.support.i18n import ngettext, tr
from rmmconsole.ui.maintenance.period_picker import DayEdit
from rmmconsole.ui.maintenance.records_tab import RecordsTab
from rmmconsole.ui.widgets.factories import button, combo, row_of
from rmmconsole.ui.widgets.labels import Label
from rmmconsole.ui.widgets.report_table import ReportTableView
from rmmconsole.ui.widgets.unsaved_input import keep_typed


class FlightsPane(QWidget):
    def __init__(self, tab: RecordsTab[Schedule]) -> None:
        super().__init__()
        self._tab = tab
        self._device, self._interval_days = "", 0
        self._flights: list[FlightInspection] = []
        self.table, self.day = ReportTableView(), DayEdit()
        self.table.setAccessibleName(tr("Flight inspections"))
        self.day.setAccessibleName(tr("Date"))
        self.interval = QSpinBox(minimum=1, maximum=MAX_INTERVAL_DAYS)
        self.set_interval = button(tr("Set the interval"), self._set_interval)
        self.withdraw = button(tr("Withdraw as a mistake"), self._withdraw)
        self.purpose = combo({each.value: tr(name) for each, name in PURPOSES.items()})
        self.purpose.setAccessibleName(tr("Purpose"))
        self.rating = combo({each.value: tr(name) for each, name in RATINGS.items()})
        self.rating.setAccessibleName(tr("Result"))
        self.remark = QLineEdit(placeholderText=tr("Remark"))
        self.remark.setAccessibleName(tr("Remark"))
        self.add = button(tr("Record the inspection"), self._add)
        days = Label(tr("Days between periodic inspections"), muted=True)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addLayout(row_of(days, self.interval, self.set_interval, None, self.withdraw))
        column.addWidget(self.table, 1)
        column.addLayout(row_of(self.day, self.purpose, self.rating, self.remark, self.add))
        self.table.picked.connect(self._show_chosen)
        tab.lock_in_replay(self.interval, self.set_interval, self.withdraw, self.add)

    def show_flights(self, schedule: Schedule, device: str) -> None:
        if not self._device:
            self.day.show_day(schedule.today)
            keep_typed(self._tab.source, "flight", self.day, self.purpose, self.rating, self.remark)
        if (device, days := schedule.intervals_days[device]) != (self._device, self._interval_days):
            self.interval.setValue(days)
        flights = [flight for flight in reversed(schedule.flights) if flight.device == device]
        row = self.table.row if flights == self._flights else None
        self._device, self._interval_days, self._flights = device, days, flights
        self.table.show_table(flights_table(flights, self._tab.station), row)
        self._show_chosen()

    def _show_chosen(self) -> None:
        row = self.table.row
        stands = row is not None and not self._flights[row].withdrawn
        self.withdraw.setEnabled(stands and self._tab.control is not None)

    def _add(self) -> None:
        purpose = FlightPurpose(self.purpose.currentData())
        rating = FlightRating(self.rating.currentData())
        typed = self._device, self.day.day, purpose, rating, self.remark.text()

        def work(user: str, utc_ms: int) -> str:
            number = add_flight(self._tab.station, FlightInspection(*typed, user), utc_ms)
            return tr("Flight inspection {number} is on record.", number=number)

        self._tab.write(self.add, work, self.remark.clear)

    def _withdraw(self) -> None:
        number = self._flights[self.table.row or 0].id

        def work(user: str, utc_ms: int) -> str:
            withdraw_flight(self._tab.station, number, user, utc_ms)
            return tr("Withdrawn")

        self._tab.write(self.withdraw, work)

    def _set_interval(self) -> None:
        device, days = self._device, self.interval.value()

        def work(user: str, utc_ms: int) -> str:
            set_interval(self._tab.station, device, days, user, utc_ms)
            return ngettext("Every {count} day", "Every {count} days", days)

        self._tab.write(self.set_interval, work)
