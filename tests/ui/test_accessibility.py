"""Every control of every page, tab and dialog has a name, and the keyboard reaches it."""

import importlib
import pkgutil
import re

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QAccessible
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSlider,
    QAbstractSpinBox,
    QComboBox,
    QDialog,
    QHeaderView,
    QLineEdit,
    QPlainTextEdit,
    QPushButton,
    QScrollBar,
    QTabBar,
    QTextEdit,
    QWidget,
)
from shiboken6 import isValid

import rmmconsole.ui
from rmmconsole.history.query.archive import Archive
from rmmconsole.history.replay.player import Player
from rmmconsole.maintenance.vendors.tables.mapping import TableMapping
from rmmconsole.setup.connection_test.line_access import LineAccess
from rmmconsole.setup.station_draft import StationDraft
from rmmconsole.siting.examples import copy_example
from rmmconsole.support.i18n import tr
from rmmconsole.ui.access.accounts import AccountsDialog
from rmmconsole.ui.history.progress_dialog import ProgressDialog
from rmmconsole.ui.maintenance.conformance.import_dialog import VendorImportDialog
from rmmconsole.ui.maintenance.conformance.import_list_dialog import ImportListDialog
from rmmconsole.ui.maintenance.conformance.mapping_dialog import MappingDialog
from rmmconsole.ui.setup.device_dialog import DeviceDialog
from rmmconsole.ui.setup.page import SetupPage
from rmmconsole.ui.setup.register_list_questions import QuestionPanel
from rmmconsole.ui.setup.workspace import Workspace
from rmmconsole.ui.site.dialogs import SaveDialog
from rmmconsole.ui.site.drawing_view import DrawingView
from rmmconsole.ui.site.page import SitePage
from rmmconsole.ui.site.result_table import ResultTableView
from rmmconsole.ui.tower.address_dialog import AddressDialog
from rmmconsole.ui.tower.launch import open_tower
from rmmconsole.ui.welcome import Welcome
from tests.helpers import maru
from tests.helpers.live import Live
from tests.helpers.ports import free_port
from tests.ui.walk import shown, walk

_VALUES = (QLineEdit, QComboBox, QAbstractSpinBox, QAbstractSlider, QPlainTextEdit, QTextEdit)
_CONTROLS = (*_VALUES, QAbstractButton, QAbstractItemView, QTabBar)
_NAMED_WHEN_FILLED = (QAbstractButton, QTabBar, ResultTableView)
_HAVE_PARTS = (QComboBox, QAbstractSpinBox, QLineEdit, QTabBar)


def is_control(widget):
    if isinstance(widget, QScrollBar | QHeaderView) or isinstance(widget.parent(), _HAVE_PARTS):
        return False
    handlers = {"mousePressEvent", "keyPressEvent", "wheelEvent"}
    own = (each for each in type(widget).__mro__ if each.__module__.startswith("rmmconsole"))
    takes_input = not widget.isWindow() and any(handlers & vars(each).keys() for each in own)
    return isinstance(widget, _CONTROLS) or takes_input


def name_of(widget):
    """Qt offers a list's present choice, or a tab bar's present tab, if it has no name."""
    if isinstance(widget, QComboBox):
        labels = QAccessible.queryAccessibleInterface(widget).relations(QAccessible.Label)
        return widget.accessibleName() or "".join(each.text(QAccessible.Name) for each, _ in labels)
    return QAccessible.queryAccessibleInterface(widget).text(QAccessible.Name)


def is_reached(widget):
    """By the Tab key, or by a function key that its text names."""
    if isinstance(widget, DrawingView):
        return True  # the table and the fields beside it do all that a click on it does
    if isinstance(widget, QPushButton) and re.search(r"[(（]F\d+[)）]", widget.text()):
        return True
    return bool((widget.focusProxy() or widget).focusPolicy() & Qt.FocusPolicy.TabFocus)


def keeps_tab(widget):
    if isinstance(widget, QPlainTextEdit | QTextEdit):
        return not (widget.isReadOnly() or widget.tabChangesFocus())
    return isinstance(widget, QAbstractItemView) and widget.tabKeyNavigation()


def faults_of(window):
    """Of hidden controls too, since another state would show them."""
    for widget in filter(is_control, window.findChildren(QWidget)):
        is_named_late = isinstance(widget, _NAMED_WHEN_FILLED) or isinstance(
            widget.parent(), QuestionPanel
        )
        is_blank = is_named_late and not widget.isVisible()
        if widget.window() is not window or is_blank:
            continue
        if not re.search(r"\w", name_of(widget)):
            yield widget, "has no name"
        if not is_reached(widget):
            yield widget, "is out of the keyboard's reach"
        if keeps_tab(widget):
            yield widget, "keeps the Tab key to itself"


def describe(widget):
    """The class that holds it, and the attribute."""
    owner = widget.parent()
    while owner.parent() and not type(owner).__module__.startswith("rmmconsole"):
        owner = owner.parent()
    names = [name for name, value in vars(owner).items() if value is widget]
    return f"{type(owner).__module__}: {type(widget).__name__} {names or ''}"


@pytest.fixture
def views(cleanup, tmp_path, show, until):
    def alone(widget, name):
        cleanup.callback(lambda: isValid(widget) and widget.deleteLater())
        if not isinstance(widget, QDialog | Welcome):
            widget.resize(1228, 640)
        widget.show()
        yield from walk(widget, name)
        widget.close()

    def views():
        live = Live(cleanup, tmp_path)
        history = Archive(live.log)
        window = show(live.source, live.session, live.simulator, history=history)
        window.findChild(QPushButton, "faults").click()
        yield from walk(window, "live")
        live.fault("mains")
        until(lambda: window.buzzer.sounding)
        window.show_page("alarms")
        window.page.tree.setCurrentItem(window.page.tree.topLevelItem(0))
        yield from walk(window.page, "alarm")
        window.show_trend("dvor", "mon1.bearing")
        next(b for b in shown(window.page, QPushButton) if b.text() == tr("Cursors")).click()
        yield from walk(window.page, "trend")
        yield from alone(AccountsDialog(window, live.session), "accounts")
        yield from alone(ProgressDialog(window, "Export", lambda *_: "Done"), "progress")
        report = maru.saved(tmp_path / "a.txt", maru.dvor())
        yield from alone(VendorImportDialog(window, [report], live.station, None), "import")
        (table := tmp_path / "a.csv").write_text("When,U (V)\n01/02/2024 10:00,27.5\n")
        mapping = MappingDialog(window, tmp_path / "imported.db", table, TableMapping())
        yield from alone(mapping, "mapping")
        yield from alone(ImportListDialog(window, live.log, "me"), "imports")
        yield from alone(AddressDialog([], print), "addresses")
        (registers := tmp_path / "list.csv").write_text("name,address,scale\nvolts,30001,10\n")

        text = live.file.read_text().replace("simulated = true", "")
        work = Workspace(StationDraft(live.file, text), LineAccess(None), print)
        setup = SetupPage(work)
        for table in setup.station.tables.values():
            table.selectRow(0)
        yield from alone(setup, "setup")
        device = DeviceDialog(setup, work, "dvor")
        device.import_list(registers)
        yield from alone(device.importer, "registers")
        for example in ("dvor", "radar"):
            (folder := tmp_path / example).mkdir()
            site = SitePage(None, copy_example(example, folder))
            until(lambda site=site: not site.controller.is_busy)
            yield from alone(site, example)
        yield from alone(SaveDialog(site, site.controller), "survey")

        player = Player(Archive(live.log), live.log)
        cleanup.callback(player.close, with_history=True)
        replay = show(None, player=player)
        yield "replay", replay
        yield from alone(Welcome(""), "welcome")
        yield from alone(open_tower(f"http://127.0.0.1:{free_port()}"), "tower")

    return views


def test_every_control_has_a_name_and_is_reached_by_keyboard(views):
    faults, seen = {}, set()
    for place, window in views():
        seen.update(type(window).__mro__)
        for widget, fault in faults_of(window):
            faults.setdefault(f"{describe(widget)} {fault}", place)

    assert not faults, "\n".join(f"{fault} ({place})" for fault, place in faults.items())
    for module in pkgutil.walk_packages(rmmconsole.ui.__path__, "rmmconsole.ui."):
        importlib.import_module(module.name)
    assert not set(dialog_classes(QDialog)) - seen, "The walk must open these dialogs too"


def dialog_classes(base):
    for each in base.__subclasses__():
        if each.__module__.startswith("rmmconsole"):
            yield each
        yield from dialog_classes(each)
