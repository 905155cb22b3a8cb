"""The questions that a register list raises, in two columns."""

from collections.abc import Callable

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QIntValidator
from PySide6.QtWidgets import QComboBox, QGridLayout, QLineEdit, QWidget

from drivers.modbus.data_types import DataType
from rmmconsole.messages.setup import answer_text
from rmmconsole.setup.register_list.importer import RegisterListImport
from rmmconsole.setup.register_list.questions import QuestionTopic
from rmmconsole.support.i18n import tr
from rmmconsole.ui.theme import Tone
from rmmconsole.ui.widgets.factories import offer
from rmmconsole.ui.widgets.labels import Label

_MOST_TYPE_WORDS = 4  # asked about at one time
_ANSWER_WIDTH = 280


class QuestionPanel(QWidget):
    def __init__(self, changed: Callable[[], None]) -> None:
        super().__init__()
        self._changed = changed
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        for column in (0, 2):
            self._grid.setColumnStretch(column, 1)
        self._labels: dict[QWidget, Label] = {}
        self.answers: dict[QuestionTopic, QComboBox] = {
            topic: self._new_box() for topic in QuestionTopic if topic is not QuestionTopic.BASE
        }
        self.types: dict[str, QComboBox] = {}
        self.base = QLineEdit(self, placeholderText="40070")
        self.base.setValidator(QIntValidator(0, 465536, self))
        self.base.textChanged.connect(lambda _: changed())

    def _new_box(self) -> QComboBox:
        box = QComboBox(self)
        box.currentIndexChanged.connect(lambda _: self._changed())
        return box

    def given(self) -> dict[QuestionTopic, str]:
        answers = {topic: box.currentData() for topic, box in self.answers.items()}
        answers[QuestionTopic.BASE] = "".join(filter(str.isdecimal, self.base.text()))
        return {topic: answer for topic, answer in answers.items() if answer}

    @property
    def type_words(self) -> dict[str, str]:
        return {word: box.currentData() for word, box in self.types.items() if box.currentData()}

    def clear(self) -> None:
        """An answer holds for one sheet."""
        for box in (*self.answers.values(), *self.types.values()):
            offer(box, {})
        with QSignalBlocker(self.base):
            self.base.clear()

    def show_for(self, job: RegisterListImport) -> None:
        """A question that has been answered stays, so that the answer can be changed."""
        asked: dict[QWidget, tuple[str, bool]] = {}
        unchosen = {"": tr("Choose…")}
        for topic in (each for each in QuestionTopic if each in (*job.topics, *job.answers)):
            if (box := self.answers.get(topic)) is not None:
                choices = {word: answer_text(word) for word in job.choices(topic)}
                offer(box, unchosen | choices, box.currentData())
            field: QWidget = self.base if box is None else box
            asked[field] = job.question(topic), topic in job.open_topics
        for word in dict.fromkeys([*job.type_words, *job.unknown_types[:_MOST_TYPE_WORDS]]):
            if word not in self.types:
                self.types[word] = self._new_box()
            box = self.types[word]
            offer(box, unchosen | {kind.value: kind.value for kind in DataType}, box.currentData())
            asked[box] = tr("Which type is “{word}”?", word=word), not box.currentData()
        for field in (*self.answers.values(), *self.types.values(), self.base):
            if field not in self._labels:
                self._labels[field] = Label(wrap=True)
                self._labels[field].setParent(self)
                field.setFixedWidth(_ANSWER_WIDTH)
            for widget in (field, self._labels[field]):
                self._grid.removeWidget(widget)
                widget.setVisible(field in asked)
        for index, (field, (text, is_open)) in enumerate(asked.items()):
            row, side = divmod(index, 2)
            self._labels[field].show_text(text, Tone.WARNING if is_open else Tone.PLAIN)
            field.setAccessibleName(text)
            self._grid.addWidget(self._labels[field], row, 2 * side)
            self._grid.addWidget(field, row, 2 * side + 1)
