"""The Availability tab: shows the availability, outages and failures of a period."""

from collections.abc import Callable
from functools import partial

from rmmconsole.interfaces.control import Control
from rmmconsole.interfaces.source import Source
from rmmconsole.maintenance.availability.period import StationAvailability, read_availability
from rmmconsole.maintenance.availability.report import (
    TIMELINE_HEIGHT,
    availability_report,
    cautions,
    episodes_table,
    figures_table,
    method_text,
    timeline,
    verdicts,
)
from rmmconsole.maintenance.records.messages import period_text
from rmmconsole.reports.picture import Picture
from rmmconsole.support.i18n import tr
from rmmconsole.ui.maintenance.period_picker import PeriodPicker
from rmmconsole.ui.maintenance.records_tab import RecordsTab
from rmmconsole.ui.theme import Tone
from rmmconsole.ui.widgets.factories import add_to, column_of, row_of
from rmmconsole.ui.widgets.labels import Label, Notice
from rmmconsole.ui.widgets.picture_view import MARGIN, PictureView
from rmmconsole.ui.widgets.report_table import ReportTableView

_TIMELINES = 2  # a VOR and its DME; the report has them all


class Tab(RecordsTab[StationAvailability]):
    def __init__(self, source: Source, control: Control | None) -> None:
        super().__init__(source, control)
        self.period = PeriodPicker(self.station.timezone)
        self.covered = Label(tr("Reading the log…"), muted=True)
        self.caution, self.method = Notice(), Label(pixels=11, muted=True, wrap=True)
        self.grounds = Label(wrap=True)
        self.figures, self.episodes = ReportTableView(), ReportTableView()
        self.figures.setAccessibleName(tr("Availability"))
        self.episodes.setAccessibleName(tr("Outages and failures"))
        self.episodes.setMinimumHeight(30)  # it gives way where a replay's strips leave little room
        count = sum(device.is_navaid for device in self.station.devices.values())
        self.timelines = [PictureView() for _ in range(min(count, _TIMELINES))]
        top = row_of(self.period, self.covered, (self.report, 1))
        for view in self.timelines:
            view.setFixedHeight(TIMELINE_HEIGHT + 2 * MARGIN)
        heading = Label(tr("Outages and failures"), bold=True)
        left = column_of((self.figures, 1), self.grounds)
        right = column_of(*self.timelines, heading, (self.episodes, 1), self.method)
        body = row_of((left, 7), (right, 8))
        add_to(self.column, top, self.message, self.caution, (body, 1))
        self.period.changed.connect(self.reload)

    def reader(self, utc_ms: int) -> Callable[[], StationAvailability]:
        return partial(read_availability, self.station, *self.period.span_ms(utc_ms), utc_ms)

    def present(self, found: StationAvailability) -> None:
        station, accounts = self.station, found.devices
        self.covered.setText(period_text(found.start_ms, found.end_ms, station.timezone))
        self.caution.show_text(" ".join(cautions(found, station)), Tone.WARNING)
        self.method.setText(method_text(accounts, station) if accounts else "")
        self.grounds.setText(
            "\n".join(each.text for each in verdicts(accounts[:_TIMELINES], station))
        )
        self.figures.show_table(figures_table(accounts, station))
        self.episodes.show_table(episodes_table(accounts, station, found.end_ms), self.episodes.row)

        def draw(number: int, width: float, _: float) -> Picture:
            title = station.title_of(accounts[number].device)
            return timeline(accounts[number], title, width, station.timezone)

        for number, view in enumerate(self.timelines):
            view.show_picture(partial(draw, number) if accounts else None)
        self.offer_report(partial(availability_report, found, station), "availability")
