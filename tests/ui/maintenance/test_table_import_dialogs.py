"""Mapping a table's columns in the window, answering its questions, and withdrawing it."""

from PySide6.QtWidgets import QPushButton

from rmmconsole.maintenance.vendors.tables.mapping import load_mapping
from rmmconsole.ui.maintenance.conformance.import_dialog import VendorImportDialog
from rmmconsole.ui.maintenance.conformance.import_list_dialog import ImportListDialog
from rmmconsole.ui.maintenance.conformance.mapping_dialog import MappingDialog
from tests.helpers.tables import series, stored, values_in, written


def opened(qtbot, path):
    dialog = VendorImportDialog(None, [path], None, None, "me")
    qtbot.addWidget(dialog)
    dialog.log.setText(str(log := path.with_name("log.db")))
    dialog.zone.setCurrentText("UTC")
    dialog.show()
    dialog.start.click()
    return dialog, log


def shown(qtbot, parent, kind, text=None):
    def find():
        found = (each for each in parent.findChildren(kind) if each.isVisible())
        return next(
            (e for e in found if text is None or (e.text() == text and e.isEnabled())), None
        )

    qtbot.waitUntil(lambda: find() is not None, timeout=20_000)
    return find()


def test_a_table_is_asked_about_mapped_imported_and_withdrawn(qtbot, tmp_path):
    dialog, log = opened(qtbot, written(tmp_path, "When,U (V),Note\n01/02/2024 10:00,27.5,fine\n"))
    mapping = shown(qtbot, dialog, MappingDialog)
    answer = shown(qtbot, mapping, QPushButton, "2024-02-01")
    assert not mapping.accept_button.isEnabled()
    answer.click()
    shown(qtbot, mapping, QPushButton, "Import")
    assert [mapping.table.item(0, n).text() for n in (0, 1, 2, 5)] == ["U (V)", "u", "V", "27.5"]
    assert "Columns not used: Note" in mapping.remarks.text()
    mapping.table.item(0, 1).setText("battery.voltage")
    start = shown(qtbot, mapping, QPushButton, "Import")
    mapping.save_to(saved := tmp_path / "mapping.toml")
    assert load_mapping(saved).columns["U (V)"].point == "battery.voltage"
    with qtbot.waitSignal(dialog.imported, timeout=20_000):
        start.click()
    assert stored(log) == {"battery.voltage": [("2024-02-01 10:00:00", 27.5)]}
    dialog.earlier.click()
    imports = shown(qtbot, dialog, ImportListDialog)
    qtbot.waitUntil(lambda: imports.table.rowCount() == 1, timeout=20_000)
    imports.table.selectRow(0)
    with qtbot.waitSignal(imports.withdrawn, timeout=20_000):
        shown(qtbot, imports.ask_to_withdraw(), QPushButton, "Withdraw").click()
    assert (stored(log), imports.table.item(0, 1).text()) == ({}, "withdrawn")


def test_a_question_from_far_down_the_file_is_put_when_it_comes_up(qtbot, tmp_path):
    dialog, log = opened(qtbot, series(tmp_path, "V", 50, 60, lambda n: -9999 if n == 49 else n))
    shown(qtbot, shown(qtbot, dialog, MappingDialog), QPushButton, "Import").click()
    shown(qtbot, dialog, QPushButton, "It stands for no reading").click()
    with qtbot.waitSignal(dialog.imported, timeout=20_000):
        shown(qtbot, shown(qtbot, dialog, MappingDialog), QPushButton, "Import").click()
    assert values_in(log) == {"v": [*range(49), None]}
