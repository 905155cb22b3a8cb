"""The dialog that edits a site file. It shows only the keys of the chosen facility."""

import re
from collections.abc import Iterable, Mapping, Sequence
from enum import StrEnum
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QFormLayout,
    QHBoxLayout,
    QHeaderView,
    QLineEdit,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from rmmconsole.siting.labels import FACILITIES, label, reference_text, word
from rmmconsole.siting.recent_sites import sites_folder
from rmmconsole.siting.site import (
    EN_ROUTE_AIDS,
    HOSTS,
    ROLES,
    SENSORS,
    Antenna,
    Facility,
    Fix,
    North,
    Route,
    SensorPurpose,
    Side,
    Site,
)
from rmmconsole.siting.site_file import COMMON_KEYS, FACILITY_KEYS, TERRAIN_KEYS, keys_of, text_of
from rmmconsole.siting.study import Study
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.toml_reader import FileError
from rmmconsole.ui.site.study_controller import StudyController
from rmmconsole.ui.theme import Tone
from rmmconsole.ui.widgets.cell_editing import allow_typing
from rmmconsole.ui.widgets.factories import button, combo, make_table, number_in, offer, row_of
from rmmconsole.ui.widgets.labels import Label

_OWN_KEYS = tuple(dict.fromkeys(key for keys in FACILITY_KEYS.values() for key in keys))
_BLANK = {"type": Facility.DVOR, "reference_elevation_m": 0}
_MEMBERS: dict[str, Iterable[StrEnum]] = {
    "host": HOSTS,
    "antenna": Antenna,
    "role": (),
    "offset_side": Side,
}


def _words(members: Iterable[StrEnum]) -> dict[str, str]:
    return {"": ""} | {str(member): word(member) for member in members}


def _value_in(key: str, text: str) -> object:
    """Text that is not a number is passed on as typed, for the site's validation to report."""
    parts = [part.strip() for part in re.split("[;；]", text) if part.strip()]
    if key == "runway_profile":
        return [[number_in(each) for each in part.split()] for part in parts] or None
    if key == "flight_levels_m":
        return [number_in(part) for part in parts] or None
    if key in ("points", "terrain_sea"):
        return parts or None
    return text.strip() or None if key in ("name", "terrain") else number_in(text)


class _ListEditor(QWidget):
    """A table of points or routes, one in each row."""

    def __init__(self, title: str, keys: Sequence[str], items: Iterable[Fix | Route]) -> None:
        super().__init__()
        self._keys = keys
        headings = [tr("Points (A; B; …)") if key == "points" else label(key) for key in keys]
        self.table = make_table(headings)
        allow_typing(self.table)
        self.table.setEditTriggers(QTableWidget.EditTrigger.AllEditTriggers)
        for item in items:
            self.add({key: text_of(getattr(item, key)) for key in keys})
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        add = button(tr("Add a row"), lambda: self.add({}))
        remove = button(tr("Remove"), lambda: self.table.removeRow(self.table.currentRow()))
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addLayout(row_of(Label(title, bold=True), None, add, remove))
        column.addWidget(self.table)

    def add(self, texts: Mapping[str, str]) -> None:
        row = self.table.rowCount()
        self.table.insertRow(row)
        for column, key in enumerate(self._keys):
            if key == "purpose":
                purposes = _words(SensorPurpose) | {"": tr("The usual")}
                self.table.setCellWidget(row, column, box := combo(purposes, texts.get(key)))
                box.setAccessibleName(label(key))
            else:
                self.table.setItem(row, column, QTableWidgetItem(texts.get(key, "")))

    def _value(self, row: int, column: int) -> object:
        box, item = self.table.cellWidget(row, column), self.table.item(row, column)
        if isinstance(box, QComboBox):
            return box.currentData() or None
        return _value_in(self._keys[column], item.text() if item else "")

    def values(self) -> list[dict[str, object]] | None:
        rows = (
            {key: v for n, key in enumerate(self._keys) if (v := self._value(row, n)) is not None}
            for row in range(self.table.rowCount())
        )
        return [row for row in rows if row] or None


class SiteDialog(QDialog):
    """Edits the open site, or creates one. Only what was changed is written to the file."""

    def __init__(self, parent: QWidget, controller: StudyController, study: Study | None) -> None:
        super().__init__(parent)
        self._controller, self._study = controller, study
        site = study.site if study else Site.model_validate(_BLANK)
        self.setWindowTitle(tr("Site details") if study else tr("New site"))
        self.facility = combo({str(each): word(each) for each in FACILITIES}, site.type)
        self.facility.setEnabled(study is None)  # the checklist's answers belong to it
        self.fields = {key: self._field(key, site) for key in (*COMMON_KEYS, *_OWN_KEYS)}
        self.points = _ListEditor(label("points"), tuple(Fix.model_fields), site.points)
        self.routes = _ListEditor(label("routes"), tuple(Route.model_fields), site.routes)
        self.reference, self.message = Label(muted=True, wrap=True), Label(wrap=True)
        self.ok = button(tr("OK"), self._accept)
        self.ok.setDefault(True)
        self._forms = QFormLayout(), QFormLayout(), QFormLayout()
        self._lay_out()
        self._follow_facility(site.role)
        self.facility.currentIndexChanged.connect(lambda: self._follow_facility(None))
        self._before = self.values() if study else {key: self._value(key) for key in TERRAIN_KEYS}

    def _field(self, key: str, site: Site) -> QWidget:
        value = getattr(site, key)
        if isinstance(value, bool):
            box = QCheckBox()
            box.setChecked(value)
            return box
        if key == "north":
            return combo({str(north): word(north) for north in North}, value)
        if key in _MEMBERS:
            choice = combo(_words(_MEMBERS[key]), value)
            if key == "host":
                choice.currentIndexChanged.connect(lambda: self._follow_facility(None))
            return choice
        is_unset = key == "reference_elevation_m" and self._study is None
        edit = QLineEdit("" if is_unset else text_of(value))
        edit.setMinimumWidth(120 if key in TERRAIN_KEYS else 170)
        edit.setCursorPosition(0)
        return edit

    def _lay_out(self) -> None:
        common, own, terrain = self._forms
        common.addRow(label("type"), self.facility)
        for key, field in self.fields.items():
            form = terrain if key in TERRAIN_KEYS else common if key in COMMON_KEYS else own
            form.addRow(label(key), field)
            if key == "reference_elevation_m":
                common.addRow(self.reference)
        row = QHBoxLayout()
        row.setSpacing(18)
        for form in self._forms:
            form.setVerticalSpacing(4)
            row.addLayout(form)
        column = QVBoxLayout(self)
        column.addLayout(row)
        column.addWidget(self.points, 3)
        column.addWidget(self.routes, 2)
        column.addWidget(self.message)
        column.addLayout(row_of(None, self.ok, button(tr("Cancel"), self.reject)))

    @property
    def _type(self) -> Facility:
        return Facility(self.facility.currentData())

    @property
    def _judged_as(self) -> Facility:
        host = self._value("host") if self._type is Facility.DME else None
        return Facility(host or self._type)

    @property
    def _has_points(self) -> bool:
        has_terrain = self._study is not None and self._study.terrain is not None
        return self._type in SENSORS or (self._type in EN_ROUTE_AIDS and has_terrain)

    @property
    def _keys(self) -> list[str]:
        return keys_of(self._type, self._judged_as)

    def _follow_facility(self, role: str | None) -> None:
        roles = self.fields["role"]
        assert isinstance(roles, QComboBox)
        offer(roles, _words(ROLES.get(self._type, ())), role)
        for key in _OWN_KEYS:
            self._forms[1].setRowVisible(self.fields[key], key in self._keys)
        plane = reference_text(self._judged_as)
        self.reference.setText(tr("That of {plane}, above sea level.", plane=plane))
        self.points.setVisible(self._has_points)
        self.routes.setVisible(self._has_points)
        self.adjustSize()
        if self._has_points:
            self.resize(960, 660)

    def _value(self, key: str) -> Any:
        field = self.fields[key]
        if isinstance(field, QCheckBox):
            return field.isChecked() or None
        if isinstance(field, QComboBox):
            return field.currentData() or None
        assert isinstance(field, QLineEdit)
        return _value_in(key, field.text())

    def values(self) -> dict[str, object]:
        values: dict[str, object] = {"type": self._type.value}
        values |= {key: self._value(key) for key in self.fields if key in self._keys}
        if self._has_points:
            values |= {"points": self.points.values(), "routes": self.routes.values()}
        return values

    def _accept(self) -> None:
        changes = {k: value for k, value in self.values().items() if value != self._before.get(k)}
        self.ok.setEnabled(False)
        if self._study is None:
            self._controller.open(partial(_create, changes), self.accept, self._show_error)
        else:
            self._controller.edit(partial(_edit, changes), self.accept, self._show_error)

    def _show_error(self, why: str) -> None:
        self.ok.setEnabled(True)
        self.message.show_text(why, Tone.ALARM)


def _with_form_labels(error: FileError) -> InputError:
    place, _, why = error.brief.partition(": ")
    keys = place.split(".")
    known = {*Site.model_fields, *Fix.model_fields, *Route.model_fields} - {"checklist"}
    return InputError(" ".join(label(key) if key in known else key for key in keys) + f": {why}")


def _edit(changes: Mapping[str, object], study: Study) -> Study:
    try:
        return study.with_settings(changes)
    except FileError as error:
        raise _with_form_labels(error) from None


def _create(values: Mapping[str, object]) -> Path:
    stem = re.sub(r"\W+", "-", str(values.get("name") or "")).strip("-")[:40]
    names = (f"site-{stem or values['type']}{f'-{n}' if n > 1 else ''}" for n in count(1))
    name = next(name for name in names if not any(sites_folder().glob(f"{name}.*")))
    try:
        return Study.create(sites_folder() / f"{name}.toml", values).path
    except FileError as error:
        raise _with_form_labels(error) from None
