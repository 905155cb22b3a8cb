"""The Drift tab: lists the parameters that are heading for a limit, and plots the selected one."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QSpinBox

from rmmconsole.interfaces.control import Control
from rmmconsole.interfaces.source import Source
from rmmconsole.maintenance.drift.report import drift_plot, drift_report, drift_table, summary
from rmmconsole.maintenance.drift.survey import DriftSurvey, survey
from rmmconsole.maintenance.records.choices import HORIZON_DAYS, MAX_HORIZON_DAYS
from rmmconsole.support.i18n import tr
from rmmconsole.ui.maintenance.records_tab import RecordsTab
from rmmconsole.ui.widgets.factories import add_to, row_of
from rmmconsole.ui.widgets.labels import Label
from rmmconsole.ui.widgets.picture_view import PictureView
from rmmconsole.ui.widgets.report_table import TONES, ReportTableView


class Tab(RecordsTab[DriftSurvey]):
    def __init__(self, source: Source, control: Control | None) -> None:
        super().__init__(source, control)
        self._chosen: tuple[str, str, int] | None = None
        self.summary = Label(tr("Reading the log…"), 14, bold=True)
        self.horizon = QSpinBox(minimum=1, maximum=MAX_HORIZON_DAYS, value=HORIZON_DAYS)
        self.horizon.setKeyboardTracking(False)
        self.table, self.plot = ReportTableView(), PictureView()
        self.table.setAccessibleName(tr("Drift"))
        top = row_of(self.summary, None, Label(tr("Days ahead"), muted=True), self.horizon)
        top.addWidget(self.report, 1)
        add_to(self.column, top, self.message, (self.table, 2), (self.plot, 3))
        self.horizon.valueChanged.connect(self.reload)
        self.table.picked.connect(self._show_plot)

    def reader(self, utc_ms: int) -> Callable[[], DriftSurvey]:
        return partial(survey, self.station, utc_ms, self.horizon.value())

    def present(self, found: DriftSurvey) -> None:
        head, keys = summary(found), [outlook.key for outlook in found.parameters]
        self.summary.show_text(head.text, TONES[head.mark])
        row = keys.index(self._chosen) if self._chosen in keys else 0 if keys else None
        self.table.show_table(drift_table(found.parameters, self.station, found.utc_ms), row)
        self._show_plot()
        self.offer_report(partial(drift_report, found, self.station), "drift")

    def _show_plot(self) -> None:
        row, station = self.table.row, self.station
        outlook = self.found.parameters[row] if self.found and row is not None else None
        if outlook and self.table.hasFocus():
            self._chosen = outlook.key
        plot = drift_plot(outlook, station) if outlook and outlook.forecast else None
        self.plot.show_plot(plot, station.timezone)
