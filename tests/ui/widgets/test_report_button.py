from PySide6.QtWidgets import QFileDialog

from rmmconsole.reports.document import Report
from rmmconsole.support.i18n import Language, language, tr
from rmmconsole.ui.widgets.report_button import ReportButton
from tests.helpers.reports import xlsx_rows


def test_a_report_is_saved_in_the_other_language_with_nothing_modal(qtbot, tmp_path):
    qtbot.addWidget(saver := ReportButton())
    assert not saver.button.isEnabled()
    saver.offer(lambda: Report(tr("Report"), "Hill", []), "check: a/b")
    next(each for each in saver.button.menu().actions() if each.text() == "Excel · 中文").trigger()
    dialog = saver.findChild(QFileDialog)
    assert not dialog.isModal()
    assert "check-a-b-" in dialog.selectedFiles()[0]

    with qtbot.waitSignal(saver.saved, timeout=30_000):
        dialog.fileSelected.emit(str(tmp_path / "a.xlsx"))
    assert xlsx_rows(tmp_path / "a.xlsx")[0] == ["报告"]
    assert (language(), saver.message.text()) == (Language.ENGLISH, "a.xlsx is saved.")


def test_a_failure_is_shown(qtbot, tmp_path):
    qtbot.addWidget(saver := ReportButton())
    saver.offer(lambda: Report("Title", "Hill", []))
    saver.save(tmp_path / "gone" / "a.pdf", Language.ENGLISH)
    qtbot.waitUntil(lambda: "was not saved" in saver.message.text(), timeout=30_000)
