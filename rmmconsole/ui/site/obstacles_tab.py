"""The Obstacles tab: the height query, plan, skyline and table, with one shared selection."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QSplitter, QWidget

from rmmconsole.reports.picture import XY
from rmmconsole.siting.report import messages, plan_and_skyline
from rmmconsole.siting.report.drawing import Drawing
from rmmconsole.siting.report.result_tables import obstacle_table
from rmmconsole.siting.study import Study
from rmmconsole.support.i18n import tr
from rmmconsole.ui.site.drawing_view import DrawingView
from rmmconsole.ui.site.height_query import HeightQuery
from rmmconsole.ui.site.result_table import ResultTableView
from rmmconsole.ui.site.study_controller import StudyController
from rmmconsole.ui.widgets.factories import combo, offer

_RADII_M = (50, 150, 350, 600, 800, 1000, 2000, 3500, 10_000, 20_000, 35_000, 100_000)


class ObstaclesTab(QWidget):
    def __init__(self, controller: StudyController) -> None:
        super().__init__()
        self._controller = controller
        self._path: Path | None = None
        self._order: list[int] = []  # the obstacle's number, for each row
        self._chosen: int | None = None
        self.question = HeightQuery(controller)
        self.plan, self.skyline, self.table = DrawingView(), DrawingView(), ResultTableView()
        self.plan.setAccessibleName(tr("Plan"))
        self.skyline.setAccessibleName(tr("Skyline"))
        self.radius = combo({})
        self.radius.setAccessibleName(tr("The plan's radius"))
        self.radius.setParent(self.plan)
        self.radius.setToolTip(tr("The plan's radius"))
        self.radius.setGeometry(5, 5, 80, 24)
        self.radius.currentIndexChanged.connect(self._draw_plan)
        self.plan.zoomed.connect(self._zoom)
        self.plan.pointed.connect(self._point)
        for picture in (self.plan, self.skyline):
            picture.picked.connect(lambda number: self.table.selectRow(self._order.index(number)))
            picture.describe = self._describe
        self.table.selectionModel().selectionChanged.connect(self._choose)
        self.question.answered.connect(self._highlight)
        self.question.cleared.connect(self.table.clearSelection)

        above = QSplitter(childrenCollapsible=False)
        right = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        for splitter, parts, sizes in (
            (above, (self.plan, self.skyline), [4200, 5800]),
            (right, (above, self.table), [5700, 4300]),
        ):
            for part in parts:
                splitter.addWidget(part)
            splitter.setSizes(sizes)
        row = QHBoxLayout(self)
        row.addWidget(self.question)
        row.addWidget(right, 1)

    def show_study(self, study: Study) -> None:
        is_another, self._path = study.path != self._path, study.path
        if is_another:
            radii = {radius_m: plan_and_skyline.length_text(radius_m) for radius_m in _RADII_M}
            offer(self.radius, radii, plan_and_skyline.near_range_m(study.site))
        numbers = {id(each): number for number, each in enumerate(study.judgements)}
        rows = messages.worst_first(study.judgements)
        self._order, self._chosen = [numbers[id(each)] for each in rows], None
        self.table.show_results(obstacle_table(rows, with_reasons=False))
        self._draw_plan()
        self.skyline.show_drawing(
            lambda size: plan_and_skyline.skyline(study.site, study.judgements, size, study.terrain)
        )
        self.question.resume()

    def _draw_plan(self) -> None:
        if study := self._controller.study:
            radius_m = self.radius.currentData()
            self.plan.show_drawing(
                lambda size: plan_and_skyline.plan(
                    study.site, study.judgements, size, radius_m, False
                )
            )

    def _zoom(self, step: int) -> None:
        self.radius.setCurrentIndex(
            min(max(self.radius.currentIndex() + step, 0), len(_RADII_M) - 1)
        )

    def _point(self, x: float, y: float) -> None:
        size = (self.plan.drawing.width, self.plan.drawing.height)
        if spot := plan_and_skyline.plan_spot(size, self.radius.currentData(), (x, y)):
            self.question.place_at(*spot)

    def _choose(self) -> None:
        rows = self.table.selectionModel().selectedRows()
        self._chosen = self._order[rows[0].row()] if rows else None
        if self._controller.study and self._chosen is not None:
            self.question.load(self._controller.study.entries[self._chosen])
        elif self.question.editing is not None:
            self.question.resume()
        self._highlight()

    def _highlight(self) -> None:
        asked, chosen = self.question.judgement, self._chosen

        def on_the_plan(drawing: Drawing) -> XY | None:
            size, radius_m = (drawing.width, drawing.height), self.radius.currentData()
            return plan_and_skyline.plan_place(size, radius_m, asked.obstacle) if asked else None

        self.plan.highlight(on_the_plan)
        self.skyline.highlight(
            lambda drawing: None if chosen is None else drawing.places.get(chosen)
        )

    def _describe(self, number: int) -> str:
        assert self._controller.study
        each = self._controller.study.judgements[number]
        return f"{each.obstacle.name}\n{messages.verdict_line(each)}\n{messages.why_text(each)}"
