"""The form that judges a proposed or surveyed obstacle as it is typed."""

from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QFrame,
    QLineEdit,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from rmmconsole.siting.labels import COLUMNS, label, word
from rmmconsole.siting.report import messages
from rmmconsole.siting.rules.judging import has_shared_limits
from rmmconsole.siting.rules.surveillance import MOST_KW
from rmmconsole.siting.rules.verdict import Judgement
from rmmconsole.siting.site import RADARS, Facility, North
from rmmconsole.siting.study import Study
from rmmconsole.siting.survey.entries import ZONES, Entry
from rmmconsole.siting.survey.obstacle import LIVE, ObstacleKind
from rmmconsole.siting.survey.vocabulary import kinds, normalized, north_in, zone_in
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.ui.site.result_table import TONES
from rmmconsole.ui.site.study_controller import StudyController
from rmmconsole.ui.theme import Tone
from rmmconsole.ui.widgets.factories import button, combo, offer, row_of
from rmmconsole.ui.widgets.labels import Card, Label

_ALWAYS = {"name", "kind", "azimuth_deg", "distance_m", "top_elevation_m", "width_m"}
_CHOICES = {"kind": lambda text: kinds().get(normalized(text)), "north": north_in, "zone": zone_in}
_PLACES = ("distance_m", "latitude", "longitude")
# The last query for each site file. It is global because a new language or theme rebuilds the page.
_LAST_QUERY: dict[Path, Entry] = {}


class HeightQuery(Card):
    answered = Signal()
    cleared = Signal()

    def __init__(self, controller: StudyController) -> None:
        super().__init__()
        self._controller = controller
        self.editing: Entry | None = None  # the survey's own entry, if the form shows one
        self.judgement: Judgement | None = None
        self.fields = {key: QLineEdit(maxLength=500) for key in COLUMNS if key not in _CHOICES}
        self.choices: dict[str, QComboBox] = {key: combo({}) for key in _CHOICES}
        self.fields["azimuth_deg"].setPlaceholderText(tr("90, or east"))
        self.fields["top_elevation_m"].setPlaceholderText(tr("above sea level"))
        self.more = QCheckBox(tr("More fields"))
        self.more.toggled.connect(self.answer)
        self.verdict = Label(pixels=15, bold=True, wrap=True)
        self.height_allowed = Label(wrap=True)
        self.reasons = Label(pixels=12, muted=True, wrap=True)
        self.keep = button("", self._keep)
        self.remove = button(tr("Remove"), self._remove)
        self.start_anew = button(tr("Start anew"), self.clear)
        self._form = QFormLayout()
        self._lay_out()
        controller.busy_changed.connect(self._enable)

    def _lay_out(self) -> None:
        self.setFixedWidth(322)
        self._form.setVerticalSpacing(4)
        self._form.setContentsMargins(0, 0, 4, 0)
        for key in COLUMNS:
            self._form.addRow(label(key), self._field(key))
        for field in self.fields.values():
            field.textEdited.connect(self.answer)
        for box in self.choices.values():
            box.setSizeAdjustPolicy(box.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            box.view().setMinimumWidth(230)
            box.currentIndexChanged.connect(self.answer)
        sheet = QWidget()
        sheet.setLayout(self._form)
        scroll = QScrollArea(widgetResizable=True)
        scroll.setWidget(sheet)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for part in (sheet, scroll.viewport()):
            part.setAutoFillBackground(False)
        column = QVBoxLayout(self)
        column.addLayout(row_of(Label(tr("May it stand there?"), 14, bold=True), None, self.more))
        column.addWidget(scroll, 1)
        for text in (self.verdict, self.height_allowed, self.reasons):
            text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            column.addWidget(text)
        column.addLayout(row_of(self.keep, self.remove, None, self.start_anew))

    def _field(self, key: str) -> QWidget:
        return self.fields.get(key) or self.choices[key]

    @property
    def entry(self) -> Entry:
        typed = {key: " ".join(field.text().split()) for key, field in self.fields.items()}
        typed |= {key: box.currentData() or "" for key, box in self.choices.items()}
        typed["name"] = typed["name"] or word(ObstacleKind(typed["kind"] or ObstacleKind.OTHER))
        return {key: text for key, text in typed.items() if text}

    def load(self, entry: Entry | None) -> None:
        """Shows one of the survey's obstacles, or an empty form."""
        self.editing = entry
        self._fill(entry)

    def resume(self) -> None:
        """Restores the last query about this site."""
        self.editing = None
        self._fill(_LAST_QUERY.get(self._controller.study.path) if self._controller.study else None)

    def _fill(self, entry: Entry | None) -> None:
        if (study := self._controller.study) is None:
            return
        shown = entry or {"kind": ObstacleKind.CRANE}
        for key, field in self.fields.items():
            field.setText(shown.get(key, ""))
            field.setCursorPosition(0)
        offered = {
            "kind": ObstacleKind,
            "north": North,
            "zone": ZONES.get(study.site.judged_as, ()),
        }
        for key, members in offered.items():
            texts = {str(member): word(member) for member in members}
            chosen = _CHOICES[key](shown.get(key, ""))
            if key == "north":
                offer(self.choices[key], texts, chosen or study.site.north)
            else:
                offer(self.choices[key], {"": tr("Not stated")} | texts, chosen)
        self.answer()

    def clear(self) -> None:
        self.load(None)
        self.cleared.emit()

    def place_at(self, azimuth_deg: float, distance_m: float) -> None:
        """Moves the proposed obstacle to a true azimuth. A surveyed obstacle is never moved."""
        if self.editing is not None:
            self.clear()
        for key in (*_PLACES, "azimuth_from_deg", "azimuth_to_deg"):
            self.fields[key].clear()
        self.fields["azimuth_deg"].setText(f"{azimuth_deg:.0f}")
        self.fields["distance_m"].setText(f"{distance_m:.0f}")
        self.choices["north"].setCurrentIndex(list(North).index(North.TRUE))
        self.answer()

    def answer(self) -> None:
        if (study := self._controller.study) is None:
            return
        entry, self.judgement = self.entry, None
        if self.editing is None:
            typed = {key: field.text() for key, field in self.fields.items() if field.text()}
            chosen = {key: text for key, text in entry.items() if key in self.choices}
            _LAST_QUERY[study.path] = typed and typed | chosen
        self.verdict.clear()
        self.reasons.clear()
        if self.editing is None and not entry.keys() & _PLACES:
            hint = tr("Give a distance and an azimuth, or click on the plan.")
            self.height_allowed.show_text(hint, Tone.UNKNOWN)
        else:
            try:
                self._judge(study, entry)
            except InputError as error:
                self.height_allowed.show_text(str(error), Tone.ALARM)
        self._show_fields(study, entry)
        self._enable()
        self.answered.emit()

    def _judge(self, study: Study, entry: Entry) -> None:
        others = any(each is not self.editing for each in study.entries)
        self.judgement = found = study.judge_proposed(entry, self.editing)
        self.verdict.show_text(messages.verdict_line(found), TONES[found.verdict])
        self.height_allowed.show_text(messages.answer_text(study.site, found), Tone.PLAIN)
        alone = [messages.alone_text()] * (has_shared_limits(study.site) and not others)
        self.reasons.setText("\n".join(messages.reason_lines(found)[:3] + alone))

    def _show_fields(self, study: Study, entry: Entry) -> None:
        """A field that holds something, or that the verdict needs, is never hidden."""
        site, kind = study.site, entry.get("kind")
        shown = _ALWAYS | (entry.keys() - {"north"})
        shown |= set(self.judgement.needs if self.judgement else ())
        for key, is_wanted in {
            "north": site.declination_deg is not None or entry["north"] != North.TRUE,
            "voltage_kv": kind in (*LIVE, ObstacleKind.PYLON),
            "power_kw": kind in MOST_KW and site.type in RADARS,
            "zone": site.judged_as in ZONES,
            "clearance_elevation_m": site.judged_as is Facility.GLIDE_PATH,
        }.items():
            shown |= {key} if is_wanted else set()
        if self.more.isChecked():
            shown |= COLUMNS.keys() - {"zone", "clearance_elevation_m"}
        for key in COLUMNS:
            field = self._field(key)
            self._form.setRowVisible(field, key in shown or field.hasFocus())

    def _enable(self) -> None:
        is_idle = not self._controller.is_busy
        self.keep.setText(tr("Add to survey") if self.editing is None else tr("Keep changes"))
        self.keep.setEnabled(is_idle and self.judgement is not None)
        self.remove.setVisible(self.editing is not None)
        self.remove.setEnabled(is_idle)

    def _keep(self) -> None:
        old, new = self.editing, self.entry
        self._controller.edit(lambda study: study.replacing(old, new), self.clear)

    def _remove(self) -> None:
        old = self.editing
        self._controller.edit(lambda study: study.replacing(old, None), self.clear)
