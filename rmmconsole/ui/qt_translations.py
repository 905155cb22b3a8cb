"""Puts Qt's own texts, such as those of its file dialog, into the language in force."""

from PySide6.QtCore import QCoreApplication, QLibraryInfo, QTranslator

from rmmconsole.support.i18n import Language, language


def follow_language(app: QCoreApplication) -> None:
    translator = app.findChild(QTranslator) or QTranslator(app)
    app.removeTranslator(translator)
    folder = QLibraryInfo.path(QLibraryInfo.LibraryPath.TranslationsPath)
    if language() is Language.CHINESE and translator.load("qtbase_zh_CN", folder):
        app.installTranslator(translator)
