"""Brings the .po files up to date with the source, and lists what is still to be translated.

Run it with the project's Python. It exits 1 while a text is untranslated or marked fuzzy.
The files are sorted and hold no places, dates or wrapped lines, so that they merge easily.
"""

import ast
import io
import sys
from collections.abc import Collection, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import click
from babel.messages import Catalog, Message
from babel.messages.extract import extract_from_file
from babel.messages.pofile import read_po, write_po

from rmmconsole.cli.main import cli
from rmmconsole.cli.translation import paragraphs

ROOT = Path(__file__).resolve().parent.parent
FOLDER = ROOT / "resources" / "locale" / "zh_CN" / "LC_MESSAGES"
SOURCES = [ROOT / "rmmconsole", ROOT / "drivers"]
DOMAINS = ("rmmconsole", "help", "click")
# Which arguments of a call are texts, in Babel's notation. "c" marks the context.
KEYWORDS: dict[str, Any] = {
    **dict.fromkeys(("tr", "phrase", "Problem"), (1,)),
    **dict.fromkeys(("ngettext", "plural_phrase"), (1, 2)),
    **dict.fromkeys(("pgettext", "context_phrase"), ((1, "c"), 2)),
}
HEADER = r"""# Simplified Chinese for RMM Console. Terms are those of MH/T 4006.2 and 4006.3.
msgid ""
msgstr ""
"Project-Id-Version: rmmconsole\n"
"PO-Revision-Date: \n"
"Last-Translator: \n"
"Language-Team: \n"
"Language: zh_CN\n"
"MIME-Version: 1.0\n"
"Content-Type: text/plain; charset=UTF-8\n"
"Content-Transfer-Encoding: 8bit\n"
"Plural-Forms: nplurals=1; plural=0;\n"

"""


def _calls(file: Any, keywords: Collection[str], *_: Any, **__: Any) -> Iterator[Any]:
    """An extraction method for Babel. Its own takes the key in `tr(NAMES["key"])` for a text."""
    for node in ast.walk(ast.parse(file.read())):
        if isinstance(node, ast.Call) and (name := getattr(node.func, "id", "")) in keywords:
            texts = [arg.value if isinstance(arg, ast.Constant) else None for arg in node.args]
            if texts and texts[0]:
                yield node.lineno, name, tuple(texts), []


def _help_texts(command: click.Command) -> Iterator[str]:
    yield from paragraphs(command.help or "")
    context = click.Context(command, **cli.context_settings)
    yield from (getattr(each, "help", None) or "" for each in command.get_params(context))
    for each in getattr(command, "commands", {}).values():
        yield from _help_texts(each)


@cache
def template(domain: str) -> Catalog:
    """Every text of the domain, untranslated."""
    found = Catalog()
    if domain == "help":
        for text in filter(None, _help_texts(cli)):
            found.add(text)
    elif domain == "click":
        # Its entries are added by hand, because click's wording differs between its releases.
        with (FOLDER / "click.po").open(encoding="utf-8-sig") as listed:
            for message in filter(lambda message: message.id, read_po(listed)):
                found.add(message.id)
    else:
        for file in sorted(file for folder in SOURCES for file in folder.rglob("*.py")):
            for _, words, _, context in extract_from_file(_calls, file, KEYWORDS):
                found.add(words, context=context)
    return found


def _key(message: Message) -> tuple[str, str]:
    return message.id if isinstance(message.id, str) else message.id[0], message.context or ""


def update(path: Path, wanted: Catalog) -> list[str]:
    """Keeps translations and translators' comments. Returns the texts that are left to do."""
    with path.open(encoding="utf-8-sig") as file:
        old = {_key(message): message for message in read_po(file, abort_invalid=True)}
    new = Catalog(locale="zh_CN")
    left = []
    for source in sorted((message for message in wanted if message.id), key=_key):
        known = old.get(_key(source), source)
        text = (known.string[0] if isinstance(known.string, tuple | list) else known.string) or ""
        message = new.add(
            source.id,
            (text,) if source.pluralizable else text,
            flags=known.flags & {"fuzzy"},
            user_comments=known.user_comments,
            context=source.context,
        )
        message.flags.discard("python-format")  # Babel takes "5 % of" for a placeholder
        if message.fuzzy or not text:
            left.append(_key(source)[0])
    entries = io.BytesIO()
    write_po(entries, new, width=0, omit_header=True)
    path.write_bytes(HEADER.encode() + entries.getvalue().rstrip() + b"\n")
    return left


def main() -> int:
    left = [(name, update(FOLDER / f"{name}.po", template(name))) for name in DOMAINS]
    lines = [f"{name}.po: to translate: {text!r}" for name, texts in left for text in texts]
    print("\n".join(lines) or "Every text is translated.")
    return int(bool(lines))


if __name__ == "__main__":
    sys.exit(main())
