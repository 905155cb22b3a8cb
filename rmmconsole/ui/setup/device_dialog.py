"""Adds or edits a device, and tests the connection to it."""

import contextlib
from concurrent.futures import Future
from pathlib import Path

from PySide6.QtWidgets import QComboBox, QFileDialog, QLineEdit, QSpinBox, QVBoxLayout, QWidget

from drivers.link import WireProtocol
from drivers.protocols import FAMILIES, ProtocolFamily
from rmmconsole.messages.points import point_name, value_text
from rmmconsole.navaid.channels import Channel
from rmmconsole.navaid.kinds import describe
from rmmconsole.setup.connection_test.advice import Diagnosis, DiagnosisCode
from rmmconsole.setup.station_draft import DEVICES, LINKS
from rmmconsole.setup.station_review import channel_warnings, partner_channels
from rmmconsole.station.model import Device
from rmmconsole.station.profile_file import load_profile, protocol_of, shipped_profiles
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import either, tr
from rmmconsole.ui.equipment.rows import rows_of
from rmmconsole.ui.setup.channel_field import ChannelField
from rmmconsole.ui.setup.entry_dialog import EntryDialog
from rmmconsole.ui.setup.register_list_dialog import RegisterListDialog
from rmmconsole.ui.setup.workspace import PendingRequest, Workspace
from rmmconsole.ui.theme import Tone
from rmmconsole.ui.widgets.factories import (
    button,
    combo,
    fill,
    make_table,
    number_edit,
    number_in,
    offer,
    row_of,
)
from rmmconsole.ui.widgets.labels import Label


class DeviceDialog(EntryDialog):
    def __init__(self, parent: QWidget, work: Workspace, name: str | None) -> None:
        super().__init__(parent, work, DEVICES, name)
        self.setWindowTitle(tr("Device"))
        self.resize(980, 520)
        entry, links = self.entry, list(work.draft.entries(LINKS))
        if name is None:
            self.name.setText(work.draft.free_name(DEVICES, "device"))
        self._kind = describe(None)
        self._tested: Device | None = None
        self.importer: RegisterListDialog | None = None
        self.label = QLineEdit(str(entry.get("label", "")))
        self.link = combo({link: link for link in links}, entry.get("link", links[-1]))
        self.unit = QSpinBox(maximum=255)
        self.unit.setValue(int(entry["unit"]) if str(entry.get("unit")).isdecimal() else 1)
        self.profile = QComboBox()
        self.profile.setMinimumContentsLength(24)
        self.profile.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self._about = Label(pixels=12, muted=True, wrap=True)
        self.channel = ChannelField(str(entry.get("channel", "")), self._warnings)
        reported = tr("as the equipment reports")
        self.ident = QLineEdit(str(entry.get("ident", "")), placeholderText=reported, maxLength=8)
        defaults = {"power_w": reported, "bearing_deg": reported}
        defaults |= {"status_period_s": "0.2", "measurement_period_s": "1"}
        self.numbers = {key: number_edit(entry.get(key), text) for key, text in defaults.items()}
        self._import = button(tr("Import a register list…"), self._browse_register_list)
        self.form.addRow(tr("Label"), self.label)
        self.form.addRow(tr("Link"), self.link)
        self.form.addRow(tr("Unit number"), self.unit)
        self.form.addRow(tr("Profile"), self.profile)
        self.form.addRow("", self._about)
        self.form.addRow("", row_of(button(tr("Browse…"), self._browse), self._import))
        self.form.addRow(tr("VOR frequency"), self.channel)
        self.form.addRow(tr("Ident"), self.ident)
        self.form.addRow(tr("Nominal power (W)"), self.numbers["power_w"])
        self.form.addRow(tr("Reference bearing (°)"), self.numbers["bearing_deg"])
        self.form.addRow(tr("Status period (s)"), self.numbers["status_period_s"])
        self.form.addRow(tr("Measurement period (s)"), self.numbers["measurement_period_s"])
        self.body.addLayout(self._make_test_panel(), 1)
        self.link.currentIndexChanged.connect(
            lambda: self._list_profiles(self.profile.currentData())
        )
        self.profile.currentIndexChanged.connect(self._on_profile_changed)
        self.unit.valueChanged.connect(self._clear_test)
        self._list_profiles(entry.get("profile"))

    def _make_test_panel(self) -> QVBoxLayout:
        self.test = button(tr("Test connection"), self._test)
        self.diagnosis = Label(wrap=True)
        self.readings = make_table([tr("Parameter"), tr("Value")], [290])
        self._request = PendingRequest(self, self._show_diagnosis)
        column = QVBoxLayout()
        column.addWidget(self.test)
        column.addWidget(self.diagnosis)
        column.addWidget(self.readings, 1)
        return column

    @property
    def _family(self) -> ProtocolFamily:
        word = self.work.draft.entries(LINKS)[self.link.currentData()].get("protocol")
        try:
            return FAMILIES[WireProtocol(str(word))]
        except ValueError:
            return FAMILIES[WireProtocol.MODBUS_RTU]

    def _list_profiles(self, chosen: str | None) -> None:
        shipped, family = shipped_profiles(), self._family
        names = [
            n for n, path in shipped.items() if n[0] != "_" and protocol_of(path) == family.name
        ]
        own = [chosen] if chosen and chosen.lower() not in shipped else []
        choices = {name: name for name in (*own, *names)}
        choices = choices if len(choices) == 1 else {"": tr("Choose…")} | choices
        offer(self.profile, choices, chosen if own else str(chosen).lower())
        self._import.setEnabled(family.name == "modbus")
        self.form.setRowVisible(self.unit, bool(family.units))
        self._on_profile_changed()

    def _clear_test(self) -> None:
        """A result is valid only for the settings that were tested."""
        self._tested = None
        self.diagnosis.show_text(tr("The test only reads."), Tone.UNKNOWN)
        self.readings.setRowCount(0)

    def _on_profile_changed(self) -> None:
        self._clear_test()
        self._kind, about = describe(None), ""
        if name := self.profile.currentData():
            try:
                path = shipped_profiles().get(name, self.work.draft.path.parent / name)
                profile = load_profile(path, self._family.profile)
                self._kind = describe(profile.kind)
                about = either(profile.description, profile.description_zh)
                self.numbers["measurement_period_s"].setPlaceholderText(f"{profile.period_s:g}")
            except InputError as error:
                about = str(error)
        self._about.setText(about)
        is_navaid = self._kind.is_navaid
        self.form.setRowVisible(self.channel, is_navaid)
        self.form.setRowVisible(self.ident, is_navaid)
        self.form.setRowVisible(self.numbers["power_w"], is_navaid)
        self.form.setRowVisible(self.numbers["bearing_deg"], self._kind.measures("bearing"))
        if is_navaid and not self.entry and not self.channel.text():
            self.channel.set_text(str(next(iter(self._partners().values()), "")))
        self.channel.recheck()

    def _partners(self) -> dict[str, Channel]:
        with contextlib.suppress(InputError):
            return partner_channels(self.work.draft.station(), self._kind, self.old_name or "")
        return {}

    def _warnings(self, channel: Channel) -> list[str]:
        return channel_warnings(channel, self._kind, self._partners())

    def values(self) -> dict[str, object]:
        if not self.profile.currentData():
            raise InputError(tr("Choose a profile, or import the device's register list."))
        unit: object = self.unit.value()
        if not self._family.needs_unit:
            unit = self.unless_default("unit", unit, 1) if self._family.units else None
        return {
            "label": self.label.text().strip() or None,
            "link": self.link.currentData(),
            "unit": unit,
            "profile": self.profile.currentData(),
            "channel": (self._kind.is_navaid and self.channel.text()) or None,
            "ident": self.ident.text().strip() or None,
            **{key: number_in(edit.text()) for key, edit in self.numbers.items()},
        }

    def _browse(self) -> None:
        folder = str(self.work.draft.path.parent)
        if path := QFileDialog.getOpenFileName(self, tr("Profile"), folder, "TOML (*.toml)")[0]:
            self._use_file(Path(path))

    def _browse_register_list(self) -> None:
        title, kinds = tr("Import a register list…"), "CSV, Excel (*.csv *.tsv *.txt *.xlsx)"
        if path := QFileDialog.getOpenFileName(self, title, str(Path.home()), kinds)[0]:
            self.import_list(Path(path))

    def import_list(self, path: Path) -> None:
        try:
            self.importer = RegisterListDialog(
                self, path, self.work.draft.path.parent, self._use_file, self._read_with
            )
        except InputError as error:
            self.show_error(error)
        else:
            self.importer.show()

    def _read_with(self, profile: Path) -> Future[Diagnosis]:
        """Tests the link and unit that are chosen with a profile that is not yet saved."""
        trial = self.work.draft.copy()
        name = self.old_name or trial.free_name(DEVICES, "device")
        place = {"link": self.link.currentData(), "unit": self.unit.value()}
        trial.put(DEVICES, name, place | {"profile": profile.as_posix()})
        return self.work.lines.diagnose(trial.station(), name)

    def _use_file(self, path: Path) -> None:
        with contextlib.suppress(ValueError):
            path = path.resolve().relative_to(self.work.draft.path.parent.resolve())
        self._list_profiles(path.as_posix())

    def _test(self) -> None:
        try:
            trial, name = self.trial_draft()
            station = trial.station()
        except InputError as error:
            self.show_error(error)
            return
        self._tested = station.devices[name]
        self.message.clear()
        self.test.setEnabled(False)
        self.diagnosis.show_text(tr("Testing…"), Tone.UNKNOWN)
        self.readings.setRowCount(0)
        self._request.start(self.work.lines.diagnose(station, name))

    def _show_diagnosis(self, done: Future[Diagnosis]) -> None:
        self.test.setEnabled(True)
        if (device := self._tested) is None:
            return
        try:
            found = done.result()
        except InputError as error:
            self.diagnosis.show_text(str(error), Tone.ALARM)
            return
        tones = {
            DiagnosisCode.OK: Tone.GOOD,
            DiagnosisCode.SOME_LACKING: Tone.PLAIN,
            DiagnosisCode.SOME_INVALID: Tone.WARNING,
        }
        self.diagnosis.show_text(found.text(), tones.get(found.finding, Tone.ALARM))
        names = dict.fromkeys([*(p for row in rows_of(device) for p in row.points), *found.values])
        points = device.profile.points
        read = (n for n in names if n in found.values)
        rows = ((point_name(n, device), value_text(found.values[n], points[n])) for n in read)
        fill(self.readings, rows)
