"""The Ground check tab: takes measured bearings, and shows their error curve."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from rmmconsole.interfaces.control import Control
from rmmconsole.interfaces.source import Source
from rmmconsole.maintenance.groundcheck.error_curve import MIN_POINTS, beyond_text, fit_curve
from rmmconsole.maintenance.groundcheck.points_table import PointTable, read_points
from rmmconsole.maintenance.groundcheck.record import (
    GroundCheck,
    key_of,
    last_before,
    read_ground_checks,
    save_ground_check,
)
from rmmconsole.maintenance.groundcheck.report import Comparison
from rmmconsole.maintenance.groundcheck.verdict import Flaw, TableFlaw
from rmmconsole.maintenance.vor_devices import vors_of
from rmmconsole.messages.points import transmitter_name
from rmmconsole.messages.states import moment_text
from rmmconsole.navaid.kinds import vor_kind
from rmmconsole.support.clock import system_clock
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import ngettext, tr
from rmmconsole.ui.maintenance.check_page import CheckPage, wide_combo
from rmmconsole.ui.maintenance.check_table import fit_columns, show_paragraph, show_table
from rmmconsole.ui.maintenance.conformance.file_drop import take_drops
from rmmconsole.ui.maintenance.groundcheck.points_table import BearingsTable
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

_USUAL_AZIMUTHS = [(f"{22.5 * step:g}", "") for step in range(16)]


class Tab(CheckPage):
    def __init__(self, source: Source, control: Control | None) -> None:
        super().__init__(source, control)
        self.compared: Comparison | None = None
        self._saved: list[GroundCheck] = []
        self._file = self._rows_read = ""
        self.which, self.occasion = wide_combo(8), wide_combo(28)
        self.which.setAccessibleName(tr("Equipment"))
        self.occasion.setAccessibleName(tr("What to check"))
        offer(self.which, vors_of(source.station))
        view = source.snapshot().devices.get(self.which.currentData())
        sides = {side: transmitter_name(side, vor_kind()) for side in (1, 2)}
        self.side = combo(sides, view and view.readings.transmitter())
        self.side.setAccessibleName(tr("Transmitter"))
        keep_typed(source, "ground check", self.which, self.side)
        self.points = BearingsTable()
        self.points.setAccessibleName(tr("Measured (°)"))
        self.points.setFixedWidth(220)
        self._draft = draft_of(source, "bearings", list(_USUAL_AZIMUTHS))
        self._file_flaws = draft_of(source, "table flaws", list[TableFlaw]())
        self.points.show_texts(self._draft)
        self.verdict, self.against = Label(pixels=15, bold=True, wrap=True), ElidedLabel(muted=True)
        self.plot, self.figures = PictureView(), make_table([])
        self.figures.setAccessibleName(tr("Result"))
        self.figures.setFixedWidth(420)
        opening = button(tr("Open a table…"), self._choose_file)
        clearing = button(tr("Clear readings"), self._clear)
        top = row_of(self.which, self.side, self.occasion, opening, clearing, self.keep)
        top.addWidget(self.report, 1)
        results = row_of((self.plot, 1), self.figures)
        right = column_of(self.verdict, self.against, (results, 1))
        body = row_of(self.points, (right, 1), spacing=10)
        add_to(self.column, top, self.message, (body, 1))
        self.points.edited.connect(self._edited)
        self.points.refused.connect(self.message.show_text)
        self.side.activated.connect(self._evaluate)
        self.which.activated.connect(lambda: self._show_records(self._saved, again=True))
        self.occasion.activated.connect(self._select_occasion)
        take_drops(self, lambda paths: self.open_file(paths[0]), (".csv", ".xlsx", ".tsv"))
        self._show_records([])

    def load_records(self) -> None:
        self.fetch(
            "records", partial(read_ground_checks, self.source.station.log), self._show_records
        )

    def record(self) -> Callable[[], object]:
        assert self.compared
        station = self.source.station
        check = replace(self.compared.check, utc_ms=system_clock().utc_ms, user=self.user)
        return partial(save_ground_check, station.log, check, station.simulated)

    def open_file(self, path: Path) -> None:
        self.fetch("file", partial(read_points, path), partial(self._opened, path.name))

    def _choose_file(self) -> None:
        ask_for_file(self, tr("Tables (*.csv *.xlsx *.txt)") + ";;*", self.open_file)

    def _opened(self, name: str, table: PointTable) -> None:
        """Points with no reading become empty rows. Other flaws last until the table is cleared."""
        self.occasion.setCurrentIndex(0)
        self._file_flaws[:] = [flaw for flaw in table.flaws if flaw.kind is not Flaw.NO_READING]
        self.points.show_rows(table.bearings, table.flaws)
        self._edited()
        self._file, self._rows_read = name, table.summary
        self._evaluate()
        self.message.show_text(
            f"{name}: {table.summary}", Tone.WARNING if table.left_out else Tone.PLAIN
        )

    def _clear(self) -> None:
        """The azimuths stay, since a station is checked at the same places each time."""
        self.points.show_texts([(azimuth, "") for azimuth, _ in self.points.texts()])
        self.occasion.setCurrentIndex(0)
        self._file_flaws.clear()
        self._edited()

    def _show_records(self, saved: list[GroundCheck], again: bool = False) -> None:
        self._saved, zone = saved, self.source.station.timezone
        choices = {-1: tr("A new check")}
        for place, check in reversed(list(enumerate(saved))):
            if check.device == self.which.currentData():
                choices[place] = tr("On record: {time}", time=moment_text(check.utc_ms or 0, zone))
        was_saved = self._on_record() is not None
        offer(self.occasion, choices, None if again else self.occasion.currentData())
        if again and was_saved:
            self.points.show_texts(self._draft)
        self._evaluate()

    def _on_record(self) -> GroundCheck | None:
        place = self.occasion.currentData()
        return self._saved[place] if place is not None and 0 <= place < len(self._saved) else None

    def _select_occasion(self) -> None:
        self.message.show_text("")
        if saved := self._on_record():
            self.points.show_rows(saved.curve.bearings, saved.flaws)
        else:
            self.points.show_texts(self._draft)
        self._evaluate()

    def _edited(self) -> None:
        """A record is never changed: editing one starts a new check."""
        if saved := self._on_record():
            self._file_flaws[:] = [each for each in saved.flaws if each.kind is not Flaw.NO_READING]
        self._file, self._rows_read, self._draft[:] = "", "", self.points.texts()
        self.message.show_text("")
        self.occasion.setCurrentIndex(0)
        self._evaluate()

    def _evaluate(self) -> None:
        check, station = self._on_record(), self.source.station
        self.side.setVisible(check is None)  # a record names its own transmitter
        try:
            check = check or self._typed_check()
        except InputError as error:
            self.verdict.show_text(str(error), Tone.ALARM)
        rows_read = "" if self._on_record() else self._rows_read
        compared = None
        if check:
            compared = Comparison(check, last_before(check, self._saved), station, rows_read)
        self.compared = compared
        self.keep.setEnabled(check is not None and not self._is_on_record(check))
        self.plot.show_plot(compared.plot() if compared else None)
        self.report.offer(compared.report if compared else None, "ground-check")
        if compared is None:
            self.figures.setColumnCount(0)
            self.against.setText(
                tr("Type or paste the bearings, or open a table of azimuth and measured.")
            )
            return
        show_paragraph(self.verdict, compared.verdict())
        last = compared.described(compared.last) if compared.last else tr("None")
        named = {tr("This check"): compared.described(check)} if check and self._on_record() else {}
        named[tr("Last check")] = last
        parts = (tr("{side}: {name}", side=which, name=text) for which, text in named.items())
        self.against.setText("    ".join(parts))
        show_table(self.figures, compared.figures())
        fit_columns(self.figures)

    def _typed_check(self) -> GroundCheck | None:
        bearings = self.points.bearings()
        if len(bearings) < MIN_POINTS:
            text = ngettext(
                "{count} point, of at least {least}",
                "{count} points, of at least {least}",
                len(bearings),
                least=MIN_POINTS,
            )
            if beyond := beyond_text(bearings):
                text = tr("{side}: {name}", side=tr("FAIL"), name=f"{beyond} {text}")
            self.verdict.show_text(text, Tone.ALARM if beyond else Tone.UNKNOWN)
            return None
        whose = (self.which.currentData(), self.side.currentData())
        flaws = (*self.points.untaken(), *self._file_flaws)
        return GroundCheck(
            fit_curve(bearings),
            *whose,
            system_clock().utc_ms,
            self.user,
            self._file,
            flaws,
            simulated=self.source.snapshot().is_simulated,
        )

    def _is_on_record(self, check: GroundCheck) -> bool:
        return any(key_of(check) == key_of(saved) for saved in self._saved)
