"""Adds or edits a link."""

from PySide6.QtWidgets import QCheckBox, QComboBox, QWidget

from drivers.link import USB_PREFIX, Parity, TransactionIds, WireProtocol
from drivers.ports import serial_ports
from rmmconsole.setup.station_draft import LINKS
from rmmconsole.support.i18n import phrase, tr
from rmmconsole.ui.setup.entry_dialog import EntryDialog
from rmmconsole.ui.setup.snmp_fields import SnmpFields
from rmmconsole.ui.setup.workspace import Workspace
from rmmconsole.ui.widgets.factories import button, combo, number_edit, number_in, row_of
from rmmconsole.ui.widgets.labels import Label

_PROTOCOLS = {
    WireProtocol.MODBUS_RTU: phrase("Modbus RTU (serial port or serial server)"),
    WireProtocol.MODBUS_TCP: phrase("Modbus TCP (network)"),
    WireProtocol.MODBUS_ASCII: phrase("Modbus ASCII (serial port or serial server)"),
    WireProtocol.TEXT: phrase("Lines of text, such as a Megatec UPS"),
    WireProtocol.SNMP: phrase("SNMP (network, read-only)"),
    WireProtocol.MARU_DVOR: phrase("MARU 220 DVOR (experimental)"),
    WireProtocol.MARU_DME: phrase("MARU 310/320 DME (experimental)"),
}
_PARITIES = {
    Parity.NONE: phrase("No parity"),
    Parity.EVEN: phrase("Even"),
    Parity.ODD: phrase("Odd"),
}
_BAUD_RATES = ("1200", "2400", "4800", "9600", "19200", "38400", "57600", "115200")


class LinkDialog(EntryDialog):
    def __init__(self, parent: QWidget, work: Workspace, name: str | None) -> None:
        super().__init__(parent, work, LINKS, name)
        self.setWindowTitle(tr("Link"))
        self.setMinimumWidth(560)
        entry = self.entry
        if name is None:
            self.name.setText(work.draft.free_name(LINKS, "line"))

        def word(key: str) -> str:
            return str(entry.get(key, "")).strip().lower()

        self.protocol = combo(
            {p.value: tr(text) for p, text in _PROTOCOLS.items()}, word("protocol")
        )
        self.port, self.baud = QComboBox(editable=True), QComboBox(editable=True)
        self.port.setAccessibleName(tr("Port"))
        self._found = Label(pixels=12, muted=True, wrap=True)
        self._list_ports()
        if name is not None:
            self.port.setCurrentText(str(entry.get("port", "")))
        self.baud.addItems(_BAUD_RATES)
        self.baud.setCurrentText(str(entry.get("baud", 9600)))
        self.data_bits = combo(
            {n: tr("{count} data bits", count=n) for n in (8, 7)}, entry.get("data_bits")
        )
        self.data_bits.setAccessibleName(tr("Data bits"))
        self.parity = combo({p.value: tr(text) for p, text in _PARITIES.items()}, word("parity"))
        self.parity.setAccessibleName(tr("Parity"))
        self.stop_bits = combo({1: tr("1 stop bit"), 2: tr("2 stop bits")}, entry.get("stop_bits"))
        self.stop_bits.setAccessibleName(tr("Stop bits"))
        self.timeout = number_edit(entry.get("timeout_s"), "0.5")
        self.gap = number_edit(entry.get("gap_s"), "0")
        self.poll = QCheckBox(
            tr("Send status polls; only if the vendor's terminal is not connected")
        )
        self.poll.setChecked(entry.get("listen") is False)
        self.ignore_ids = QCheckBox(
            tr("Ignore transaction ids; only if the device gets them wrong")
        )
        self.ignore_ids.setChecked(word("transaction_ids") == TransactionIds.IGNORE)

        self._look_again = button(tr("Look again"), self._list_ports)
        ports = row_of(self.port, self._look_again)
        ports.setStretch(0, 1)
        self._character = row_of(self.data_bits, self.parity, self.stop_bits)
        self.form.addRow(tr("Protocol"), self.protocol)
        self.form.addRow(tr("Port"), ports)
        self.form.addRow("", self._found)
        self.form.addRow(tr("Baud rate"), self.baud)
        self.form.addRow("", self._character)
        self.snmp = SnmpFields(self.form, entry)
        self.form.addRow(tr("Time-out (s)"), self.timeout)
        self.form.addRow(tr("Extra gap (s)"), self.gap)
        self.form.addRow("", self.poll)
        self.form.addRow("", self.ignore_ids)
        self.message.setMinimumHeight(40)
        self.protocol.currentIndexChanged.connect(self._on_protocol_changed)
        self._on_protocol_changed()

    def _list_ports(self) -> None:
        typed, ports = self.port.currentText(), serial_ports()
        self.port.clear()
        self.port.addItems([port.device for port in ports])
        self.port.addItems(
            [USB_PREFIX + port.serial_number for port in ports if port.serial_number]
        )
        if typed:
            self.port.setCurrentText(typed)
        lines = [f"{port.device}  {port.description}" for port in ports if port.description][:6]
        lines += [] if ports else [tr("No serial port was found.")]
        if any(port.serial_number for port in ports):
            lines.append(tr("A usb: name finds the adapter again wherever it is plugged in."))
        self._found.setText("\n".join([*lines, tr("For the network, type tcp://host:port.")]))

    def _on_protocol_changed(self) -> None:
        protocol = self.protocol.currentData()
        is_snmp = protocol == WireProtocol.SNMP
        is_serial = protocol != WireProtocol.MODBUS_TCP and not is_snmp
        self.form.setRowVisible(self.baud, is_serial)
        self.form.setRowVisible(self._character, is_serial)
        self.form.setRowVisible(self._found, not is_snmp)
        self.form.setRowVisible(self.gap, not is_snmp)
        self._look_again.setVisible(not is_snmp)
        self.snmp.show(is_snmp)
        if is_snmp and self.port.findText(self.port.currentText()) >= 0:
            self.port.setCurrentText("")  # a serial port that was only offered
        if typed := self.port.lineEdit():
            typed.setPlaceholderText("udp://192.168.1.20:161" if is_snmp else "")
        self.form.setRowVisible(self.ignore_ids, protocol == WireProtocol.MODBUS_TCP)
        self.form.setRowVisible(self.poll, protocol == WireProtocol.MARU_DVOR)

    def values(self) -> dict[str, object]:
        polled = self.poll.isChecked() and self.protocol.currentData() == WireProtocol.MARU_DVOR
        ignored = self.ignore_ids.isChecked() and self.form.isRowVisible(self.ignore_ids)
        serial = {
            "baud": self.unless_default("baud", number_in(self.baud.currentText()), 9600),
            "data_bits": self.unless_default("data_bits", self.data_bits.currentData(), 8),
            "parity": self.unless_default("parity", self.parity.currentData(), "none"),
            "stop_bits": self.unless_default("stop_bits", self.stop_bits.currentData(), 1),
            "gap_s": number_in(self.gap.text()),
            "listen": self.unless_default("listen", not polled, True),
            "transaction_ids": TransactionIds.IGNORE.value if ignored else None,
        }
        is_snmp = self.protocol.currentData() == WireProtocol.SNMP
        return {
            "protocol": self.protocol.currentData(),
            "port": self.port.currentText().strip(),
            **(dict.fromkeys([*serial, "echo"]) if is_snmp else serial),
            **self.snmp.values(),
            "timeout_s": number_in(self.timeout.text()),
        }
