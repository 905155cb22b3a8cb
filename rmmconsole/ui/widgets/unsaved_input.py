"""Keeps input that has been typed but not saved.

A change of language or theme, and a replay, rebuild every page. A draft outlives its page.
"""

from functools import partial
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from PySide6.QtWidgets import QCheckBox, QComboBox, QDateEdit, QLineEdit, QTabBar

from rmmconsole.interfaces.source import Source

T = TypeVar("T")
Field = QLineEdit | QComboBox | QCheckBox | QDateEdit | QTabBar
_DRAFTS: WeakKeyDictionary[Source, dict[str, Any]] = WeakKeyDictionary()


def draft_of(source: Source, name: str, empty: T) -> T:
    """A holder to be changed in place; the same one for as long as the source lives."""
    held: T = _DRAFTS.setdefault(source, {}).setdefault(name, empty)
    return held


def keep_typed(source: Source, name: str, *fields: Field) -> None:
    """Fills the fields as those of this name were left, and follows them from now on."""
    held: dict[int, Any] = draft_of(source, name, {})
    for place, field in enumerate(fields):
        match field:
            case QLineEdit():
                value, changed = "text", field.textChanged
            case QCheckBox():
                value, changed = "checked", field.toggled
            case QDateEdit():
                value, changed = "date", field.dateChanged
            case QComboBox():
                value, changed = "currentIndex", field.currentIndexChanged
            case QTabBar():
                value, changed = "currentIndex", field.currentChanged
        if place in held:
            field.setProperty(value, held[place])
        changed.connect(partial(held.__setitem__, place))
