"""The Maintenance page: a row of tabs, each loaded when it is first opened."""

from importlib import import_module

from PySide6.QtWidgets import QStackedWidget, QTabBar

from rmmconsole.interfaces.control import Control
from rmmconsole.interfaces.source import Snapshot, Source
from rmmconsole.support.i18n import phrase, tr
from rmmconsole.support.paths import system_user
from rmmconsole.ui.widgets.factories import add_to, row_of
from rmmconsole.ui.widgets.labels import RIGHT_ALIGNED, ElidedLabel
from rmmconsole.ui.widgets.page import Page
from rmmconsole.ui.widgets.unsaved_input import keep_typed

# Each folder has a module `tab` with a class `Tab`, a page that takes the source and the control.
_TABS = {
    "conformance": phrase("Conformance"),
    "guided": phrase("Guided tests"),
    "groundcheck": phrase("Ground check"),
    "signal": phrase("Signal check"),
    "drift": phrase("Drift"),
    "battery": phrase("Battery test"),
    "checklists": phrase("Checklists"),
    "logbook": phrase("Logbook"),
    "availability": phrase("Availability"),
}


class MaintenancePage(Page):
    def __init__(self, source: Source, control: Control | None) -> None:
        super().__init__()
        self._source = source
        self._control = control
        self._made: dict[str, Page] = {}
        self._names = list(_TABS)
        self.tabs = QTabBar(expanding=False, drawBase=False)
        for name in self._names:
            self.tabs.addTab(tr(_TABS[name]))
        keep_typed(source, "maintenance tab", self.tabs)
        self._stack = QStackedWidget()
        self.signer = ElidedLabel(pixels=11, muted=True)
        self.signer.setAlignment(RIGHT_ALIGNED)
        heading = row_of(self.tabs, (self.signer, 1))
        add_to(self.column, heading, (self._stack, 1))
        self.tabs.currentChanged.connect(lambda: self.refresh(source.snapshot()))

    @property
    def tab(self) -> Page:
        name = self._names[self.tabs.currentIndex()]
        if name not in self._made:
            module = import_module(f"{__package__}.{name}.tab")
            self._made[name] = module.Tab(self._source, self._control)
            self._made[name].column.setContentsMargins(0, 0, 0, 0)
            self._stack.addWidget(self._made[name])
        return self._made[name]

    def show_tab(self, name: str) -> Page:
        self.tabs.setCurrentIndex(self._names.index(name))
        return self.tab

    def refresh(self, snapshot: Snapshot) -> None:
        user = self._control.user if self._control else system_user()
        self.signer.setText(tr("Records are signed: {user}", user=user))
        self._stack.setCurrentWidget(self.tab)
        self.tab.refresh(snapshot)
