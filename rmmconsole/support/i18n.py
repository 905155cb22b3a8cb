"""English and Simplified Chinese, from the gettext catalogues in resources/locale/."""

import locale
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from enum import StrEnum
from functools import cache

from rmmconsole.support.paths import resource
from rmmconsole.support.po_file import Catalog, read_po


class Language(StrEnum):
    ENGLISH = "en"
    CHINESE = "zh"


_language = Language.ENGLISH
_override: ContextVar[Language | None] = ContextVar("language", default=None)


def language() -> Language:
    return _override.get() or _language


@contextmanager
def in_language(chosen: Language) -> Iterator[None]:
    """Sets the language for the calling thread only, as for a report."""
    token = _override.set(chosen)
    try:
        yield
    finally:
        _override.reset(token)


def set_language(chosen: Language) -> None:
    global _language
    _language = chosen


def system_language() -> Language:
    names = [os.environ.get(name) for name in ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG")]
    if sys.platform == "win32":
        import ctypes

        names.append(locale.windows_locale.get(ctypes.windll.kernel32.GetUserDefaultUILanguage()))
    else:
        names.append(locale.setlocale(locale.LC_CTYPE))
    name = next((name for name in names if name), "")
    return Language.CHINESE if name.lower().startswith("zh") else Language.ENGLISH


class Phrase(str):
    """An English text that carries its context or its plural to a later `tr`."""

    context = ""
    plural = ""


@cache
def catalog(domain: str) -> Catalog:
    return read_po(resource("locale", "zh_CN", "LC_MESSAGES", f"{domain}.po"))


def chinese(text: str, domain: str = "rmmconsole") -> str | None:
    """The translation, if there is one. Chinese has no separate plural."""
    forms = catalog(domain).get((text.context if isinstance(text, Phrase) else "", text))
    return forms[0] if forms else None


def tr(text: str, /, **values: object) -> str:
    """The text in the current language, with its {placeholders} filled in.

    A `plural_phrase` takes its form from the value `count`.
    """
    if language() is Language.CHINESE and (translated := chinese(text)):
        # A translator's mistyped placeholder must not hide an alarm, so English is shown instead.
        with suppress(LookupError, ValueError, AttributeError):
            return translated.format(**values) if values else translated
    if isinstance(text, Phrase):
        text = text.plural if text.plural and values["count"] != 1 else str(text)
    return text.format(**values) if values else text


def ngettext(singular: str, plural: str, count: float, /, **values: object) -> str:
    """`tr` for a text whose wording depends on a number, which fills {count}."""
    return tr(plural_phrase(singular, plural), count=count, **values)


def pgettext(context: str, text: str, /, **values: object) -> str:
    """`tr` for an English text that has another meaning elsewhere."""
    return tr(context_phrase(context, text), **values)


def either(english: str, chinese: str) -> str:
    """Picks the current language of a text that a user's file gives in one or both."""
    return (chinese or english) if language() is Language.CHINESE else (english or chinese)


def phrase(text: str) -> str:
    """Marks a text in a table, which `tr` is given later."""
    return text


def plural_phrase(singular: str, plural: str) -> str:
    marked = Phrase(singular)
    marked.plural = plural
    return marked


def context_phrase(context: str, text: str) -> str:
    marked = Phrase(text)
    marked.context = context
    return marked
