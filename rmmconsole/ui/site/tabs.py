"""The tabs for the facility itself, a sensor's screening and coverage, and changes."""

from datetime import date

from PySide6.QtWidgets import QHBoxLayout, QTabWidget, QVBoxLayout, QWidget

from rmmconsole.siting.report import messages, radar_charts, result_tables
from rmmconsole.siting.report.result_tables import ResultTable
from rmmconsole.siting.site import RADARS
from rmmconsole.siting.study import Study
from rmmconsole.support.i18n import tr
from rmmconsole.ui.site.drawing_view import DrawingView
from rmmconsole.ui.site.result_table import ResultTableView
from rmmconsole.ui.site.study_controller import StudyController
from rmmconsole.ui.widgets.factories import button, combo, offer, row_of
from rmmconsole.ui.widgets.labels import Label


class _TitledTable(QWidget):
    """A table under its title. Both are hidden while it has no rows."""

    def __init__(self) -> None:
        super().__init__()
        self.table, self._title = ResultTableView(), Label(bold=True)
        self.top = row_of(self._title, None)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addLayout(self.top)
        column.addWidget(self.table)

    def show_results(self, results: ResultTable) -> None:
        self._title.setText(results.title)
        self.table.show_results(results)
        self.setVisible(bool(results.items))


class FacilityTab(QWidget):
    def __init__(self, controller: StudyController) -> None:
        super().__init__()
        self._controller = controller
        self.position, self.figures, self.checklist = _TitledTable(), _TitledTable(), _TitledTable()
        self.answers = {
            True: button(tr("Mark as met"), lambda: self._answer(True)),
            False: button(tr("Mark as not met"), lambda: self._answer(False)),
            None: button(tr("Mark as unknown"), lambda: self._answer(None)),
        }
        for each in self.answers.values():
            self.checklist.top.addWidget(each)
        self._above = QWidget()
        row = QHBoxLayout(self._above)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.position, 3)
        row.addWidget(self.figures, 2)
        column = QVBoxLayout(self)
        column.addWidget(self._above, 1)
        column.addWidget(self.checklist, 1)

    def show_study(self, study: Study) -> None:
        row = max(0, self.checklist.table.currentIndex().row())
        self.position.show_results(result_tables.position_table(study.site))
        self.figures.show_results(result_tables.dimension_table(study.site))
        self._above.setHidden(self.position.isHidden() and self.figures.isHidden())
        self.checklist.show_results(result_tables.checklist_table(study.site))
        self.checklist.table.selectRow(min(row, len(self.checklist.table.results.items) - 1))

    def _answer(self, is_met: bool | None) -> None:
        table = self.checklist.table
        clause = table.results.items[table.currentIndex().row()].clause
        self._controller.edit(lambda study: study.with_answer(clause, is_met))


class ScreeningTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.summary = Label(bold=True, wrap=True)
        self.chart, self.windows = DrawingView(), DrawingView()
        self.chart.setAccessibleName(tr("Screening angles"))
        self.windows.setAccessibleName(tr("Screening"))
        self.points, self.screens = ResultTableView(), ResultTableView()
        tables = QTabWidget(documentMode=True)
        tables.addTab(self.points, tr("Points to be seen"))
        tables.addTab(self.screens, tr("Screening angles"))
        row = QHBoxLayout()
        row.addWidget(self.chart, 3)
        row.addWidget(self.windows, 2)
        column = QVBoxLayout(self)
        column.addWidget(self.summary)
        column.addLayout(row, 3)
        column.addWidget(tables, 2)

    def show_study(self, study: Study) -> None:
        if found := study.screening:
            self.summary.setText(messages.antenna_text(found))
            self.chart.show_drawing(lambda size: radar_charts.screening_chart(found, size))
            self.windows.setVisible(study.site.type in RADARS)
            self.windows.show_drawing(
                lambda size: radar_charts.windows_chart(
                    study.site, study.obstacles, size, study.terrain
                )
            )
            self.points.show_results(result_tables.line_of_sight_table(found))
            self.screens.show_results(result_tables.screen_table(found))


class CoverageTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.chart, self.routes, self.sectors = DrawingView(), _TitledTable(), _TitledTable()
        self.chart.setAccessibleName(tr("Coverage"))
        self.caveat = Label(muted=True, wrap=True)
        column = QVBoxLayout()
        column.addWidget(self.routes, 1)
        column.addWidget(self.sectors, 3)
        column.addWidget(self.caveat)
        row = QHBoxLayout(self)
        row.addWidget(self.chart, 1)
        row.addLayout(column, 1)

    def show_study(self, study: Study) -> None:
        if found := study.screening:
            self.chart.show_drawing(lambda size: radar_charts.coverage_chart(found, size))
            self.routes.show_results(result_tables.route_table(found))
            self.sectors.show_results(result_tables.sector_table(found))
            self.caveat.setText(messages.coverage_caveat(found))


class ChangesTab(QWidget):
    def __init__(self, controller: StudyController) -> None:
        super().__init__()
        self._controller = controller
        self.summary, self.table, self.earlier = Label(bold=True), ResultTableView(), combo({})
        self.earlier.setMinimumWidth(120)
        self.earlier.activated.connect(self._compare)
        column = QVBoxLayout(self)
        column.addLayout(row_of(self.summary, None, Label(tr("Compare with")), self.earlier))
        column.addWidget(self.table)

    def show_study(self, study: Study) -> None:
        days = {str(day): str(day) for day in reversed(study.days) if day != study.day}
        offer(self.earlier, days, str(study.earlier))
        self.earlier.setEnabled(bool(days))
        if study.earlier:
            self.summary.setText(messages.changes_text(study.earlier, len(study.differences)))
        else:
            self.earlier.setCurrentIndex(-1)
            self.summary.setText(tr("There is no earlier survey to compare with. Save one first."))
        self.table.show_results(result_tables.difference_table(study.differences))

    def _compare(self) -> None:
        day = date.fromisoformat(self.earlier.currentData())
        self._controller.edit(lambda study: study.compared_with(day))
