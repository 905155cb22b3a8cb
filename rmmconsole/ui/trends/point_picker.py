"""The tree of every point that can be plotted, and the saved sets of them."""

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QInputDialog, QTreeWidget, QTreeWidgetItem, QVBoxLayout, QWidget

from drivers.profile import Encoding
from rmmconsole.messages.points import point_name, short_name, side_name
from rmmconsole.station.model import Device, Station
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.ui.equipment.rows import rows_of
from rmmconsole.ui.history_context import PointRef, TrendView
from rmmconsole.ui.theme import font
from rmmconsole.ui.trends.saved_sets import TrendSet, load_sets, save_sets
from rmmconsole.ui.widgets.factories import button, combo, offer, row_of, search_field
from rmmconsole.ui.widgets.labels import tip
from rmmconsole.ui.widgets.message_boxes import show_warning

MAX_CURVES, MAX_AXES = 16, 6
_CHECKED, _UNCHECKED = Qt.CheckState.Checked, Qt.CheckState.Unchecked


class PointPicker(QWidget):
    changed = Signal()
    refused = Signal(str)

    def __init__(self, station: Station, view: TrendView) -> None:
        super().__init__()
        self._station = station
        self._view = view
        self._shown: list[PointRef] | None = None
        self._sets = load_sets(station.name)
        self.items: dict[PointRef, QTreeWidgetItem] = {}
        self._tops: dict[str, QTreeWidgetItem] = {}
        self.naming: QInputDialog | None = None
        self.filter = search_field(tr("Find a parameter"))
        self.filter.textChanged.connect(self._filter)
        self.tree = QTreeWidget()
        self.tree.setAccessibleName(tr("Parameters"))
        self.tree.setHeaderHidden(True)
        self.tree.setIndentation(14)
        self.tree.setSelectionMode(QTreeWidget.SelectionMode.NoSelection)
        for device in station.devices.values():
            self._add_device(device)
        self.tree.model().dataChanged.connect(self._ticked_soon)
        self.sets = combo({})
        self.sets.setAccessibleName(tr("Saved sets"))
        self.sets.setMinimumWidth(60)
        self.sets.activated.connect(self._load_set)
        self.save = button(tr("Save set…"), self._ask_name)
        self.delete = button(tr("Delete set"), self._delete)
        self._list_sets(None)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(5)
        for widget in (self.filter, self.tree, self.sets):
            column.addWidget(widget)
        column.addLayout(row_of(self.save, self.delete, button(tr("Untick all"), self._clear)))
        self.setFixedWidth(250)
        if view.chosen is None:
            firsts = [(d.name, rows[0]) for d in station.devices.values() if (rows := rows_of(d))]
            view.chosen = [(name, point) for name, row in firsts[:2] for point in row.points]

    def refresh(self) -> None:
        chosen = self._view.chosen = [c for c in self._view.chosen or () if c in self.items]
        if chosen == self._shown:
            return
        self._shown = list(chosen)
        for choice, item in self.items.items():
            item.setCheckState(0, _CHECKED if choice in chosen else _UNCHECKED)
        for name, _ in chosen:
            self._tops[name].setExpanded(True)

    def _add_device(self, device: Device) -> None:
        top, points = QTreeWidgetItem(self.tree, [device.title]), device.profile.points
        self._tops[device.name] = top
        top.setFont(0, font(bold=True))

        def add(parent: QTreeWidgetItem, text: str, point: str) -> None:
            if points[point].encoding is not Encoding.TEXT:
                item = self.items[device.name, point] = QTreeWidgetItem(parent, [text])
                item.setCheckState(0, _UNCHECKED)
                item.setToolTip(0, tip(f"{text}\n{point}"))

        for row in rows_of(device):
            name = short_name(row.first, device)
            if len(row.points) == 1:
                add(top, point_name(row.first, device), row.first)
                continue
            name = tr("{name} (output)", name=name) if row.first.endswith("tx1.power") else name
            pair = QTreeWidgetItem(top, [name])
            pair.setFlags(pair.flags() | Qt.ItemFlag.ItemIsAutoTristate)
            pair.setCheckState(0, _UNCHECKED)
            for point in row.points:
                add(pair, side_name(point, device.kind), point)
        if others := [point for point in points if not device.is_parameter(point)]:
            status = QTreeWidgetItem(top, [tr("Status points")])
            for point in others:
                add(status, point_name(point, device), point)

    def _ticked_soon(self) -> None:
        QTimer.singleShot(0, self, self._ticked)  # once both of a pair have changed

    def _ticked(self) -> None:
        before = self._view.chosen or []
        ticked = [choice for choice, item in self.items.items() if item.checkState(0) is _CHECKED]
        if self._shown is None or set(ticked) == set(self._shown):
            return
        chosen = [c for c in before if c in ticked] + [c for c in ticked if c not in before]
        units = {self._station.devices[name].profile.points[point].unit for name, point in chosen}
        if len(chosen) > MAX_CURVES or len(units) > MAX_AXES:
            chosen = before
            limits = {"curves": MAX_CURVES, "axes": MAX_AXES}
            text = tr("At most {curves} curves, in {axes} units. Untick some first.", **limits)
            self.refused.emit(text)
        self._choose(chosen)

    def _choose(self, chosen: list[PointRef]) -> None:
        self._view.chosen, self._shown = chosen, None
        self.refresh()
        self.changed.emit()

    def _clear(self) -> None:
        self._list_sets(None)
        self._choose([])

    def _filter(self, typed: str) -> None:
        def apply(item: QTreeWidgetItem | None, words: list[str]) -> bool:
            assert item
            own = item.text(0).casefold()
            left = [word for word in words if word not in own]
            children = [apply(item.child(row), left) for row in range(item.childCount())]
            shown = not left or any(children)
            item.setHidden(not shown)
            if typed and left and shown:
                item.setExpanded(True)
            return shown

        root = self.tree.invisibleRootItem()
        for row in range(root.childCount()):
            apply(root.child(row), typed.casefold().split())

    def _list_sets(self, name: str | None) -> None:
        offer(self.sets, {None: tr("Saved sets")} | {each: each for each in self._sets}, name)
        self.delete.setEnabled(name is not None)

    def _load_set(self) -> None:
        self.delete.setEnabled(self.sets.currentData() is not None)
        if saved := self._sets.get(self.sets.currentData()):
            self._view.span.length_ms = saved.span_ms
            present = self._station.present_name
            self._choose([(present(name), point) for name, point in saved.points[:MAX_CURVES]])

    def _ask_name(self) -> None:
        self.naming = dialog = QInputDialog(self)
        dialog.setWindowTitle(tr("Save set…"))
        dialog.setLabelText(tr("A name for these curves and this span"))
        dialog.setTextValue(self.sets.currentData() or "")
        dialog.textValueSelected.connect(lambda typed: self._save(typed.strip()[:60]))
        dialog.open()

    def _save(self, name: str) -> None:
        if name:
            made = TrendSet(tuple(self._view.chosen or ()), self._view.span.length_ms)
            self._store(name, made)

    def _delete(self) -> None:
        self._store(self.sets.currentData(), None)

    def _store(self, name: str, made: TrendSet | None) -> None:
        try:
            self._sets = save_sets(self._station.name, name, made)
        except InputError as error:
            show_warning(self, str(error))
        self._list_sets(name if name in self._sets else None)
