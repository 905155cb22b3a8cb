"""Lists an SNMP agent's objects, and makes a profile of those that are picked. It only reads."""

from concurrent.futures import Future

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QLineEdit,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from drivers.errors import Problem
from drivers.link import WireProtocol
from drivers.snmp.messages import Binding
from drivers.snmp.profile import Oid, oid_text, parse_oid
from drivers.snmp.walk import WalkEnd, WalkResult
from rmmconsole.messages.points import NO_VALUE
from rmmconsole.messages.states import moment_text
from rmmconsole.setup.connection_test.snmp_advice import snmp_advice
from rmmconsole.setup.oid_profile import PickedOid, save_oid_profile
from rmmconsole.support.clock import system_clock
from rmmconsole.support.errors import InputError, sentence
from rmmconsole.support.i18n import phrase, tr
from rmmconsole.ui.setup.workspace import PendingRequest, Workspace
from rmmconsole.ui.theme import Tone
from rmmconsole.ui.widgets.factories import button, make_table, number_in, offer, row_of
from rmmconsole.ui.widgets.labels import Label

_USUAL_ROOTS = ("1.3.6.1.2.1.33", "1.3.6.1.4.1", "1.3.6.1.2.1.1", "1.3.6.1")
_TYPED_COLUMNS = (2, 3, 4)
_ENDS = {
    WalkEnd.COMPLETE: phrase("Type a point name beside each OID that you want."),
    WalkEnd.MORE: phrase("There may be more."),
    WalkEnd.STUCK: phrase("The agent gives nothing after the last row. Start at a later OID."),
}


class WalkTab(QWidget):
    def __init__(self, work: Workspace) -> None:
        super().__init__()
        self._work = work
        self._rows: list[Binding] = []
        self._root: Oid = ()
        self._last: Oid | None = None
        self._request = PendingRequest(self, self._show)
        self.link, self.root = QComboBox(), QComboBox(editable=True)
        self.link.setMinimumWidth(120)
        self.root.setMinimumWidth(280)
        self.root.addItems(_USUAL_ROOTS)
        self.start = button(tr("Walk"), self._start)
        self.more = button(tr("Read more"), self._ask)
        self.more.setEnabled(False)
        self.message = Label(
            tr(
                "The walk only reads. A UPS is under 1.3.6.1.2.1.33, and a maker's own objects "
                "are under 1.3.6.1.4.1."
            ),
            muted=True,
            wrap=True,
        )
        self.table = make_table(
            ["OID", tr("Value"), tr("Point name"), tr("Unit"), tr("Scale")], [310, 270, 200, 80]
        )
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.AllEditTriggers)
        self.file = QLineEdit("agent.toml")
        self.save = button(tr("Save as a profile"), self._save)
        column = QVBoxLayout(self)
        controls = (Label(tr("Link")), self.link, Label(tr("Under OID")), self.root)
        column.addLayout(row_of(*controls, self.start, self.more, None))
        column.addWidget(self.message)
        column.addWidget(self.table, 1)
        column.addLayout(row_of(None, Label(tr("Profile")), self.file, self.save))
        self.list_links()

    def list_links(self) -> None:
        links = self._work.draft.valid_links()
        self._links = {n: s for n, s in links.items() if s.protocol is WireProtocol.SNMP}
        offer(self.link, {name: name for name in self._links}, self.link.currentData())
        self.start.setEnabled(bool(self._links) and not self._request.is_running)
        self.start.setToolTip("" if self._links else tr("Add an SNMP link first."))

    def _start(self) -> None:
        """Rows that have been picked stay, so that one profile can come from several walks."""
        try:
            self._root, self._last = parse_oid(self.root.currentText()), None
        except Problem as problem:
            self.message.show_text(sentence(problem), Tone.ALARM)
            return
        self._settings = self._links[self.link.currentData()]
        for index in reversed(range(len(self._rows))):
            if any(self._typed(index)):
                self._put(index, 1, NO_VALUE)
            else:
                self.table.removeRow(index)
                del self._rows[index]
        self._count = 0
        self._ask()

    def _ask(self) -> None:
        self.start.setEnabled(False)
        self.more.setEnabled(False)
        self.message.show_text(tr("Reading…"), Tone.UNKNOWN)
        self._request.start(self._work.lines.walk(self._settings, self._root, self._last))

    def _show(self, done: Future[WalkResult]) -> None:
        self.list_links()
        try:
            found = done.result()
        except InputError as error:
            self.message.show_text(str(error), Tone.ALARM)
            return
        places = {row.oid: index for index, row in enumerate(self._rows)}
        for row in found.rows:
            if (index := places.get(row.oid, len(self._rows))) == len(self._rows):
                self._rows.append(row)
                self.table.insertRow(index)
            self._put(index, 0, oid_text(row.oid))
            self._put(index, 1, NO_VALUE if row.value is None else str(row.value))
            self._last = row.oid
        self._count += len(found.rows)
        self.more.setEnabled(found.end is WalkEnd.MORE)
        if found.fault:
            self.message.show_text(snmp_advice(found.fault, self._settings), Tone.ALARM)
        elif not self._count and found.end is WalkEnd.COMPLETE:
            text = tr("The agent shows nothing under this OID. Try a shorter one.")
            self.message.show_text(text, Tone.WARNING)
        else:
            now_ms = system_clock().utc_ms
            when = moment_text(now_ms, None)
            text = tr("Objects read by {time}: {rows}.", time=when, rows=self._count)
            tone = Tone.WARNING if found.end is WalkEnd.STUCK else Tone.PLAIN
            self.message.show_text(f"{text} {tr(_ENDS[found.end])}", tone)

    def _put(self, row: int, column: int, text: str) -> None:
        item = QTableWidgetItem(text)
        item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
        self.table.setItem(row, column, item)

    def _typed(self, row: int) -> list[str]:
        items = (self.table.item(row, column) for column in _TYPED_COLUMNS)
        return [item.text().strip() if item else "" for item in items]

    def _save(self) -> None:
        self.table.setCurrentCell(-1, -1)  # takes in the cell that is being typed in
        typed = ((row, self._typed(index)) for index, row in enumerate(self._rows))
        picked = [
            PickedOid(row, name, unit, number_in(scale))
            for row, (name, unit, scale) in typed
            if name or unit or scale
        ]
        name = self.file.text().strip().removesuffix(".toml") or "agent"
        path = self._work.draft.path.parent / f"{name}.toml"
        try:
            save_oid_profile(path, picked)
        except InputError as error:
            self.message.show_text(str(error), Tone.ALARM)
            return
        text = tr("Saved as {path}. Add a device, and choose it with Browse.", path=path)
        self.message.show_text(text, Tone.PLAIN)
