"""The Signal check tab: shows the analysis of a recording beside the monitors' readings."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QLineEdit

from rmmconsole.interfaces.control import Control
from rmmconsole.interfaces.source import Snapshot, Source
from rmmconsole.maintenance.conformance.clause_rows import ClauseRow, plain, table_of
from rmmconsole.maintenance.field_verdicts import verdict_banner
from rmmconsole.maintenance.groundcheck.points_table import angle_in
from rmmconsole.maintenance.signal import report
from rmmconsole.maintenance.signal.analysis import SignalAnalysis, analyse_file
from rmmconsole.maintenance.signal.record import SignalCheck, read_signal_checks, save_signal_check
from rmmconsole.maintenance.signal.verdict import VorSetup, setup_of
from rmmconsole.maintenance.vor_devices import vors_of
from rmmconsole.messages.points import NO_VALUE, transmitter_name, value_text
from rmmconsole.messages.states import moment_text
from rmmconsole.navaid.check_grades import Grade
from rmmconsole.navaid.kinds import vor_kind
from rmmconsole.reports.document import ReportTable
from rmmconsole.support.clock import system_clock
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.ui.maintenance.check_page import CheckPage, wide_combo
from rmmconsole.ui.maintenance.check_table import fit_columns, show_paragraph, show_table
from rmmconsole.ui.maintenance.conformance.file_drop import take_drops
from rmmconsole.ui.theme import Tone
from rmmconsole.ui.widgets.factories import (
    add_to,
    button,
    column_of,
    combo,
    make_table,
    offer,
    row_of,
)
from rmmconsole.ui.widgets.labels import ElidedLabel, Label
from rmmconsole.ui.widgets.message_boxes import ask_for_file
from rmmconsole.ui.widgets.picture_view import PictureView
from rmmconsole.ui.widgets.unsaved_input import draft_of, keep_typed

MONITOR_COLUMNS = {1: 6, 2: 7}  # between the result and the note


@dataclass
class _Recording:
    signal: SignalAnalysis | None = None
    path: Path | None = None
    carriers_hz: tuple[float, ...] = ()  # of every VOR in it


class Tab(CheckPage):
    def __init__(self, source: Source, control: Control | None) -> None:
        super().__init__(source, control)
        self.check: SignalCheck | None = None
        self.rows: list[ClauseRow] = []
        self._open = draft_of(source, "recording", _Recording())
        self._saved: list[SignalCheck] = []
        self.which, self.occasion = wide_combo(8), wide_combo(28)
        self.which.setAccessibleName(tr("Equipment"))
        self.occasion.setAccessibleName(tr("What to check"))
        offer(self.which, vors_of(source.station))
        self.offset, self.known = QLineEdit(maxLength=12), QLineEdit(maxLength=12)
        self.known.setAccessibleName(tr("Known bearing (°)"))
        for field in (self.offset, self.known):
            field.setFixedWidth(70)
        self.offset.setPlaceholderText("0")
        self.voice = combo(
            {"": tr("Voice: as reported"), "yes": tr("With voice"), "no": tr("No voice")}
        )
        self.voice.setAccessibleName(tr("Voice"))
        self._sides = {side: transmitter_name(side, vor_kind()) for side in (1, 2)}
        self.side = combo({0: tr("Transmitter: as logged"), **self._sides})
        self.side.setAccessibleName(tr("Transmitter"))
        self.carrier = wide_combo(10)
        self.carrier.setAccessibleName(tr("Carrier"))
        self.verdict = Label(bold=True, wrap=True)
        keep_typed(
            source, "calibration", self.which, self.offset, self.known, self.voice, self.side
        )
        self.calibrate = button(tr("Calibrate"), self._calibrate)
        self.bearing, self.about = Label(pixels=26, bold=True), ElidedLabel()
        self.recording = ElidedLabel(muted=True)
        self.table, self.plot = make_table([]), PictureView()
        self.table.setAccessibleName(tr("Result"))
        self.plot.setFixedHeight(116)
        opening = button(tr("Open a recording…"), self._choose_file)
        top = row_of(self.which, self.occasion, opening, self.side, self.voice, self.keep)
        top.addWidget(self.report, 1)
        words = column_of(self.about, self.recording, spacing=0)
        line = row_of(self.bearing)
        line.addSpacing(12)
        line.addLayout(words, 1)
        line.addWidget(self.carrier)
        line.addLayout(row_of(Label(tr("Offset (°)")), self.offset, Label(tr("Known bearing (°)"))))
        line.addLayout(row_of(self.known, self.calibrate))
        add_to(self.column, top, line, self.verdict, self.message, (self.table, 3), (self.plot, 1))
        self.offset.textEdited.connect(self._evaluate)
        self.known.returnPressed.connect(self._calibrate)
        self.which.activated.connect(lambda: self._show_records(self._saved))
        self.which.activated.connect(self._evaluate)
        self.side.activated.connect(self._evaluate)
        self.voice.activated.connect(self._evaluate)
        self.carrier.activated.connect(self._choose_carrier)
        self.occasion.activated.connect(self._evaluate)
        take_drops(self, lambda paths: self.open_file(paths[0]), (".wav",))
        self._show_records([])
        self._evaluate()

    def refresh(self, snapshot: Snapshot) -> None:
        name = self.which.currentData()
        view, device = snapshot.devices.get(name), self.source.station.devices.get(name)
        for place, row in enumerate(self.rows):
            for side, column in MONITOR_COLUMNS.items():
                point, text = f"mon{side}.{row.key}", ""
                if view and device and point in view.readings and point in device.profile.points:
                    text = value_text(view.readings[point].value, device.profile.points[point])
                item = self.table.item(place, column)
                if item and item.text() != text:
                    item.setText(text)

    def load_records(self) -> None:
        self.fetch(
            "records", partial(read_signal_checks, self.source.station.log), self._show_records
        )

    def record(self) -> Callable[[], object]:
        assert self.check
        station, check = self.source.station, replace(self.check, user=self.user)
        return partial(save_signal_check, station.log, check, station.simulated)

    def open_file(self, path: Path, carrier_hz: float | None = None) -> None:
        self._open.signal, self._open.path = None, path
        if carrier_hz is None:
            self._open.carriers_hz = ()
        self.occasion.setCurrentIndex(0)
        self._evaluate()
        self.about.setText(tr("Listening to {file}…", file=path.name))
        self.fetch("file", partial(analyse_file, path, carrier_hz), partial(self._opened, path))

    def failed(self, job: str, problem: str) -> None:
        if job == "file":
            self._evaluate()
        super().failed(job, problem)

    def _choose_file(self) -> None:
        ask_for_file(self, "WAV (*.wav *.WAV);;*", self.open_file)

    def _choose_carrier(self) -> None:
        if self._open.path:
            self.open_file(self._open.path, self.carrier.currentData())

    def _opened(self, path: Path, signal: SignalAnalysis | None) -> None:
        self._open.signal = signal
        if signal and signal.carrier_hz is not None and signal.other_carriers_hz:
            self._open.carriers_hz = (signal.carrier_hz, *signal.other_carriers_hz)
        self.occasion.setCurrentIndex(0)
        self._evaluate()
        if signal is None:
            self.bearing.show_text(tr("no VOR signal"), Tone.ALARM)
            self.about.setText(path.name)

    def _show_records(self, saved: list[SignalCheck]) -> None:
        self._saved, zone = saved, self.source.station.timezone
        choices = {-1: tr("A new check")}
        for place, check in reversed(list(enumerate(saved))):
            if check.device == self.which.currentData():
                choices[place] = tr("On record: {time}", time=moment_text(check.utc_ms, zone))
        offer(self.occasion, choices, self.occasion.currentData())

    def _calibrate(self) -> None:
        if self._open.signal and self.calibrate.isEnabled():
            try:
                known_deg = angle_in(self.known.text(), tr("Known bearing (°)"))
            except InputError as error:
                self.message.show_text(str(error))
                return
            self.offset.setText(plain(self._open.signal.offset_for(known_deg)))
            self._evaluate()

    def _evaluate(self) -> None:
        place, problem, setup = self.occasion.currentData(), "", self._setup()
        self.check = self._saved[place].with_ident(setup.ident) if place >= 0 else None
        if place < 0 and self._open.signal:
            try:
                offset_deg = angle_in(self.offset.text().strip() or "0", tr("Offset (°)"))
                signal, name = self._open.signal.calibrated(offset_deg), self.which.currentData()
                head = signal, name, system_clock().utc_ms, self.user, setup
                side, simulated = self.side.currentData(), self.source.snapshot().is_simulated
                self.check = SignalCheck(*head, transmitter=side, simulated=simulated)
            except InputError as error:
                problem = str(error)
        self.keep.setEnabled(place < 0 and self.check is not None)
        self.offset.setEnabled(place < 0)
        self.side.setVisible(place < 0)
        self.voice.setVisible(place < 0)
        carriers = {hz: report.carrier_text(hz) for hz in self._open.carriers_hz}
        offer(self.carrier, carriers, self._open.signal and self._open.signal.carrier_hz)
        self.carrier.setVisible(place < 0 and bool(carriers))
        self.calibrate.setEnabled(place < 0 and self._open.signal is not None)
        self._show()
        if problem:
            self.message.show_text(problem)

    def _setup(self) -> VorSetup:
        name = self.which.currentData()
        device = self.source.station.devices.get(name)
        view = self.source.snapshot().devices.get(name)
        known, voice = setup_of(device, view.readings if view else None), self.voice.currentData()
        return replace(known, voice=voice == "yes") if voice else known

    def _show(self) -> None:
        check = self.check
        self.rows = sorted(check.findings if check else [], key=lambda r: r.grade is not Grade.FAIL)
        self.verdict.setVisible(check is not None)
        table = table_of(self.rows)
        monitors = [tr("Monitor {number} now", number=side) for side in MONITOR_COLUMNS]
        columns = [*table.columns[:-1], *monitors, table.columns[-1]]
        show_table(
            self.table, ReportTable(columns, [[*row[:-1], "", "", row[-1]] for row in table.rows])
        )
        self.refresh(self.source.snapshot())
        fit_columns(self.table)
        if check is None:
            self.bearing.show_text(NO_VALUE, Tone.UNKNOWN)
            self.about.setText(tr("Open a WAV file of the VOR: I/Q, or audio demodulated as AM."))
            self.recording.setText(
                tr("Best is 65 s of I/Q at 192 kHz or more, tuned 15 kHz off the carrier.")
            )
            self.plot.show_plot(None)
            self.report.offer(None)
            self.message.show_text("")
            return
        signal = check.signal
        show_paragraph(self.verdict, verdict_banner(check.grounds, check.signed))
        self.bearing.show_text(report.bearing_text(signal), Tone.PLAIN)
        self.about.setText(report.calibration_text(signal))
        about = self._sides.get(check.transmitter), report.recording_text(signal)
        self.recording.setText(" · ".join(filter(None, about)))
        self.plot.show_plot(report.keying_plot(signal))
        self.report.offer(partial(report.signal_report, check, self.source.station), "signal-check")
        self.message.show_text(
            " ".join(each.text for each in report.cautions(signal, self.rows)), Tone.WARNING
        )
