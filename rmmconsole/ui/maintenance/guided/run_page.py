"""The base class of the guided and battery test tabs: starts and follows a test, lists results."""

from collections.abc import Callable

from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QComboBox, QMessageBox, QProgressBar, QWidget

from rmmconsole.interfaces.control import Control
from rmmconsole.interfaces.source import Snapshot, Source
from rmmconsole.maintenance.guided import messages
from rmmconsole.maintenance.guided.catalogue import Procedure, blocking_cause, not_allowed
from rmmconsole.maintenance.guided.equipment_control import EquipmentControl
from rmmconsole.maintenance.guided.results import (
    GuidedResult,
    HaltCause,
    ProcedureName,
    read_results,
)
from rmmconsole.maintenance.guided.run import GuidedRun
from rmmconsole.station.model import Device
from rmmconsole.support.i18n import tr
from rmmconsole.ui.maintenance.guided import running_tests
from rmmconsole.ui.maintenance.guided.result_view import RecordList, ResultView
from rmmconsole.ui.theme import Tone, theme
from rmmconsole.ui.widgets.background_task import in_background
from rmmconsole.ui.widgets.factories import add_to, button, column_of, row_of
from rmmconsole.ui.widgets.labels import Card, ElidedLabel, Label
from rmmconsole.ui.widgets.message_boxes import confirm
from rmmconsole.ui.widgets.page import Page

_SIDE_WIDTH = 420


class RunPage(Page):
    is_battery = False

    def __init__(self, source: Source, control: Control | None, devices: list[Device]) -> None:
        super().__init__()
        self.source, self.control = source, control
        self.question: QMessageBox | None = None
        self._devices = devices
        self._followed: GuidedRun | None = None  # the run whose end has not been shown yet
        self._loads = 0
        if not devices:
            nothing = Label(tr("This station has no equipment to test."), muted=True)
            add_to(self.column, nothing, None)
            return
        self.which = QComboBox()
        self.which.setAccessibleName(tr("Equipment"))
        self.which.addItems([device.title for device in devices])
        self.records = RecordList(source.station, self._show_recorded)
        side = QWidget()
        side.setFixedWidth(_SIDE_WIDTH)
        self.side = column_of(self.which, (self.records, 1), on=side, margins=0)
        self.view = ResultView(source.station)
        right = column_of(self._make_card(), (self.view, 1))
        body = row_of(side, (right, 1), spacing=12)
        self.column.addLayout(body, 1)
        runs = (running_tests.latest(source, device.name, self.is_battery) for device in devices)
        self.which.setCurrentIndex(next((i for i, r in enumerate(runs) if r and not r.is_over), 0))
        self.which.currentIndexChanged.connect(lambda: self.select_device())

    def _make_card(self) -> Card:
        card = Card()
        self._title = ElidedLabel(pixels=16, bold=True)
        self.effect, self._method = Label(bold=True, wrap=True), Label(muted=True, wrap=True)
        self.start = button(tr("Start the test…"), self._ask)
        self.cancel = button(tr("Stop the test"), self._cancel)
        self.status = ElidedLabel(bold=True)
        self._bar = QProgressBar(textVisible=False)
        self._bar.setFixedSize(160, 10)
        self._bar.setStyleSheet(
            f"QProgressBar {{ background: {theme().border}; border: none; }}"
            f"QProgressBar::chunk {{ background: {theme().accent}; }}"
        )
        self.buttons = row_of(self.start, self.cancel, self._bar, (self.status, 1), spacing=10)
        self.card = column_of(
            self._title, self.effect, self._method, self.buttons, on=card, margins=(12, 8, 12, 10)
        )
        return card

    @property
    def device(self) -> Device:
        return self._devices[self.which.currentIndex()]

    @property
    def procedure(self) -> Procedure:
        raise NotImplementedError

    @property
    def running(self) -> GuidedRun | None:
        run = running_tests.latest(self.source, self.device.name, self.is_battery)
        return run if run and not run.is_over else None

    def select_device(self) -> None:
        self._drop_question()
        self._followed = None
        self.show_result(None)
        self.records.show_results([])
        self.load_records(show_latest=True)
        run = running_tests.latest(self.source, self.device.name, self.is_battery)
        self._followed = run if run and run.save_problem else None
        self.refresh(self.source.snapshot())

    def show_result(self, result: GuidedResult | None, running: bool = False) -> None:
        self.view.show_result(result, running)

    def load_records(self, show_latest: bool = False) -> None:
        log, wanted = self.source.station.log, (self.device.name, self.is_battery)
        load = self._loads = self._loads + 1

        def done(results: list[GuidedResult]) -> None:
            if load == self._loads:
                ours = [r for r in results if (r.device, r.test is ProcedureName.BATTERY) == wanted]
                self.records.show_results(ours)
                if ours and show_latest:
                    self.records.table.selectRow(0)

        in_background(self, lambda: read_results(log), done, self.view.message.show_text)

    def refresh(self, snapshot: Snapshot) -> None:
        if not self._devices:
            return
        run, device = self.running, self.device
        procedure = run.procedure if run else self.procedure
        self._title.setText(
            tr("{side}: {name}", side=device.title, name=messages.title_text(procedure.name))
        )
        tone = Tone.WARNING if procedure.affects_signal else Tone.PLAIN
        self.effect.show_text(messages.effect_text(procedure, device), tone)
        self._method.setText(messages.method_text(procedure.name))
        blocked = None if run else self._blocking_cause(snapshot)
        self.start.setEnabled(not run and not blocked)
        self.cancel.setEnabled(bool(run and not run.equipment.cancelled))
        self.records.setEnabled(not run)
        self._bar.setVisible(bool(run))
        if run:
            self._followed = run
            self.records.table.clearSelection()
            self._bar.setValue(round(100 * run.equipment.progress))
            self.status.show_text(messages.progress_text(run), Tone.PLAIN)
            self.show_result(run.result, running=True)
            return
        self.status.show_text(messages.halt_text(blocked, device) if blocked else "", Tone.WARNING)
        if ended := self._followed:
            self._followed = None
            self.show_result(ended.result)
            self.view.message.show_text(ended.save_problem)
            self.load_records(show_latest=not ended.save_problem)

    def hideEvent(self, event: QHideEvent) -> None:
        """A confirmation must not stay open over another page."""
        self._drop_question()

    def _blocking_cause(self, snapshot: Snapshot) -> HaltCause | None:
        device = self.device
        blocked = blocking_cause(self.procedure, device, snapshot.devices[device.name])
        return blocked or not_allowed(self.control, snapshot.holders.get(device.name))

    def _show_recorded(self, result: GuidedResult) -> None:
        if not self.running:
            self.show_result(result)

    def _drop_question(self) -> None:
        question, self.question = self.question, None
        if question:
            question.close()
            question.deleteLater()

    def ask(self, heading: str, text: str, yes: str, action: Callable[[], None]) -> None:
        self._drop_question()
        title, no_icon = self.source.station.name, QMessageBox.Icon.NoIcon
        self.question = confirm(self, title, f"{heading}\n\n{text}", yes, action, no_icon)

    def _ask(self) -> None:
        procedure, device = self.procedure, self.device

        def start() -> None:
            if self.control and not self.running:
                self._followed = GuidedRun(
                    procedure, EquipmentControl(self.source, self.control, device.name)
                )
                self.started(self._followed)
                running_tests.start(self._followed)
                self.refresh(self.source.snapshot())

        yes = tr("Test {title}", title=device.title)
        self.ask(self._title.text(), messages.effect_text(procedure, device), yes, start)

    def started(self, run: GuidedRun) -> None:
        """Called just before a run starts."""

    def _cancel(self) -> None:
        if run := self.running:
            run.cancel()
            self.cancel.setEnabled(False)
