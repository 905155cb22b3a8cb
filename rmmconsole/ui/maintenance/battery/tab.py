"""The Battery test tab: runs the discharge test against the 4 h rule, and shows the time left."""

from functools import partial

from PySide6.QtWidgets import QCheckBox, QLineEdit

from rmmconsole.interfaces.control import Control
from rmmconsole.interfaces.source import Snapshot, Source
from rmmconsole.maintenance.battery.messages import hours_text, time_left_text
from rmmconsole.maintenance.battery.time_left import on_battery_since_ms
from rmmconsole.maintenance.guided import messages
from rmmconsole.maintenance.guided.battery_discharge import parse_hours, typed_result
from rmmconsole.maintenance.guided.catalogue import Procedure, procedures
from rmmconsole.maintenance.guided.report import discharge_plot
from rmmconsole.maintenance.guided.results import GuidedResult, ProcedureName, save_result
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.ui.maintenance.guided import running_tests
from rmmconsole.ui.maintenance.guided.run_page import RunPage
from rmmconsole.ui.theme import Tone
from rmmconsole.ui.widgets.background_task import in_background
from rmmconsole.ui.widgets.factories import add_to, button, column_of, row_of
from rmmconsole.ui.widgets.labels import Card, ElidedLabel, Label, Notice
from rmmconsole.ui.widgets.picture_view import PictureView
from rmmconsole.ui.widgets.unsaved_input import keep_typed


class Tab(RunPage):
    """The test changes nothing and lasts for hours, so it goes on when the pages are rebuilt."""

    is_battery = True

    def __init__(self, source: Source, control: Control | None) -> None:
        devices = [
            d for d in source.station.devices.values() if ProcedureName.BATTERY in procedures(d)
        ]
        super().__init__(source, control, devices)
        self._has_devices = bool(devices)
        if devices:
            self.left = ElidedLabel(pixels=15, bold=True)
            self.card.addWidget(self.left)
            self.plot = PictureView()
            self.plot.setMinimumHeight(116)
            self.view.table.setFixedHeight(56)
            self.view.column.addWidget(self.plot, 100)
            self.side.addWidget(self._make_entry())
            self.select_device()

    def _make_entry(self) -> Card:
        card = Card()
        self.hours = QLineEdit(placeholderText=tr("Hours: 4.5 or 4:30"), maxLength=12)
        self.hours.setAccessibleName(tr("A discharge that was timed by hand"))
        self.gave_out = QCheckBox(tr("It gave out then"))
        keep_typed(self.source, "discharge", self.hours, self.gave_out)
        self.enter = button(tr("Put on record…"), self._ask_to_enter)
        self.entry_problem = Notice()
        row = row_of(self.hours, self.gave_out, self.enter)
        column = column_of(Label(tr("A discharge that was timed by hand"), bold=True), on=card)
        add_to(column, row, self.entry_problem)
        card.setEnabled(self.control is not None)
        return card

    @property
    def procedure(self) -> Procedure:
        return procedures(self.device)[ProcedureName.BATTERY]

    def show_result(self, result: GuidedResult | None, running: bool = False) -> None:
        super().show_result(result, running)
        self.plot.show_plot(discharge_plot(result.curve) if result and result.curve else None)

    def refresh(self, snapshot: Snapshot) -> None:
        super().refresh(snapshot)
        if not self._has_devices:
            return
        name = self.device.name
        text = time_left_text(self.source, snapshot, name)
        self.left.show_text(text, Tone.WARNING)
        self.left.setVisible(bool(text))
        run = running_tests.latest(self.source, name, battery=True)
        since_ms = on_battery_since_ms(snapshot, name)
        if text and run and run.is_over and since_ms and since_ms <= run.result.ended_ms:
            self.status.show_text(tr("Switch the mains on again now."), Tone.ALARM)

    def _ask_to_enter(self) -> None:
        assert self.control
        station, hours = self.source.station, parse_hours(self.hours.text())
        now_ms, spent = self.source.snapshot().utc_ms, self.gave_out.isChecked()
        try:
            simulated = self.source.snapshot().is_simulated
            result = typed_result(self.device, self.control.user, now_ms, hours, spent, simulated)
        except InputError as error:
            self.entry_problem.show_text(str(error))
            return
        self.entry_problem.show_text("")

        def saved(_: int) -> None:
            self.hours.clear()
            self.load_records(show_latest=True)

        def save() -> None:
            write = partial(save_result, station.log, result, station.simulated)
            in_background(self, write, saved, self.entry_problem.show_text)

        time = hours_text(round(3600 * (hours or 0)))
        heading = f"{self.device.title}  {time}  {messages.grade_text(result.grade)}"
        self.ask(heading, tr("A record cannot be changed or deleted."), tr("OK"), save)
