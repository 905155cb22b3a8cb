"""Puts `--help` (from help.po) and click's own messages (from click.po) into Chinese."""

import gettext
import re
from collections.abc import Iterable
from inspect import cleandoc

import click
from click import core, exceptions, formatting, parser, termui, types

from rmmconsole.support.i18n import Language, chinese, language

_WIDE = "[\u3000-\u9fff\uff00-\uff60]"


def _translated(text: str, domain: str = "help") -> str:
    return (language() is Language.CHINESE and chinese(text, domain)) or text


def _click_gettext(text: str) -> str:
    return _translated(text, "click")


def _click_ngettext(singular: str, plural: str, count: int) -> str:
    text = _click_gettext(singular)
    return plural if text == singular and count != 1 else text


def translate_click() -> None:
    """click calls the standard library's gettext, which reads only compiled catalogues and takes
    its language from the environment. So its modules are given our functions instead."""
    for module in (core, exceptions, formatting, parser, termui, types):
        for name, value in list(vars(module).items()):
            if value is gettext.gettext or value is gettext.ngettext:
                setattr(module, name, _click_gettext if name == "_" else _click_ngettext)
    click.Context.formatter_class = _HelpFormatter


def paragraphs(text: str) -> list[str]:
    """Each paragraph of a help text is one entry in help.po."""
    return [" ".join(each.split()) for each in cleandoc(text).split("\n\n")]


def set_summaries(command: click.Command) -> None:
    """A summary is the whole first sentence. click would cut it to fit one line."""
    first = _translated(paragraphs(command.help or "")[0])
    command.short_help = re.split(r"(?<=[.?]) |(?<=[。？])", first)[0]
    for each in getattr(command, "commands", {}).values():
        set_summaries(each)


def _padded(text: str) -> str:
    """click wraps at spaces and counts characters, but a Chinese character fills two columns. So
    each is followed by a space, or by a NUL where no line may break, until the text is wrapped."""
    text = re.sub(f"(（|{_WIDE}(?=[，。；：、？）]))", "\\1\0", text)
    return re.sub(f"({_WIDE})(?!\0)", r"\1 ", text)


class _HelpFormatter(click.HelpFormatter):
    def write_text(self, text: str) -> None:
        super().write_text(_padded("\n\n".join(map(_translated, paragraphs(text)))))

    def write_dl(
        self, rows: Iterable[tuple[str, str]], col_max: int = 30, col_spacing: int = 2
    ) -> None:
        translated = []
        for name, meaning in rows:
            text, bracket, defaults = meaning.partition("  [")
            translated.append((name, _padded(_translated(text) + bracket + defaults)))
        super().write_dl(translated, col_max, col_spacing)

    def getvalue(self) -> str:
        return re.sub(f"({_WIDE})[ \0]", r"\1", super().getvalue())
