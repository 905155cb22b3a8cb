"""The Terrain tab: coverage on a relief map, the profile of a radial, and the tiles needed."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDoubleSpinBox,
    QFileDialog,
    QHBoxLayout,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from rmmconsole.siting.report import terrain_charts, terrain_tables
from rmmconsole.siting.report.coverage_export import save_map
from rmmconsole.siting.site_file import relative_to_site
from rmmconsole.siting.study import Study
from rmmconsole.siting.terrain.coverage import TerrainCoverage, tiles_around
from rmmconsole.support.i18n import tr
from rmmconsole.ui.site.drawing_view import DrawingView
from rmmconsole.ui.site.result_table import ResultTableView
from rmmconsole.ui.site.study_controller import StudyController
from rmmconsole.ui.theme import Tone
from rmmconsole.ui.widgets.background_task import in_background
from rmmconsole.ui.widgets.factories import button, combo, row_of
from rmmconsole.ui.widgets.labels import ElidedLabel, Label, tip
from rmmconsole.ui.widgets.message_boxes import ask_for_file

_RADII_KM = (5, 10, 30, 60, 100, 200, 400)
_LONGEST_LINE = 330  # of a warning; its tool tip has all of it


class TerrainTab(QWidget):
    def __init__(self, controller: StudyController) -> None:
        super().__init__()
        self._controller = controller
        self._path: Path | None = None
        self.map, self.profile = DrawingView(), DrawingView()
        self.map.setAccessibleName(tr("Plan"))
        self.profile.setAccessibleName(tr("Terrain"))
        self.ranges, self.legs = ResultTableView(), ResultTableView()
        self.warnings, self.hint = Label(pixels=12, wrap=True), Label(wrap=True)
        self.summary = ElidedLabel(muted=True)
        for text in (self.warnings, self.hint):
            text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.radius = combo({km: f"{km} km" for km in _RADII_KM} | {0: tr("All coverage")}, 0)
        self.radius.setAccessibleName(tr("The plan's radius"))
        self.radius.setToolTip(tr("The plan's radius"))
        self.radial = QDoubleSpinBox(suffix="°", decimals=1, maximum=359.9)
        self.radial.setWrapping(True)
        self.choose = button(tr("Terrain folder…"), self._ask_for_folder)
        self.again = button(tr("Read again"), lambda: controller.edit(Study.judged_again))
        self.exports = [
            button(f"{name}…", partial(self._ask_where, name)) for name in ("GeoJSON", "KML")
        ]
        self.radius.currentIndexChanged.connect(self._draw)
        self.radial.valueChanged.connect(self._draw)
        self.map.pointed.connect(self._point)
        self.map.zoomed.connect(self._zoom)
        self._lay_out()

    def _lay_out(self) -> None:
        self._tables = QTabWidget(documentMode=True)
        self._tables.addTab(self.ranges, tr("Shortest line of sight by the model (km)"))
        self._tables.addTab(self.legs, tr("Legs and points"))
        self._body, right = QWidget(), QVBoxLayout()
        right.addWidget(self.profile, 1)
        right.addWidget(self._tables, 1)
        row = QHBoxLayout(self._body)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.map, 1)
        row.addLayout(right, 1)
        self._controls = (Label(tr("Radial")), self.radial, self.radius, *self.exports, self.again)
        top = row_of(self.summary, *self._controls, self.choose)
        top.setStretch(0, 1)
        self.hint.setAlignment(Qt.AlignmentFlag.AlignTop)
        column = QVBoxLayout(self)
        column.setSpacing(4)
        column.addLayout(top)
        column.addWidget(self.warnings)
        column.addWidget(self.hint, 1)
        column.addWidget(self._body, 1)

    @property
    def _coverage(self) -> TerrainCoverage | None:
        return self._controller.study.terrain_coverage if self._controller.study else None

    def show_study(self, study: Study) -> None:
        coverage = study.terrain_coverage
        for part in (*self._controls, self._body, self.warnings):
            part.setVisible(coverage is not None)
        self.hint.setVisible(coverage is None)
        self.choose.setEnabled(study.site.position is not None)
        if coverage is None:
            self._path = None
            self.summary.show_text(tr("This site has no terrain yet."), Tone.PLAIN)
            self.hint.setText(_how_to_begin(study))
            return
        text = f"{terrain_tables.model_text(coverage.terrain)} {tr('Click the map for a profile.')}"
        self.summary.show_text(text, Tone.PLAIN)
        lines = [*terrain_tables.warnings(coverage)]
        short = (f"{s[:_LONGEST_LINE]}…" if s[_LONGEST_LINE:] else s for s in lines)
        self.warnings.show_text("  ·  ".join(short), Tone.WARNING)
        self.warnings.setToolTip(tip("\n".join(lines)))
        self.warnings.setVisible(bool(lines))
        self.ranges.show_results(terrain_tables.range_table(coverage))
        self.ranges.horizontalHeader().setToolTip(terrain_tables.cut_text())
        self.legs.show_results(terrain_tables.clearance_table(coverage))
        self._tables.setTabVisible(1, bool(self.legs.results.items))
        if self._path != study.path:
            self._path = study.path
            self.radial.setValue(terrain_charts.steepest_deg(coverage))
        self._draw()

    def _draw(self) -> None:
        if coverage := self._coverage:
            range_m = 1000 * self.radius.currentData() or terrain_charts.whole_range_m(coverage)
            radial_deg = self.radial.value()
            self.map.show_drawing(
                lambda size: terrain_charts.coverage_map(coverage, size, range_m, radial_deg)
            )
            self.profile.show_drawing(
                lambda size: terrain_charts.profile(coverage, size, range_m, radial_deg)
            )

    def _point(self, x: float, y: float) -> None:
        size = (self.map.drawing.width, self.map.drawing.height)
        self.radial.setValue(round(terrain_charts.map_azimuth_deg(size, (x, y)), 1) % 360)

    def _zoom(self, step: int) -> None:
        self.radius.setCurrentIndex(min(max(self.radius.currentIndex() + step, 0), len(_RADII_KM)))

    def _ask_for_folder(self) -> None:
        dialog = ask_for_file(self, "", self.use_folder)
        dialog.setFileMode(QFileDialog.FileMode.Directory)

    def use_folder(self, folder: Path) -> None:
        self._controller.edit(
            lambda study: study.with_settings({"terrain": relative_to_site(folder, study.path)})
        )

    def _ask_where(self, kind: str) -> None:
        if study := self._controller.study:
            suffix = kind.lower()
            ask_for_file(self, f"{kind} (*.{suffix})", self.export, f"{study.title}.{suffix}")

    def export(self, path: Path) -> None:
        if (study := self._controller.study) and (coverage := study.terrain_coverage):
            in_background(
                self,
                partial(save_map, coverage, study.title, path),
                lambda _: self.summary.show_text(
                    tr("{path} is saved.", path=path.name), Tone.PLAIN
                ),
                lambda why: self.summary.show_text(why, Tone.ALARM),
            )


def _how_to_begin(study: Study) -> str:
    purpose = tr("An elevation model gives the site's real horizon and its line-of-sight coverage.")
    if study.site.position is None:
        return f"{purpose}\n\n{tr('First give its latitude and longitude in the site details.')}"
    needed = (
        tr(
            "Tiles within {km} km: {names}",
            km=km,
            names=" ".join(tiles_around(study.site.position, 1000 * km)),
        )
        for km in (30, 200, 400)
    )
    return "\n\n".join((purpose, terrain_tables.sources_text(), *needed))
