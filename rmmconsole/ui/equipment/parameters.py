"""The parameter table: both monitors' values, and the equipment's and the console's verdicts."""

from collections.abc import Callable
from enum import IntEnum

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPicture
from PySide6.QtWidgets import (
    QHeaderView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableWidget,
    QTableWidgetItem,
)

from rmmconsole.interfaces.source import DeviceView, Mode, Source
from rmmconsole.messages.points import (
    NO_VALUE,
    alarm_limit_text,
    monitor_name,
    short_name,
    tolerance_text,
    transmitter_name,
    value_text,
)
from rmmconsole.navaid.alarms.assessment import equipment_verdict
from rmmconsole.navaid.limits import Verdict
from rmmconsole.navaid.point_names import ABNORMAL_FLAGS
from rmmconsole.navaid.readings import Quality
from rmmconsole.station.model import Device
from rmmconsole.support.i18n import tr
from rmmconsole.ui.equipment.gauges import draw_bar, draw_sparkline, unwrapped
from rmmconsole.ui.equipment.rows import SETTINGS, STATUS, ParameterRow, rows_of
from rmmconsole.ui.theme import Tone, font, paint, theme, tone_of_verdict
from rmmconsole.ui.widgets.event_table import Index, plain_table
from rmmconsole.ui.widgets.labels import RIGHT_ALIGNED, tip

_SPARK_MS = 120_000
_SPARK_STEP_MS = 4000


class Column(IntEnum):
    NAME = 0
    VALUE_1 = 1
    VALUE_2 = 2
    TOLERANCE = 3
    ALARM_LIMIT = 4
    EQUIPMENT = 5
    CONSOLE = 6
    SPARK = 7


_WIDTHS = (156, 92, 92, 114, 86, 82, 68)
_ROW_HEIGHT = 32  # a value, and its bar under it
_BAR_HEIGHT = 11


def _value_column(point: str, device: Device) -> Column:
    return Column.VALUE_2 if device.name_parts(point).side == 2 else Column.VALUE_1


def reading_text(point: str, device: Device, view: DeviceView) -> tuple[str, Tone]:
    reading = view.readings[point]
    if reading.quality is not Quality.GOOD:
        return tr("unknown") if reading.quality is Quality.STALE else tr("no value"), Tone.UNKNOWN
    verdict = view.verdicts.get(point, Verdict.NORMAL)
    is_flag = point in ABNORMAL_FLAGS or point in device.rules.monitor_alarms
    if is_flag and device.is_navaid and reading.value:
        verdict = max(verdict, Verdict.WARNING)
    return value_text(reading.value, device.profile.points[point]), tone_of_verdict(verdict)


def _verdict_text(verdicts: list[Verdict | None]) -> tuple[str, Tone]:
    known = [verdict for verdict in verdicts if verdict is not None]
    if not known:
        return NO_VALUE, Tone.UNKNOWN
    return (tr("Normal"), tr("Warning"), tr("Alarm"))[max(known)], tone_of_verdict(max(known))


class ParameterTable(QTableWidget):
    def __init__(
        self, device: Device, source: Source, open_trend: Callable[[str, str], None]
    ) -> None:
        super().__init__(0, len(Column))
        self.device = device
        self.source = source
        self.rows: dict[int, ParameterRow] = {}
        self.view = source.snapshot().devices[device.name]
        self.utc_ms = 0
        self._jumps = source.snapshot().mode is Mode.REPLAY  # so every revision has new series
        self.spark_key: object = None
        self._open_trend = open_trend
        self._cells: dict[tuple[int, int], tuple[str, Tone]] = {}
        plain_table(self)
        self.verticalHeader().setDefaultSectionSize(_ROW_HEIGHT)
        self._gauges = _GaugeDelegate(self)
        for column in (Column.VALUE_1, Column.VALUE_2, Column.SPARK):
            self.setItemDelegateForColumn(column, self._gauges)
        rows = rows_of(device)
        self._make_header(rows)
        section = rows[0].section if rows and rows[0].section != "tx" else None
        for row in rows:
            if row.section != section:
                section = row.section
                self._add_heading(section)
            self.rows[self.rowCount()] = row
            self._add_row(short_name(row.first, device))
        self.clicked.connect(self._open)
        self.activated.connect(self._open)

    def _make_header(self, rows: list[ParameterRow]) -> None:
        monitored = any(row.section == "mon" for row in rows)
        values = [monitor_name(1), monitor_name(2)] if monitored else [tr("Value"), ""]
        limits, verdicts = [tr("Tolerance"), tr("Alarm limit")], [tr("Equipment"), tr("Console")]
        self.setHorizontalHeaderLabels(
            [tr("Parameter"), *values, *limits, *verdicts, tr("Last 2 min")]
        )
        for column, text in (
            (Column.EQUIPMENT, tr("The verdict of the equipment's own monitors")),
            (Column.CONSOLE, tr("The console's verdict, against the standard")),
        ):
            if item := self.horizontalHeaderItem(column):
                item.setToolTip(text)
        for column in (Column.VALUE_1, Column.VALUE_2):
            if item := self.horizontalHeaderItem(column):
                item.setTextAlignment(RIGHT_ALIGNED)
        if item := self.horizontalHeaderItem(Column.TOLERANCE):
            item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
        for index, width in enumerate(_WIDTHS):
            self.setColumnWidth(index, width)
        self.horizontalHeader().setSectionResizeMode(Column.SPARK, QHeaderView.ResizeMode.Stretch)
        if not any(self.device.name_parts(point)[0] for row in rows for point in row.points):
            for column in (Column.VALUE_2, Column.EQUIPMENT):
                self.hideColumn(column)
            for column, width in ((Column.NAME, 260), (Column.VALUE_1, 140)):
                self.setColumnWidth(column, width)

    def _add_row(self, name: str) -> list[QTableWidgetItem]:
        row = self.rowCount()
        self.insertRow(row)
        items = [QTableWidgetItem() for _ in Column]
        items[Column.NAME].setText(name)
        for column, item in enumerate(items):
            if column in (Column.VALUE_1, Column.VALUE_2):
                item.setTextAlignment(RIGHT_ALIGNED)
            elif column == Column.TOLERANCE:
                item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
            self.setItem(row, column, item)
        return items

    def _add_heading(self, section: str) -> None:
        names = {"tx": tr("Transmitters"), SETTINGS: tr("Settings"), STATUS: tr("Status")}
        items = self._add_row(names.get(section) or tr("Supply and site"))
        if section == STATUS and any(len(row.points) > 1 for row in rows_of(self.device)):
            for number, column in enumerate((Column.VALUE_1, Column.VALUE_2), 1):
                items[column].setText(tr("No. {number}", number=number))
        if section == "tx":
            for number, column in enumerate((Column.VALUE_1, Column.VALUE_2), 1):
                items[column].setText(transmitter_name(number, self.device.kind))
        for item in items:
            item.setFlags(Qt.ItemFlag.ItemIsEnabled)
            item.setFont(font(12))
            item.setForeground(QColor(theme().muted))
            item.setBackground(QColor(theme().raised))

    def _open(self, index: Index) -> None:
        if row := self.rows.get(index.row()):
            self._open_trend(self.device.name, row.first)

    def refresh(self, view: DeviceView, utc_ms: int) -> None:
        new_limits = view.limits != self.view.limits or not self.utc_ms
        spark_key = (view.revision if self._jumps else utc_ms // _SPARK_STEP_MS, view.verdicts)
        new_sparks, self.spark_key = spark_key != self.spark_key, spark_key
        self.view, self.utc_ms = view, utc_ms
        for index, row in self.rows.items():
            for point in row.points:
                column = _value_column(point, self.device)
                self._set(index, column, *reading_text(point, self.device, view))
            sides = [self.device.name_parts(point) for point in row.points]
            said = [
                equipment_verdict(view.readings, n, name)
                for part, n, name in sides
                if part == "mon"
            ]
            measured = any(view.readings[point].value is not None for point in row.points)
            self._set(index, Column.EQUIPMENT, *_verdict_text([v for v in said if v or measured]))
            self._set(
                index, Column.CONSOLE, *_verdict_text([view.verdicts.get(p) for p in row.points])
            )
            if new_limits:
                self._show_limits(index, row)
        # Cells with a new text repaint themselves; the gauges need an explicit update.
        for column in (Column.VALUE_1, Column.VALUE_2, *[Column.SPARK] * new_sparks):
            left, width = self.columnViewportPosition(column), self.columnWidth(column)
            self.viewport().update(left, 0, width, self.viewport().height())

    def _show_limits(self, index: int, row: ParameterRow) -> None:
        limits, lines = self.view.limits.get(row.first), [short_name(row.first, self.device)]
        limits = None if self.device.profile.points[row.first].enum else limits
        tolerance = tolerance_text(limits) if limits else ""
        alarm = alarm_limit_text(limits) if limits else ""
        self._set(index, Column.TOLERANCE, tolerance, Tone.UNKNOWN)
        self._set(index, Column.ALARM_LIMIT, alarm, Tone.UNKNOWN)
        lines += [limits.clause] if limits and limits.clause else []
        for column in Column:
            if item := self.item(index, column):
                item.setToolTip(tip("\n".join([*lines, tr("Click for its trend")])))

    def _set(self, row: int, column: Column, text: str, tone: Tone) -> None:
        if self._cells.get((row, column)) != (text, tone) and (item := self.item(row, column)):
            self._cells[row, column] = (text, tone)
            abnormal = tone in (Tone.WARNING, Tone.ALARM)
            item.setText(text)
            item.setForeground(QColor(paint(tone).text))
            item.setFont(font(bold=abnormal))
            if column in (Column.VALUE_1, Column.VALUE_2):  # a value is never cut short
                needed = QFontMetrics(item.font()).horizontalAdvance(text) + 12
                self.setColumnWidth(column, max(self.columnWidth(column), min(needed, 320)))
            item.setBackground(QColor(paint(tone).tint) if abnormal else Qt.GlobalColor.transparent)


class _GaugeDelegate(QStyledItemDelegate):
    def __init__(self, table: ParameterTable) -> None:
        super().__init__(table)
        self._table = table
        self._sparklines: dict[ParameterRow, tuple[object, QPicture]] = {}

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        row, view, column = self._table.rows.get(index.row()), self._table.view, index.column()
        super().paint(painter, option, index)
        if row is None:
            return
        if column == Column.SPARK and row.section not in (SETTINGS, STATUS):
            painter.drawPicture(option.rect.topLeft(), self._sparkline(row, option.rect.size()))
        if point := self._point_with_bar(index):
            value, verdict = view.readings.number(point), view.verdicts.get(point)
            strip = QRectF(option.rect).adjusted(8, option.rect.height() - _BAR_HEIGHT - 3, -3, -3)
            draw_bar(painter, strip, view.limits[point], value, verdict)

    def initStyleOption(self, option: QStyleOptionViewItem, index: Index) -> None:
        super().initStyleOption(option, index)
        if self._point_with_bar(index):
            option.displayAlignment = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignTop

    def _point_with_bar(self, index: Index) -> str | None:
        device, row = self._table.device, self._table.rows.get(index.row())
        for point in row.points if row else ():
            has_bar = point in self._table.view.limits and not device.profile.points[point].enum
            if has_bar and _value_column(point, device) == index.column():
                return point
        return None

    def _sparkline(self, row: ParameterRow, size: QSize) -> QPicture:
        table = self._table
        key = (table.spark_key, size)
        if row not in self._sparklines or self._sparklines[row][0] != key:
            limits, start_ms = table.view.limits.get(row.first), table.utc_ms - _SPARK_MS
            series = [table.source.series(table.device.name, p, start_ms) for p in row.points]
            curves = [(times, unwrapped(values, limits)) for times, values in series]
            picture, span_s = QPicture(), (start_ms / 1000, table.utc_ms / 1000)
            with QPainter(picture) as painter:
                draw_sparkline(painter, QRectF(QPointF(), size), curves, span_s, limits)
            self._sparklines[row] = (key, picture)
        return self._sparklines[row][1]
