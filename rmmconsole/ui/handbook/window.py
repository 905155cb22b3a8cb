"""The handbook's window. It is not modal, so that Silence stays within reach."""

from collections.abc import Iterator
from pathlib import PurePosixPath

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import (
    QColor,
    QImage,
    QKeyEvent,
    QResizeEvent,
    QTextBlock,
    QTextCursor,
    QTextDocument,
    QTextFrameFormat,
    QTextTable,
)
from PySide6.QtWidgets import QApplication, QTextBrowser, QWidget

from rmmconsole.support.i18n import tr
from rmmconsole.ui.handbook.topics import PAGES, anchors, handbook_folder, headings, page_text
from rmmconsole.ui.theme import font, theme
from rmmconsole.ui.widgets.factories import button, column_of, combo, offer, row_of

_WIDTH_PX = 780
_ALARM_BAR_FOOT_PX = 170  # with room for this window's title bar
_MARGIN_PX = 16


class PageView(QTextBrowser):
    """Qt's Markdown has no anchors, and neither spaces paragraphs nor fits pictures."""

    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.setFont(font(15))
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self._pictures: dict[str, QImage] = {}

    def show_text(self, markdown: str) -> None:
        self._pictures = {}
        self.setMarkdown(markdown)
        self.document().setDocumentMargin(_MARGIN_PX)
        for block in self._blocks():
            cursor, style = QTextCursor(block), block.blockFormat()
            if not cursor.currentTable():
                style.setTopMargin(18 if style.headingLevel() else 4 if block.textList() else 8)
                style.setBottomMargin(4 if block.textList() else 8)
                style.setNonBreakableLines(False)
                cursor.setBlockFormat(style)
        for frame in self.document().rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                table = frame.format()
                table.setCellPadding(5)
                table.setCellSpacing(0)
                table.setBorderCollapse(False)
                table.setBorder(0.5)
                table.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
                table.setBorderBrush(QColor(theme().border))
                table.setTopMargin(8)
                table.setBottomMargin(8)
                frame.setFormat(table)
        for each in self.document().allFormats():
            if each.isImageFormat():
                name = each.toImageFormat().name()
                self._pictures[name] = QImage(str(handbook_folder() / name))
        self._fit_pictures()

    def scroll_to(self, heading: int) -> None:
        block = [each for each in self._blocks() if each.blockFormat().headingLevel()][heading]
        layout = self.document().documentLayout()
        layout.documentSize()  # finishes the layout, and so sets the scroll bar's range
        top_px = round(layout.blockBoundingRect(block).top()) - _MARGIN_PX
        self.verticalScrollBar().setValue(top_px if heading else 0)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._fit_pictures()

    def _blocks(self) -> Iterator[QTextBlock]:
        return map(self.document().findBlockByNumber, range(self.document().blockCount()))

    def _fit_pictures(self) -> None:
        document, ratio = self.document(), self.devicePixelRatioF()
        room_px = max(100, self.viewport().width() - 2 * _MARGIN_PX - 2)
        for name, picture in self._pictures.items():
            width_px = round(min(room_px, picture.width()) * ratio)
            fitted = picture.scaledToWidth(width_px, Qt.TransformationMode.SmoothTransformation)
            fitted.setDevicePixelRatio(ratio)
            document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(name), fitted)
        document.markContentsDirty(0, document.characterCount())


class HandbookWindow(QWidget):
    def __init__(self, owner: QWidget) -> None:
        super().__init__(owner, Qt.WindowType.Window)
        self.setObjectName("handbook")
        self._owner = owner
        self.contents, self.view = combo({}), PageView()
        self.contents.activated.connect(lambda: self.open_page(self.contents.currentData()))
        self.view.anchorClicked.connect(self._follow)
        self._close = button("", self.close)
        column_of(row_of((self.contents, 1), self._close), self.view, on=self, margins=8)
        # At the right of the screen, and clear of the lamps and the alarm bar.
        room = owner.screen().availableGeometry().adjusted(0, _ALARM_BAR_FOOT_PX, -8, -8)
        room.setLeft(max(room.left(), room.right() - _WIDTH_PX))
        self.setGeometry(room)

    def open_page(self, page: str, heading: int = 0) -> None:
        """In the language of the moment."""
        self.setWindowTitle(f"{tr('Handbook')} - {tr('RMM Console')}")
        self._close.setText(tr("Close"))
        self.contents.setAccessibleName(tr("Pages"))
        self.view.setAccessibleName(tr("Handbook"))
        titles = {name: f"{n}. {headings(page_text(name))[0]}" for n, name in enumerate(PAGES, 1)}
        offer(self.contents, titles, page)
        self.setWindowState(self.windowState() & ~Qt.WindowState.WindowMinimized)
        self.show()
        self.view.show_text(page_text(page))
        self.view.scroll_to(heading)
        self.raise_()
        self.activateWindow()
        self.view.setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.close()
        elif event.key() == Qt.Key.Key_F9:  # the tower takes Silence as a key, not a shortcut
            QApplication.sendEvent(self._owner, event)
        else:
            super().keyPressEvent(event)

    def _follow(self, link: QUrl) -> None:
        page = PurePosixPath(link.path()).stem or self.contents.currentData()
        anchor = link.fragment()
        self.open_page(page, anchors(page_text(page)).index(anchor) if anchor else 0)
