"""A strip at the foot of any window, which says that the program has met an error of its own."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import QFrame, QLabel, QPushButton, QWidget

from rmmconsole.support.diagnostic_log import diagnostic_file, error_count
from rmmconsole.support.i18n import tr
from rmmconsole.ui.theme import Tone, paint
from rmmconsole.ui.widgets.factories import call_every, row_of

_CHECK_MS = 500


class ErrorNotice(QFrame):
    """It covers nothing and takes no focus. Once dismissed, only a different error brings it back.
    It has a timer of its own, since the error may be in the window's refresh."""

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._window = window
        self._margins = window.contentsMargins()
        self._shown_count = 0
        self.label = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.dismiss = QPushButton()
        self.dismiss.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.dismiss.clicked.connect(self._dismiss)
        row_of((self.label, 1), self.dismiss, on=self, margins=(12, 4, 12, 4))
        self.hide()
        call_every(_CHECK_MS, self, self._check)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() is QEvent.Type.Resize:
            self._fit()
        return False

    def _check(self) -> None:
        if (count := error_count()) == self._shown_count:
            return
        self._shown_count, file = count, diagnostic_file()
        text = tr("The program met an unexpected error. If anything looks wrong, restart it.")
        where = tr("The details could not be saved.")
        if file:
            where = tr("The details are in {path}", path=file)
        self.label.setText(f"{text} {where}")
        self.dismiss.setText(tr("Dismiss"))
        colours = paint(Tone.WARNING)
        self.setStyleSheet(
            f"ErrorNotice {{ background: {colours.tint}; border-top: 2px solid {colours.strong} }}"
            f"QLabel {{ color: {colours.text} }}"
        )
        self._window.installEventFilter(self)
        self._fit()
        self.show()
        self.raise_()

    def _fit(self) -> None:
        window, margins = self._window, self._margins
        height = self.heightForWidth(window.width())
        self.setGeometry(0, window.height() - height, window.width(), height)
        window.setContentsMargins(
            margins.left(), margins.top(), margins.right(), margins.bottom() + height
        )

    def _dismiss(self) -> None:
        self._window.removeEventFilter(self)
        self._window.setContentsMargins(self._margins)
        self.hide()
