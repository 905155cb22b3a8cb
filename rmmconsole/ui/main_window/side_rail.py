"""The side rail and its stack of pages. A page is built when it is first opened."""

from collections.abc import Callable, Mapping, Sequence

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QFrame, QListWidget, QStackedWidget, QWidget

from rmmconsole.interfaces.source import Snapshot
from rmmconsole.support.i18n import tr
from rmmconsole.support.paths import resource
from rmmconsole.ui.theme import font
from rmmconsole.ui.widgets.factories import button, column_of, row_of
from rmmconsole.ui.widgets.page import BrokenPage, Page

Entries = Mapping[str, tuple[str, Callable[[], Page]]]  # title and factory, by key
Actions = Mapping[str, tuple[str, Callable[[], object]]]


class PageStack(QWidget):
    page_changed = Signal()

    def __init__(
        self, entries: Entries, actions: Actions, current: str, foot: Sequence[QWidget]
    ) -> None:
        super().__init__()
        self.current = current if current in entries else next(iter(entries))
        self._entries = entries
        self._pages: dict[str, Page] = {}
        self._stack = QStackedWidget()
        self.rail = QListWidget()
        self.rail.setAccessibleName(tr("Pages"))
        self.rail.setObjectName("pages")
        self.rail.setFont(font(14))
        self.rail.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.rail.addItems([title for title, _ in entries.values()])
        self.select(self.current)
        self.rail.currentRowChanged.connect(self._on_row_changed)
        row_of(self._make_side(actions, foot), (self._stack, 1), on=self, margins=0)

    @property
    def page(self) -> Page:
        return self._pages[self.current]

    def select(self, key: str) -> None:
        self.rail.setCurrentRow(list(self._entries).index(key))

    def show_count(self, key: str, count: int) -> None:
        item = self.rail.item(list(self._entries).index(key))
        item.setText(self._entries[key][0] + (f"  ({count})" if count else ""))

    def refresh(self, snapshot: Snapshot) -> None:
        try:
            self._show_page(self._pages.get(self.current) or self._entries[self.current][1]())
            self.page.refresh(snapshot)
        except Exception:
            self._show_page(BrokenPage())
            raise

    def _show_page(self, page: Page) -> None:
        self._pages[self.current] = page
        if self._stack.indexOf(page) < 0:
            self._stack.addWidget(page)
        self._stack.setCurrentWidget(page)

    def _on_row_changed(self, row: int) -> None:
        self.current = list(self._entries)[row]
        self.page_changed.emit()

    def _make_side(self, actions: Actions, foot: Sequence[QWidget]) -> QFrame:
        side = QFrame()
        side.setObjectName("rail")
        side.setFixedWidth(138)
        buttons = column_of(*foot, margins=(8, 0, 8, 0), spacing=4)
        column_of((self.rail, 1), buttons, on=side, margins=(0, 6, 1, 8))
        for name, (text, action) in actions.items():
            made = button(text, action)
            made.setObjectName(name)
            buttons.addWidget(made)
            if text == "Chinese":  # as a picture: two glyphs would load a 3 MB font
                made.setIcon(QIcon(str(resource("icons", "chinese.png"))))
                made.setIconSize(QSize(28, 16))
        return side
