"""The rows of the link dialog that say who asks an SNMP agent."""

from collections.abc import Mapping
from contextlib import suppress

from PySide6.QtWidgets import QBoxLayout, QComboBox, QFormLayout, QLineEdit

from drivers.snmp.credentials import SECRET_KEYS, Auth, Privacy, SnmpCredentials
from rmmconsole.support.i18n import tr
from rmmconsole.ui.widgets.factories import combo, row_of


def _algorithms(kind: type[Auth] | type[Privacy], typed: object) -> QComboBox:
    chosen = ""
    with suppress(ValueError):
        chosen = kind(str(typed)).value
    return combo({"": tr("None")} | {each.value: each.value.upper() for each in kind}, chosen)


class SnmpFields:
    def __init__(self, form: QFormLayout, entry: Mapping[str, object]) -> None:
        self._form = form
        self._is_shown = False
        self.version = combo({2: "v2c", 3: "v3"}, 3 if "user" in entry else 2)
        self.auth = _algorithms(Auth, entry.get("auth"))
        self.privacy = _algorithms(Privacy, entry.get("privacy"))
        self.texts = {
            key: QLineEdit(str(entry.get(key, "")))
            for key in SnmpCredentials.model_fields
            if key not in ("auth", "privacy")
        }
        secrets: dict[str, QBoxLayout] = {}
        names = {
            "community": tr("Community"),
            "auth_password": tr("Authentication password"),
            "privacy_password": tr("Privacy password"),
        }
        for key in SECRET_KEYS:
            self.texts[key].setAccessibleName(names[key])
            self.texts[f"{key}_file"].setAccessibleName(tr("or a file that holds it"))
            self.texts[key].setEchoMode(QLineEdit.EchoMode.Password)
            self.texts[f"{key}_file"].setPlaceholderText(tr("or a file that holds it"))
            secrets[key] = row_of(self.texts[key], self.texts[f"{key}_file"])
        self.texts["context"].setPlaceholderText(tr("usually none"))
        self._first_row = form.rowCount()
        form.addRow(tr("SNMP version"), self.version)
        form.addRow(tr("Community"), secrets["community"])
        form.addRow(tr("User"), self.texts["user"])
        form.addRow(tr("Authentication"), self.auth)
        form.addRow(tr("Authentication password"), secrets["auth_password"])
        form.addRow(tr("Privacy"), self.privacy)
        form.addRow(tr("Privacy password"), secrets["privacy_password"])
        form.addRow(tr("Context"), self.texts["context"])
        for box in (self.version, self.auth, self.privacy):
            box.currentIndexChanged.connect(lambda: self.show(self._is_shown))

    def _wanted(self) -> dict[str, bool]:
        """For each row, in their order, whether it applies."""
        is_v3 = self._is_shown and self.version.currentData() == 3
        has_auth = is_v3 and bool(self.auth.currentData())
        return {
            "version": self._is_shown,
            "community": self._is_shown and not is_v3,
            "user": is_v3,
            "auth": is_v3,
            "auth_password": has_auth,
            "privacy": has_auth,
            "privacy_password": has_auth and bool(self.privacy.currentData()),
            "context": is_v3,
        }

    def show(self, is_shown: bool) -> None:
        self._is_shown = is_shown
        for row, is_wanted in enumerate(self._wanted().values(), self._first_row):
            self._form.setRowVisible(row, is_wanted)

    def values(self) -> dict[str, object]:
        typed = {key: edit.text() for key, edit in self.texts.items()}
        typed |= {"auth": self.auth.currentData(), "privacy": self.privacy.currentData()}
        wanted = self._wanted()
        return {
            key: text if text and wanted[key.removesuffix("_file")] else None
            for key, text in typed.items()
        }
