from PySide6.QtWidgets import QFileDialog, QLabel

from rmmconsole.support.i18n import Language, set_language
from rmmconsole.ui.qt_application import follow_language


def test_qts_file_dialog_follows_the_language(qapp, qtbot):
    shown = {}
    for language in (Language.CHINESE, Language.ENGLISH):
        set_language(language)
        follow_language(qapp)
        dialog = QFileDialog(options=QFileDialog.Option.DontUseNativeDialog)
        qtbot.addWidget(dialog)
        shown[language] = [label.text().isascii() for label in dialog.findChildren(QLabel)]
    assert shown == {Language.CHINESE: [False] * 3, Language.ENGLISH: [True] * 3}
