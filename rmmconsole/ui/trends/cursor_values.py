"""The values at the two cursors, and the statistics between them."""

from collections.abc import Mapping, Sequence

from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from rmmconsole.history.query.statistics import Statistics
from rmmconsole.messages.points import NO_VALUE
from rmmconsole.messages.states import duration_text, time_text
from rmmconsole.navaid.limits import short_way_deg
from rmmconsole.station.model import Station
from rmmconsole.support.i18n import tr
from rmmconsole.ui.history_context import PointRef
from rmmconsole.ui.trends.plot_stack import curve_name
from rmmconsole.ui.trends.traces import Trace
from rmmconsole.ui.widgets.event_table import plain_table
from rmmconsole.ui.widgets.labels import RIGHT_ALIGNED

_ROW, _MOST_ROWS = 21, 5


def _texts(trace: Trace, found: Statistics, a_first: bool) -> list[str]:
    a, b = (found.at_start, found.at_end)[:: 1 if a_first else -1]
    change = mean = NO_VALUE
    if a is not None and b is not None:
        change = trace.fine_text(short_way_deg(b - a) if trace.is_circular else b - a, "+")
    if found.mean is not None:
        mean = trace.fine_text(found.mean % 360 if trace.is_circular else found.mean)
    values = [NO_VALUE if v is None else trace.text(v) for v in (a, b, found.least, found.greatest)]
    return [*values[:2], change, *values[2:], mean, f"{found.samples:,}"]


class CursorValues(QTableWidget):
    def __init__(self, station: Station) -> None:
        super().__init__(0, 8)
        self._station = station
        plain_table(self)
        self.verticalHeader().setMinimumSectionSize(_ROW)
        self.verticalHeader().setDefaultSectionSize(_ROW)
        self.horizontalHeader().setDefaultAlignment(RIGHT_ALIGNED)
        self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        for column, width in enumerate((160, 160, 100, 84, 84, 90, 84), 1):
            self.setColumnWidth(column, width)

    def fill(
        self,
        cursors_ms: Sequence[int],
        traces: Mapping[PointRef, Trace],
        found: Mapping[PointRef, Statistics],
    ) -> None:
        a, b = (time_text(at_ms, self._station.timezone) for at_ms in cursors_ms)
        apart = duration_text(abs(cursors_ms[1] - cursors_ms[0]) / 1000)
        summary = (tr("Least"), tr("Greatest"), tr("Mean"), tr("Samples"))
        self.setHorizontalHeaderLabels(["", f"A  {a}", f"B  {b}", f"B − A  {apart}", *summary])
        self.setRowCount(len(traces))
        heading = self.horizontalHeader().sizeHint().height() + 2 * self.frameWidth()
        self.setFixedHeight(heading + _ROW * min(_MOST_ROWS, len(traces)))
        for row, (choice, trace) in enumerate(traces.items()):
            texts = ["…"] * 7
            if choice in found:
                texts = _texts(trace, found[choice], cursors_ms[0] <= cursors_ms[1])
            for column, text in enumerate([curve_name(self._station, choice), *texts]):
                item = QTableWidgetItem(text)
                if column:
                    item.setTextAlignment(RIGHT_ALIGNED)
                self.setItem(row, column, item)
