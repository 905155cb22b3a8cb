"""The welcome window, shown when there is no station to open."""

from dataclasses import dataclass
from pathlib import Path

from PySide6.QtWidgets import QVBoxLayout, QWidget

from rmmconsole.support.i18n import tr
from rmmconsole.support.paths import data_folder, new_station_file
from rmmconsole.ui.handbook.opening import help_button
from rmmconsole.ui.maintenance.conformance.file_drop import accept_reports
from rmmconsole.ui.theme import Tone, font
from rmmconsole.ui.widgets.factories import button, row_of
from rmmconsole.ui.widgets.labels import Label
from rmmconsole.ui.widgets.message_boxes import ask_for_file


@dataclass(frozen=True)
class LogChoice:
    path: Path


# A station file, perhaps yet to be written; a log; "demo" or "site"; None if the page was closed.
Choice = Path | LogChoice | str | None


class Welcome(QWidget):
    def __init__(self, problem: str) -> None:
        super().__init__()
        self.choice: Choice = None
        self.setWindowTitle(tr("RMM Console"))
        self.setMinimumWidth(520)
        column = QVBoxLayout(self)
        column.setContentsMargins(32, 28, 32, 28)
        column.setSpacing(12)
        column.addWidget(Label(tr("RMM Console"), 24, bold=True))
        column.addWidget(
            Label(tr("Remote maintenance and monitoring for VOR/DME stations"), muted=True)
        )
        if problem:
            trouble = Label(wrap=True)
            trouble.show_text(problem, Tone.ALARM)
            column.addWidget(trouble)
        self.demo = button(tr("Try the simulated station"), lambda: self._choose("demo"))
        browse = button(tr("Open a station file…"), self._browse)
        self.set_up = button(tr("Set up a station…"), lambda: self._choose(new_station_file()))
        self.log = button(tr("Open a log…"), self._browse_logs)
        self.site = button(tr("Check obstacles around a site…"), lambda: self._choose("site"))
        for each in (self.demo, self.set_up, browse, self.log, self.site):
            each.setFont(font(15))
            each.setMinimumHeight(44)
            column.addWidget(each)
        caution = Label(tr("Not certified. Not yet tried on real equipment."), muted=True)
        column.addLayout(row_of(caution, None, help_button(self)))
        accept_reports(self, lambda: None, lambda log: self._choose(LogChoice(log)))

    def _browse(self) -> None:
        ask_for_file(self, "TOML (*.toml)", self._choose)

    def _browse_logs(self) -> None:
        dialog = ask_for_file(self, tr("Logs (*.db)") + ";;*", lambda p: self._choose(LogChoice(p)))
        dialog.setDirectory(str(data_folder()))

    def _choose(self, choice: Choice) -> None:
        self.choice = choice
        self.close()
