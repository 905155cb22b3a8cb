"""The Site page, which shows one survey of a site and its verdicts."""

from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QMenu,
    QProgressBar,
    QPushButton,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from rmmconsole.interfaces.source import Snapshot
from rmmconsole.navaid.check_grades import Grade, overall
from rmmconsole.siting import site_verdict
from rmmconsole.siting.labels import edition_note, site_text
from rmmconsole.siting.recent_sites import example_site, recent_site
from rmmconsole.siting.report import messages
from rmmconsole.siting.report.document import site_report
from rmmconsole.siting.rules.facility_position import position_checks
from rmmconsole.siting.rules.field_checklist import checklist
from rmmconsole.siting.study import Study
from rmmconsole.station.model import Station
from rmmconsole.support.i18n import tr
from rmmconsole.ui.site.dialogs import SaveDialog, ask
from rmmconsole.ui.site.obstacles_tab import ObstaclesTab
from rmmconsole.ui.site.result_table import TONES
from rmmconsole.ui.site.site_dialog import SiteDialog
from rmmconsole.ui.site.study_controller import StudyController
from rmmconsole.ui.site.tabs import ChangesTab, CoverageTab, FacilityTab, ScreeningTab
from rmmconsole.ui.site.terrain_tab import TerrainTab
from rmmconsole.ui.theme import Tone
from rmmconsole.ui.widgets.factories import button, combo, offer, row_of
from rmmconsole.ui.widgets.labels import ElidedLabel, Label, tip
from rmmconsole.ui.widgets.message_boxes import ask_for_file
from rmmconsole.ui.widgets.page import Page
from rmmconsole.ui.widgets.report_button import ReportButton

_Tab = ObstaclesTab | FacilityTab | ScreeningTab | CoverageTab | TerrainTab | ChangesTab


class SitePage(Page):
    """With no station, it serves as a window of its own."""

    def __init__(self, station: Station | None, site_file: Path | None = None) -> None:
        super().__init__()
        self.setWindowTitle(f"{tr('Site')} - {tr('RMM Console')}")
        self.controller = controller = StudyController(self, station)
        self.dialog: QDialog | None = None
        self._shown: tuple[Path, date | None] | None = None
        self.title, self.subtitle = ElidedLabel(pixels=16, bold=True), ElidedLabel(muted=True)
        self.tally, self.message = Label(bold=True), Label(wrap=True)
        self.verdict, self.edition = ElidedLabel(bold=True), ElidedLabel(muted=True)
        self.survey = combo({})
        self.survey.setMinimumWidth(130)
        self.survey.activated.connect(self._open_survey)
        self.save = button(tr("Save survey…"), lambda: self._show(SaveDialog(self, controller)))
        self.discard = button(tr("Discard draft"), self._discard)
        self.details = button(tr("Site details…"), lambda: self._edit_site(controller.study))
        self._survey_controls = (
            *(Label(tr("Survey")), self.survey, button(tr("Import obstacles…"), self._import)),
            *(self.save, self.discard, self.details),
        )
        self.report = ReportButton()
        self.obstacles, self.facility = ObstaclesTab(controller), FacilityTab(controller)
        self.screening, self.coverage = ScreeningTab(), CoverageTab()
        self.terrain, self.changes = TerrainTab(controller), ChangesTab(controller)
        self.progress, self.cancel = QProgressBar(), button(tr("Cancel"), controller.cancel)
        self._reading = QWidget()
        self._reading.setLayout(row_of(Label(tr("Reading terrain…")), self.progress, self.cancel))
        self.tabs = QTabWidget(documentMode=True)
        self._tabs: list[_Tab] = [self.obstacles, self.facility]
        self._tabs += [self.screening, self.coverage, self.terrain, self.changes]
        titles = (
            tr("Obstacles"),
            tr("Facility"),
            tr("Screening"),
            tr("Coverage"),
            tr("Terrain"),
            tr("Changes"),
        )
        for tab, title in zip(self._tabs, titles, strict=True):
            self.tabs.addTab(tab, title)
            if layout := tab.layout():
                layout.setContentsMargins(0, 6, 0, 0)
        self.tally.setContentsMargins(0, 0, 0, 5)
        self.tabs.setCornerWidget(self.tally)
        self._lay_out()
        controller.changed.connect(self._show_study)
        controller.busy_changed.connect(self._show_busy)
        controller.progressed.connect(self._show_progress)
        controller.failed.connect(self._show_error)
        controller.open(lambda: site_file or recent_site(station))

    def _lay_out(self) -> None:
        open_actions: dict[str, Callable[[], object]] = {
            tr("New site…"): lambda: self._edit_site(None),
            tr("Open a site file…"): self._browse,
            tr("Example DVOR site"): partial(self.controller.open, partial(example_site, "dvor")),
            tr("Example radar site"): partial(self.controller.open, partial(example_site, "radar")),
        }
        self.other_sites, menu = QPushButton(tr("Other sites") + "  "), QMenu(self)
        self.other_sites.setMenu(menu)
        self.welcome = QWidget()
        column = QVBoxLayout(self.welcome)
        column.addStretch(1)
        text = tr("Judge the obstacles around a navaid or a radar by MH/T 4003.1 and 4003.2.")
        column.addLayout(row_of(None, Label(text, 15), None))
        column.addSpacing(10)
        column.addLayout(row_of(None, *(button(*way) for way in open_actions.items()), None))
        column.addStretch(2)
        for text, action in open_actions.items():
            menu.addAction(text).triggered.connect(lambda _=False, action=action: action())
        self._site_widgets = (*self._survey_controls, self.other_sites, self.report, self.tabs)
        top = row_of(self.title, *self._survey_controls, self.other_sites)
        top.setStretch(0, 1)
        self.column.setSpacing(4)
        self.column.addLayout(top)
        below = row_of(self.subtitle, self.report)
        below.setStretch(1, 1)
        self.column.addLayout(below)
        for line in (self.edition, self.verdict, self.message, self._reading):
            self.column.addWidget(line)
        for body in (self.tabs, self.welcome):
            self.column.addWidget(body, 1)
        for part in (*self._site_widgets, self.welcome, self.message, self._reading):
            part.hide()

    def refresh(self, snapshot: Snapshot) -> None:
        """Nothing here comes from the equipment."""

    def _show_study(self) -> None:
        study = self.controller.study
        self.welcome.setVisible(study is None)
        for part in self._site_widgets:
            part.setVisible(study is not None)
        self.show_message("")
        if study is None:
            return
        if self.dialog and self._shown != (study.path, study.day):
            self.dialog.close()  # it belongs to another site or survey
        self._shown = (study.path, study.day)
        self.title.setText(study.title)
        self.subtitle.setText(site_text(study.site))
        self.edition.setText(edition_note(study.site))
        self.edition.setVisible(bool(edition_note(study.site)))
        self._show_verdict(study)
        self.details.setToolTip(tip(str(study.path)))
        self._offer_surveys(study)
        is_draft = study.day is None and study.has_draft
        self.save.setVisible(is_draft)
        self.discard.setVisible(is_draft)
        verdicts = [each.verdict for each in study.judgements]
        self.tally.show_text(messages.counts_text(verdicts), TONES[overall(verdicts)])
        self.report.offer(partial(site_report, study), f"site-{study.title}")
        for number, tab in enumerate(self._tabs):
            tab.show_study(study)
            is_for_sensors = tab in (self.screening, self.coverage)
            self.tabs.setTabVisible(number, study.screening is not None or not is_for_sensors)
        unmet = sum(check.verdict is Grade.FAIL for check in position_checks(study.site))
        unmet += sum(item.verdict is Grade.FAIL for item in checklist(study.site))
        title = tr("Facility (not met: {count})", count=unmet) if unmet else tr("Facility")
        self.tabs.setTabText(self.tabs.indexOf(self.facility), title)
        if study.unused or study.rows.left_out:
            self._show_import_summary()

    def _show_verdict(self, study: Study) -> None:
        grounds = site_verdict.site_grounds(study)
        deciding = grounds.broken or grounds.missing
        reasons = "; ".join(deciding or (*grounds.met, *site_verdict.unjudged_lines(study)))
        text = f"{site_verdict.verdict_text(grounds)}  ·  {reasons}"
        self.verdict.show_text(text, TONES[grounds.grade])

    def _show_import_summary(self) -> None:
        if study := self.controller.study:
            summary, *left_out = study.rows.lines()
            unused = tr("Not used: {columns}", columns=", ".join(study.unused))
            first = f"{summary} {unused}" if study.unused else summary
            tone = Tone.WARNING if left_out or study.unused else Tone.PLAIN
            self.show_message("  ·  ".join((first, *left_out[:2])), tone)
            self.message.setToolTip(tip("\n".join((first, *left_out))))

    def _offer_surveys(self, study: Study) -> None:
        draft = {"": tr("Draft")} if study.has_draft or not study.days else {}
        days = {str(day): str(day) for day in reversed(study.days)}
        offer(self.survey, draft | days, str(study.day or ""))

    def show_message(self, text: str, tone: Tone = Tone.PLAIN) -> None:
        self.message.show_text(text[:600], tone)
        self.message.setToolTip("")
        self.message.setVisible(bool(text))

    def _show_error(self, why: str) -> None:
        if self.controller.study:
            self._offer_surveys(
                self.controller.study
            )  # the list must name the survey that is shown
        else:
            self.welcome.show()
        self.show_message(why, Tone.ALARM)

    def _show_progress(self, done: float) -> None:
        self.progress.setValue(round(100 * done))
        self._reading.setVisible(done < 1)

    def _show_busy(self) -> None:
        self._reading.hide()
        if self.controller.is_busy:
            self.setCursor(Qt.CursorShape.BusyCursor)
        else:
            self.unsetCursor()

    def _show(self, dialog: QDialog) -> None:
        if self.dialog:
            self.dialog.deleteLater()
        self.dialog = dialog
        dialog.show()

    def _edit_site(self, study: Study | None) -> None:
        self._show(SiteDialog(self, self.controller, study))

    def _browse(self) -> None:
        dialog = ask_for_file(
            self, "TOML (*.toml)", lambda path: self.controller.open(lambda: path)
        )
        if self.controller.study:
            dialog.setDirectory(str(self.controller.study.path.parent))

    def _open_survey(self) -> None:
        day = date.fromisoformat(chosen) if (chosen := self.survey.currentData()) else None
        self.controller.edit(lambda study: Study.open(study.path, day))

    def _import(self) -> None:
        ask_for_file(self, "CSV, Excel (*.csv *.tsv *.txt *.xlsx)", self.import_table)

    def import_table(self, path: Path) -> None:
        def take(keep: bool) -> None:
            self.controller.edit(
                lambda study: study.importing(path, keep), self._show_import_summary
            )

        if self.controller.study and self.controller.study.entries:
            question = tr(
                "Add the table to the obstacles shown, or put it in their place? "
                "Saved surveys stay as they are."
            )
            answers = {
                tr("Add to them"): partial(take, True),
                tr("Replace them"): partial(take, False),
            }
            self._show(ask(self, question, answers))
        else:
            take(False)

    def _discard(self) -> None:
        question = tr("Discard the draft? Saved surveys stay as they are.")
        answers = {tr("Discard draft"): lambda: self.controller.edit(Study.discarded)}
        self._show(ask(self, question, answers))
