"""Qt ignores a selector that matches nothing, so a renamed class or object loses its style."""

import ast
import re
from pathlib import Path

from PySide6 import QtWidgets

import rmmconsole.ui

SOURCES = [path.read_text("utf-8") for path in Path(rmmconsole.ui.__file__).parent.rglob("*.py")]


def selectors():
    for node in (node for source in SOURCES for node in ast.walk(ast.parse(source))):
        if isinstance(node, ast.Call) and ast.unparse(node.func).endswith(".setStyleSheet"):
            parts = (each.value for each in ast.walk(node) if isinstance(each, ast.Constant))
            sheet = "".join(part for part in parts if isinstance(part, str))
            for selector in re.findall(r"([^{};]*){", sheet):
                yield from re.findall(r"#\w+|\b[A-Z]\w*", selector)


def test_every_selector_names_a_class_or_an_object_that_exists():
    source = "\n".join(SOURCES)
    known = {*dir(QtWidgets), *re.findall(r"^class (\w+)", source, re.MULTILINE)}
    known |= {f"#{name}" for name in re.findall(r'setObjectName\("(\w+)"\)', source)}
    used = set(selectors())

    assert {"ViewerWindow", "#card", "QPushButton"} <= used
    assert used - known == set()
