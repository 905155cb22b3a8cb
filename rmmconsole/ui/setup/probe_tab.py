"""The Probe tab: reads raw registers and decodes one in every type and byte order."""

from concurrent.futures import Future

from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLineEdit, QSpinBox, QVBoxLayout, QWidget

from drivers.errors import Problem
from drivers.modbus.addresses import RegisterTable, modicon_number
from drivers.modbus.data_types import ByteOrder
from drivers.modbus.profile import MAX_REGISTERS
from drivers.protocols import FAMILIES
from rmmconsole.messages.points import NO_VALUE
from rmmconsole.messages.setup import answer_text
from rmmconsole.messages.states import moment_text
from rmmconsole.setup.connection_test.probe import TYPES, ProbeResult
from rmmconsole.setup.register_list.cells import address_in
from rmmconsole.support.clock import system_clock
from rmmconsole.support.errors import InputError, sentence
from rmmconsole.support.i18n import tr
from rmmconsole.ui.setup.workspace import PendingRequest, Workspace
from rmmconsole.ui.theme import Tone
from rmmconsole.ui.widgets.factories import button, combo, fill, make_table, offer, row_of
from rmmconsole.ui.widgets.labels import Label


class ProbeTab(QWidget):
    def __init__(self, work: Workspace) -> None:
        super().__init__()
        self._work = work
        self._registers: ProbeResult | None = None
        self._request = PendingRequest(self, self._show)
        self.link = QComboBox()
        self.link.setMinimumWidth(120)
        self.unit = QSpinBox(maximum=255, value=1)
        self.table = combo({table.value: answer_text(table) for table in reversed(RegisterTable)})
        self.table.setAccessibleName(tr("Table"))
        self.address = QLineEdit("0")
        self.address.setFixedWidth(80)
        self.count = QSpinBox(minimum=1, maximum=MAX_REGISTERS, value=10)
        self.read = button(tr("Read"), self._read)
        self.address.returnPressed.connect(self.read.click)
        self.message = Label(
            tr("The probe only reads. An address may be decimal, or hex as in 0x3104."),
            muted=True,
            wrap=True,
        )
        self.words = make_table(
            [tr("On the wire"), tr("From 1"), "Modicon", tr("Hex"), "uint16"], [92, 66, 76, 62]
        )
        self.words.setFixedWidth(424)
        self.words.itemSelectionChanged.connect(self._interpret)
        self.meanings = make_table([tr("Type"), *ByteOrder], [88, 160, 160, 160])
        controls = (
            *(Label(tr("Link")), self.link, Label(tr("Unit number")), self.unit, self.table),
            *(Label(tr("Wire address")), self.address, Label(tr("Count")), self.count, self.read),
        )
        body = QHBoxLayout()
        body.addWidget(self.words)
        body.addWidget(self.meanings, 1)
        column = QVBoxLayout(self)
        column.addLayout(row_of(*controls, None))
        column.addWidget(self.message)
        column.addLayout(body, 1)
        self.list_links()

    def list_links(self) -> None:
        links = self._work.draft.valid_links()
        self._links = {n: s for n, s in links.items() if FAMILIES[s.protocol].name == "modbus"}
        offer(self.link, {name: name for name in self._links}, self.link.currentData())
        self.read.setEnabled(bool(self._links))
        self.read.setToolTip("" if self._links else tr("Add a Modbus link first."))

    def _read(self) -> None:
        settings, unit = self._links[self.link.currentData()], self.unit.value()
        try:
            address = address_in(self.address.text(), is_hex=False)
            if address > 65535 or unit not in FAMILIES[settings.protocol].units:
                raise Problem("there is no such unit or address")
        except Problem as problem:
            self.message.show_text(sentence(problem), Tone.ALARM)
            return
        self.read.setEnabled(False)
        table = RegisterTable(self.table.currentData())
        self._request.start(
            self._work.lines.probe(settings, unit, table, address, self.count.value())
        )

    def _show(self, done: Future[ProbeResult]) -> None:
        self.read.setEnabled(True)
        try:
            self._registers = found = done.result()
        except InputError as error:
            self._registers = None
            self.message.show_text(str(error), Tone.ALARM)
            self.words.setRowCount(0)
        else:
            now_ms = system_clock().utc_ms
            when = moment_text(now_ms, None)
            self.message.show_text(
                tr(
                    "Read once, at {time}. Pick a row to see it in every type and order.", time=when
                ),
                Tone.PLAIN,
            )
            words = ((found.address + i, found.word(i)) for i in range(found.count))
            fill(
                self.words,
                ((a, a + 1, modicon_number(found.table, a), f"{w:04X}", w) for a, w in words),
            )
            self.words.selectRow(max(0, self.words.currentRow()))
        self._interpret()

    def _interpret(self) -> None:
        found, index = self._registers, max(0, self.words.currentRow())
        if found is None or found.table.holds_bits or index >= found.count:
            self.meanings.setRowCount(0)
            return
        values = (
            (kind, [found.value(index, kind, order) for order in ByteOrder]) for kind in TYPES
        )
        fill(self.meanings, ([kind, *map(_text, row)] for kind, row in values))


def _text(value: object) -> str:
    return NO_VALUE if value is None else f"{value:.7g}" if isinstance(value, float) else str(value)
