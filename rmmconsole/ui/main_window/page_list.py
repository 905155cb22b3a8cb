"""Which pages a window has. Most are slow to load, and so are imported when first opened."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from rmmconsole.interfaces.control import Control
from rmmconsole.interfaces.source import Source
from rmmconsole.navaid.events import Event
from rmmconsole.support.i18n import tr
from rmmconsole.ui.alarms.page import AlarmsPage
from rmmconsole.ui.equipment.page import EquipmentPage
from rmmconsole.ui.history_context import LEAD_IN_MS, HistoryContext, TrendView
from rmmconsole.ui.main_window.side_rail import Entries
from rmmconsole.ui.overview.page import OverviewPage
from rmmconsole.ui.widgets.page import Page

OVERVIEW, ALARMS, TRENDS, DEVICE = "overview", "alarms", "trends", "device:"
_DEVICES_ON_TOP = 4


@dataclass(frozen=True)
class PageList:
    source: Source
    control: Control | None
    history_context: Callable[[], HistoryContext]
    trends: TrendView
    show_device: Callable[[str], None]
    show_trend: Callable[[str, str], None]
    make_setup: Callable[[], Page] | None

    def entries(self) -> Entries:
        page = partial(
            EquipmentPage, source=self.source, control=self.control, open_trend=self.show_trend
        )
        navaids_first = sorted(self.source.station.devices.values(), key=lambda d: not d.is_navaid)
        devices = [(DEVICE + d.name, (d.title, partial(page, d))) for d in navaids_first]
        return {
            OVERVIEW: (tr("Overview"), self._overview),
            # A long list of devices must not push the other pages out of sight.
            **dict(devices[:_DEVICES_ON_TOP]),
            ALARMS: (tr("Alarms"), self._alarms),
            TRENDS: (tr("Trends"), self._trends),
            "history": (tr("History"), self._history),
            "maintenance": (tr("Maintenance"), self._maintenance),
            "site": (tr("Site"), self._site),
            **({"setup": (tr("Setup"), self.make_setup)} if self.make_setup else {}),
            **dict(devices[_DEVICES_ON_TOP:]),
        }

    def _replay(self, event: Event) -> None:
        self.history_context().replay(event.happened_ms - LEAD_IN_MS, None)

    def _overview(self) -> Page:
        page = OverviewPage(self.source, self.show_device)
        page.events.opened.connect(lambda event: self._replay(event))
        return page

    def _alarms(self) -> Page:
        page = AlarmsPage(self.source.station, self.control)
        page.events.opened.connect(lambda event: self._replay(event))
        return page

    def _trends(self) -> Page:
        from rmmconsole.ui.trends.page import TrendsPage

        return TrendsPage(self.source, self.history_context(), self.trends)

    def _history(self) -> Page:
        from rmmconsole.ui.history.page import HistoryPage

        return HistoryPage(self.source, self.history_context())

    def _maintenance(self) -> Page:
        from rmmconsole.ui.maintenance.page import MaintenancePage

        return MaintenancePage(self.source, self.control)

    def _site(self) -> Page:
        from rmmconsole.ui.site.page import SitePage

        return SitePage(self.source.station)
