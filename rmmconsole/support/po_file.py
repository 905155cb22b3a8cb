"""Reads a gettext .po file.

The .po file is read as it is, so there is no compiled .mo file that could be out of date. Babel's
reader would add about 0.2 s to every start; a test checks that this one gives the same result.
"""

import re
from pathlib import Path

# A translation's forms, by context and English text. The context is "" if there is none.
Catalog = dict[tuple[str, str], list[str]]

_STRING = r'"(.*)"[ \t]*\n\s*'
_ENTRY = re.compile(
    rf"^((?:#.*\n\s*)*)(?:msgctxt\s+{_STRING})?msgid\s+{_STRING}(?:msgid_plural\s+.*\n\s*)?"
    r'((?:msgstr.*"[ \t]*\n)+)',
    re.MULTILINE,
)
_CONTINUATION = re.compile(r'"[ \t]*\n\s*"')
_FUZZY = re.compile(r"^#,.*\bfuzzy\b.*\n(?!(?:#.*\n)*#~ )", re.MULTILINE)
_QUOTED = re.compile(r'"(.*)"')
_ESCAPE = re.compile(r"\\(.)")
_CONTROLS = {"n": "\n", "r": "\r", "t": "\t"}


def _unescape(text: str) -> str:
    return _ESCAPE.sub(lambda m: _CONTROLS.get(m[1], m[1]), text) if "\\" in text else text


def read_po(path: Path) -> Catalog:
    """Leaves out the header and, as msgfmt does, entries that are untranslated or fuzzy."""
    text = _CONTINUATION.sub("", path.read_text(encoding="utf-8-sig", errors="replace") + "\n")
    catalog = {}
    for comments, context, english, translated in _ENTRY.findall(text):
        forms = [_unescape(form) for form in _QUOTED.findall(translated)]
        if english and all(forms) and not ("fuzzy" in comments and _FUZZY.search(comments)):
            catalog[_unescape(context), _unescape(english)] = forms
    return catalog
